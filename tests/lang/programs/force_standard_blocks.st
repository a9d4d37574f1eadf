(* These blocks are inlined, or have no sites. CTU computes its count from the forced one. *)
PROGRAM p
  VAR
    timer, other : TON;
    counter : CTU;
    pulse, done, full : BOOL;
    text : STRING[8];
    length : INT;
  END_VAR
  timer(IN := FALSE, PT := T#1h);
  other(IN := FALSE, PT := T#1h);
  done := timer.Q AND NOT other.Q;
  pulse := NOT pulse;
  counter(CU := pulse, PV := 5, Q => full);
  text := CONCAT('abcd', 'efgh');
  length := LEN(text);
END_PROGRAM
(* FORCES
scan,p.timer.Q,p.counter.CV,p.text
1,1,5,"release"
3,release,release,release
*)
(* TRACE of 4 scans
scan,p.done,p.counter.CV,p.full,p.text,p.length
0,0,1,0,"abcdefgh",8
1,1,5,1,"release",7
3,0,5,1,"abcdefgh",8
*)
