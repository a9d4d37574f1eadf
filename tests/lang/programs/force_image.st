PROGRAM p
  VAR_EXTERNAL shared : INT; END_VAR
  VAR
    sensor AT %IW0 : INT;
    lamp AT %QX0.0 : BOOL;
    alias AT %QX0.0 : BOOL;
    memory AT %MD0 : DINT;
    setpoint : INT := 3;
    echo : INT;
    seen : BOOL;
  END_VAR
  echo := sensor + setpoint;
  lamp := FALSE;
  seen := alias;
  memory := memory + 1;
  shared := 1;
END_PROGRAM

PROGRAM q
  VAR_EXTERNAL shared : INT; END_VAR
  VAR got : INT; END_VAR
  shared := 2;
  got := shared;
END_PROGRAM

CONFIGURATION c
  VAR_GLOBAL shared : INT; END_VAR
  TASK t(INTERVAL := T#1ms, PRIORITY := 0);
  TASK u(INTERVAL := T#1ms, PRIORITY := 1);
  PROGRAM i WITH t : p;
  PROGRAM j WITH u : q;
END_CONFIGURATION
(* INPUTS
scan,%IW0,i.setpoint
0,10,20
2,30,40
*)
(* FORCES
scan,i.sensor,i.setpoint,%QX0.0,%MD0,shared,%QW9
1,100,initial,1,70,9,5
3,release,release,release,release,release,release
*)
(* TRACE of 4 scans
scan,i.echo,%QX0.0,i.seen,%MD0,j.got,%QW9
0,30,0,0,1,2,0
1,103,1,1,70,9,5
3,70,0,0,72,2,0
*)
