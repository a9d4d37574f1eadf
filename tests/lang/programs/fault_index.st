PROGRAM p
  VAR out AT %QW0 : INT; grid : ARRAY[1..2, -1..1] OF INT; j : INT := 1; END_VAR
  out := 5;
  (* The cell grid[2, -2] would still be inside the array's memory. *)
  grid[2, j] := out; (* FAULT array index out of range in block p *)
  j := j - 1;
END_PROGRAM
(* TRACE of 9 scans
scan,%QW0,"p.grid[1,1]"
0,5,0
3,0,0
*)
