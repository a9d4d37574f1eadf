FUNCTION_BLOCK Valve
  VAR open AT %Q* : BOOL; level AT %I* : INT; END_VAR
  open := level > 0;
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    start AT %IX0.0 : BOOL := TRUE;
    raw AT %IW0 : INT;
    lamp AT %Q0.0 : BOOL;
    alias AT %QX0.0 : BOOL;
    speed AT %QW0 : INT;
    gain AT %MD1 : REAL := 0.5;
    deep AT %QW0.1.2 : INT;
    bank AT %QW10 : ARRAY[0..2] OF INT;
    AT %QB1 : BYTE := 7;
    valve : Valve;
    seen : BOOL;
  END_VAR
  lamp := start;
  seen := alias;
  speed := raw - 1;
  deep := speed;
  bank[2] := 9;
  %QD0 := gain * 3.0;
  %QW1 := %IW0 + speed;
  valve();
END_PROGRAM

CONFIGURATION c
  TASK t(INTERVAL := T#1ms, PRIORITY := 0);
  PROGRAM i WITH t : p;
  VAR_CONFIG
    i.valve.open AT %QX5.1 : BOOL;
    i.valve.level AT %IW0 : INT;
  END_VAR
END_CONFIGURATION
(* INPUTS
scan,%IX0.0,%iw0,%MD1
1,0,5,2
*)
(* TRACE of 2 scans
scan,%QX0.0,i.seen,%QW0,%QW0.1.2,%QW12,%QB0,%QB1,%QD0,%QW1,%QX5.1
0,1,1,-1,-1,9,0,7,1.5,-1,0
1,0,0,4,4,9,0,7,6,9,1
*)
(*DBG:char md5[] = "0123";*)
(*DBG:static void *get(int (*table)[2]) { return (*table); }*)
(*DBG:    /* it's C: unbalanced (* and ' */*)
