(* What the standard forbids or leaves out, and published OpenPLC programs do. *)
FUNCTION SEL : BOOL
  VAR_INPUT a, b, c : BOOL; END_VAR
  IF a THEN SEL := b; ELSE SEL := c; END_IF;
END_FUNCTION

FUNCTION_BLOCK Reverse
  VAR_IN_OUT list : ARRAY[1..2] OF INT; END_VAR
  VAR offset, first : INT; END_VAR
  first := list[1];
  list[1] := list[2] + offset;
  list[2] := first;
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    own, ok : BOOL; standard, moved : INT := 5;
    list : ARRAY[1..2] OF INT := [1, 2];
    reverse : Reverse;
  END_VAR
  own := SEL(TRUE, TRUE, FALSE);
  standard := SEL(own, 0, standard + 1);
  moved := MOVE(EN := own, ENO => ok);
  reverse.offset := 10;
  reverse.list := list;
  reverse();
  list := reverse.list;
END_PROGRAM
(* TRACE of 1 scan
scan,p.own,p.standard,p.moved,p.ok,p.list[1],p.list[2]
0,1,6,0,1,12,1
*)
