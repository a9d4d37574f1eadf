PROGRAM p
  VAR in : BOOL; on : TON; off : TOF; pulse : TP; at_once : TON; END_VAR
  on(IN := in, PT := T#20ms);
  off(in, T#20ms);
  pulse(IN := in, PT := T#20ms);
  at_once(IN := in, PT := T#0s);
END_PROGRAM
(* INPUTS
scan,p.in
1,1
5,0
9,1
10,0
*)
(* TRACE of 14 scans
scan,p.on.Q,p.on.ET,p.off.Q,p.off.ET,p.pulse.Q,p.pulse.ET,p.at_once.Q
0,0,0,0,0,0,0,0
1,0,0,1,0,1,0,0
2,0,10000000,1,0,1,10000000,1
3,1,20000000,1,0,0,20000000,1
5,0,0,1,0,0,0,0
6,0,0,1,10000000,0,0,0
7,0,0,0,20000000,0,0,0
9,0,0,1,0,1,0,0
10,0,0,1,0,1,10000000,0
11,0,0,1,10000000,0,0,0
12,0,0,0,20000000,0,0,0
*)
