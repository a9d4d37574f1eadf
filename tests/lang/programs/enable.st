FUNCTION Root : REAL
  VAR_INPUT x : REAL; END_VAR
  IF x < 0.0 THEN ENO := FALSE; ELSE Root := SQRT(x); END_IF;
END_FUNCTION

FUNCTION_BLOCK Tally
  VAR_OUTPUT n : INT; END_VAR
  n := n + 1;
  ENO := n < 2;
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    en, add_ok, div_ok, mux_ok, root_ok, tally_ok : BOOL;
    d, sum, quotient, picked, n : INT; root : REAL; text : STRING; tally : Tally;
  END_VAR
  sum := ADD(EN := en, IN1 := d, IN2 := 5, ENO => add_ok);
  quotient := DIV(EN := en, IN1 := 12, IN2 := d, ENO => div_ok);
  picked := MUX(K := d, IN0 := 7, IN1 := 8, ENO => mux_ok);
  root := Root(EN := en, x := INT_TO_REAL(d), ENO => root_ok);
  text := CONCAT(EN := en, IN1 := 'a', IN2 := 'b');
  tally(EN := en, ENO => tally_ok, n => n);
END_PROGRAM
(* INPUTS
scan,p.en,p.d
0,1,4
1,0,0
2,1,0
3,1,-3
*)
(* TRACE of 4 scans
scan,p.sum,p.add_ok,p.quotient,p.div_ok,p.picked,p.mux_ok,p.root,p.root_ok,p.text,p.n,p.tally_ok
0,9,1,3,1,0,0,2,1,"ab",1,1
1,0,0,0,0,7,1,0,0,"",1,0
2,5,1,0,0,7,1,0,1,"ab",2,0
3,2,1,-4,1,0,0,0,0,"ab",3,0
*)
