PROGRAM p
  VAR heater AT %QX0.1 : BOOL; finished : INT; x : REAL; END_VAR
  heater := TRUE;
  WHILE finished = 2 DO (* FAULT watchdog overrun in block p *)
    x := x + 1.0;
  END_WHILE;
  finished := finished + 1;
END_PROGRAM

CONFIGURATION c
  TASK t(INTERVAL := T#1ms, WATCHDOG := T#200us);
  PROGRAM i WITH t : p;
END_CONFIGURATION
(* TRACE of 9 scans
scan,i.finished,i.heater
0,1,1
1,2,1
2,2,0
*)
