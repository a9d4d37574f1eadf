(* A call without EN sets ENO again, wherever the program could tell. *)
FUNCTION_BLOCK Odd
  VAR_OUTPUT n : INT; began : BOOL; END_VAR
  n := n + 1;
  began := ENO;
  IF n MOD 2 = 0 THEN ENO := FALSE; END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Plain
  VAR_OUTPUT n : INT; END_VAR
  n := n + 1;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Declared
  VAR_OUTPUT ENO : BOOL; END_VAR
END_FUNCTION_BLOCK

FUNCTION_BLOCK Disabler
  VAR_IN_OUT other : Plain; END_VAR
  VAR_OUTPUT was : BOOL; END_VAR
  was := other.ENO;
  other(EN := FALSE);
END_FUNCTION_BLOCK

FUNCTION_BLOCK Lender
  VAR lent : ARRAY[1..2] OF Plain; disabler : Disabler; END_VAR
  lent[2]();
  disabler(other := lent[2]);
END_FUNCTION_BLOCK

FUNCTION_BLOCK Borrower
  VAR_IN_OUT other : Plain; END_VAR
  other();
END_FUNCTION_BLOCK

FUNCTION_BLOCK Gater
  VAR own, lent : Plain; borrower : Borrower; END_VAR
  own(EN := FALSE);
  lent(EN := FALSE);
  borrower(other := lent);
END_FUNCTION_BLOCK

FUNCTION_BLOCK Twice
  VAR own : Plain; END_VAR
  own(EN := FALSE);
  own();
END_FUNCTION_BLOCK

PROGRAM p
  VAR odd : Odd; plain : Plain; declared : Declared; lender : Lender; gater : Gater; twice : Twice; END_VAR
  odd();
  plain();
  declared();
  lender();
  gater();
  twice();
END_PROGRAM
(* TRACE of 3 scans
scan,p.odd.began,p.odd.ENO,p.plain.ENO,p.declared.ENO,p.lender.disabler.was,p.gater.own.ENO,p.gater.lent.ENO,p.twice.own.ENO
0,1,1,1,1,1,0,1,1
1,1,0,1,1,1,0,1,1
2,1,1,1,1,1,0,1,1
*)
