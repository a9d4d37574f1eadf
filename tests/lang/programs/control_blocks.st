PROGRAM p
  VAR
    run : BOOL; x : REAL;
    sum : INTEGRAL; slope : DERIVATIVE; loop : PID; rise : RAMP; band : HYSTERESIS; clock : RTC;
    elapsed : TIME;
  END_VAR
  sum(RUN := run, R1 := NOT run, XIN := x, X0 := 1.0, CYCLE := T#500ms);
  slope(RUN := run, XIN := x, CYCLE := T#100ms);
  loop(AUTO := run, PV := x, SP := 1.0, X0 := 3.0, KP := 2.0, TR := 0.5, TD := 1.25, CYCLE := T#500ms);
  rise(RUN := run, X0 := 4.0, X1 := 8.0, TR := T#1s, CYCLE := T#500ms);
  band(XIN1 := x, XIN2 := 2.0, EPS := 1.0);
  clock(IN := run, PDT := DT#2000-01-01-00:00:00);
  IF clock.Q THEN elapsed := clock.CDT - clock.PDT; END_IF;
END_PROGRAM
(* INPUTS
scan,p.run,p.x
1,1,10
2,1,0
3,1,0
*)
(* TRACE of 4 scans
scan,p.sum.XOUT,p.slope.XOUT,p.loop.XOUT,p.rise.XOUT,p.rise.BUSY,p.band.Q,p.elapsed
0,1,0,6,4,0,0,0
1,6,30,59,4,1,1,0
2,6,10,27,6,1,0,10000000
3,6,-10,15,8,0,0,20000000
*)
