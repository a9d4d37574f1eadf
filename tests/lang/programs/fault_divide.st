FUNCTION Share : DINT
  VAR_INPUT tanks : DINT; END_VAR
  Share := 60 / tanks; (* FAULT division by zero in block Share *)
END_FUNCTION

PROGRAM p
  VAR pump AT %QX0.0 : BOOL; brake AT %QX0.1 : BOOL {safe := TRUE}; END_VAR
  VAR tanks : DINT := 3; each, finished : DINT; END_VAR
  pump := TRUE;
  brake := FALSE;
  tanks := tanks - 1;
  each := Share(tanks);
  finished := finished + 1;
END_PROGRAM
(* TRACE of 9 scans
scan,p.each,p.finished,p.pump,p.brake
0,30,1,1,0
1,60,2,1,0
2,60,2,0,1
*)
