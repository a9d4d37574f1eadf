(* A variable is read where it stands, even if a call further on assigns to it.
   A function's variables live in registers, and must behave like any other. *)
FUNCTION Zero : DINT
  VAR_OUTPUT o : INT; END_VAR
  o := 100;
END_FUNCTION

FUNCTION Locals
  VAR_OUTPUT plain, widened : DINT; stored : INT; END_VAR
  VAR i : INT; a : ARRAY[0..0] OF INT; END_VAR
  i := 1;
  plain := i + TO_INT(Zero(o => i));
  i := 2;
  widened := i + Zero(o => i);
  i := 3;
  a[Zero(o => i)] := i;
  stored := a[0];
END_FUNCTION

PROGRAM p
  VAR plain, widened, in_memory : DINT; stored, i : INT; a : ARRAY[0..0] OF INT; END_VAR
  Locals(plain => plain, widened => widened, stored => stored);
  i := 2;
  in_memory := i + Zero(o => i);
  i := 3;
  a[Zero(o => i)] := i;
END_PROGRAM
(* TRACE of 1 scan
scan,p.plain,p.widened,p.stored,p.in_memory,p.a[0]
0,1,2,3,2,3
*)
