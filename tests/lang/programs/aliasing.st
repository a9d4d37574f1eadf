(* Values kept in registers must follow every way in which a variable can change. *)
FUNCTION Poke : INT
  VAR_IN_OUT x : INT; END_VAR
  x := x + 100;
END_FUNCTION

FUNCTION_BLOCK Mirror
  VAR_IN_OUT other : INT; END_VAR
  VAR_OUTPUT seen : INT; END_VAR
  VAR_INPUT own : INT; END_VAR
  VAR i : INT; END_VAR
  FOR i := 1 TO 3 DO
    other := other + 1;
    seen := seen + own;
  END_FOR;
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    a : ARRAY[0..3] OF INT; b : ARRAY[0..3] OF INT := [4(50)];
    i, indexed, poked, n, copied, branched : INT; m : Mirror;
  END_VAR
  FOR i := 0 TO 3 DO
    indexed := indexed + a[2];
    a[i] := 10;
    indexed := indexed + a[2];
  END_FOR;
  n := 1;
  poked := n + Poke(n) + n;
  copied := a[1];
  a := b;
  copied := copied + a[1];
  n := 1;
  IF copied > 0 THEN n := 2; END_IF;
  branched := n;
  m(other := m.own);
END_PROGRAM
(* TRACE of 1 scan
scan,p.indexed,p.poked,p.copied,p.branched,p.m.seen
0,30,102,60,2,6
*)
