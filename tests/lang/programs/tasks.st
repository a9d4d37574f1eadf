PROGRAM Mark
  VAR_INPUT letter : STRING[1]; END_VAR
  VAR_OUTPUT runs : INT; END_VAR
  VAR_EXTERNAL order : STRING; END_VAR
  order := CONCAT(order, letter);
  runs := runs + 1;
END_PROGRAM

PROGRAM Publish
  VAR_EXTERNAL order, last : STRING; END_VAR
  last := order;
  order := '';
END_PROGRAM

(* The tick is 10 ms. A program with no task runs at each, after all the others. *)
CONFIGURATION c
  VAR_GLOBAL order, last : STRING; slow_runs : INT; trigger : BOOL; END_VAR
  RESOURCE r ON PLC
    TASK slow(INTERVAL := T#30ms, PRIORITY := 2);
    TASK second(INTERVAL := T#20ms, PRIORITY := 1);
    TASK third(INTERVAL := T#20ms, PRIORITY := 1);
    TASK event(SINGLE := trigger, PRIORITY := 0);
    PROGRAM last_of_all : Publish;
    PROGRAM s WITH slow : Mark(letter := 's', runs => slow_runs);
    PROGRAM c1 WITH third : Mark(letter := 'c');
    PROGRAM a WITH second : Mark(letter := 'a');
    PROGRAM b WITH second : Mark(letter := 'b');
    PROGRAM e WITH event : Mark;
  END_RESOURCE
  VAR_CONFIG r.e.letter : STRING[1] := 'e'; END_VAR
END_CONFIGURATION
(* INPUTS
scan,trigger
2,1
5,0
6,1
*)
(* TRACE of 7 scans
scan,last,slow_runs
0,"abcs",1
1,"",1
2,"eabc",1
3,"s",2
4,"abc",2
5,"",2
6,"eabcs",3
*)
