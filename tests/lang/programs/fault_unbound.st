PROGRAM p
  VAR sensor AT %I* : BOOL; lamp AT %QX0.0 : BOOL; END_VAR
  lamp := sensor; (* FAULT a reference that is bound to nothing in block p *)
END_PROGRAM
(* TRACE of 2 scans
scan,%QX0.0
0,0
*)
