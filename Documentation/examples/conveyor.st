(* A conveyor that sorts boxes. A gauge measures each box, and a pusher throws the
   tall ones off. Sorter is the controller. Belt stands in for the machine: it reads
   the outputs and writes the inputs, which works while no driver supplies them. *)

TYPE
  SorterState : (Stopped, Carrying, Pushing, Jammed);
END_TYPE

PROGRAM Sorter
  VAR_EXTERNAL
    enable, at_gauge, too_tall, at_pusher, at_end, motor, pusher, alarm : BOOL;
  END_VAR
  VAR
    state : SorterState;
    reject : BOOL;
    arrived : R_TRIG;
    stroke, travel : TON;
  END_VAR
  VAR RETAIN
    passed, rejected : UDINT;
  END_VAR

  stroke(IN := state = Pushing, PT := T#400ms);
  travel(IN := motor AND NOT at_gauge, PT := T#5s);
  arrived(CLK := at_end);
  IF arrived.Q THEN passed := passed + 1; END_IF;
  IF at_gauge THEN reject := too_tall; END_IF;

  CASE state OF
    Stopped:
      IF enable THEN state := Carrying; END_IF;
    Carrying:
      IF travel.Q THEN
        state := Jammed;
      ELSIF at_pusher AND reject THEN
        state := Pushing;
      END_IF;
    Pushing:
      IF stroke.Q THEN
        rejected := rejected + 1;
        reject := FALSE;
        state := Carrying;
      END_IF;
  END_CASE;
  IF NOT enable THEN state := Stopped; END_IF;

  motor := state = Carrying;
  pusher := state = Pushing;
  alarm := state = Jammed;
END_PROGRAM

PROGRAM Belt
  VAR_EXTERNAL
    at_gauge, too_tall, at_pusher, at_end, motor, pusher : BOOL;
  END_VAR
  VAR
    position : INT; (* of the box, in mm *)
    boxes : UDINT;
    tall : BOOL;
  END_VAR

  IF motor THEN position := position + 10; END_IF;
  IF position > 1200 OR pusher AND at_pusher THEN
    position := 0;
    boxes := boxes + 1;
    tall := boxes MOD 3 = 1;
  END_IF;

  at_gauge := position >= 300 AND position < 400;
  too_tall := at_gauge AND tall;
  at_pusher := position >= 700 AND position < 900;
  at_end := position >= 1100;
END_PROGRAM

CONFIGURATION Plant
  VAR_GLOBAL
    enable AT %IX0.0 : BOOL := TRUE;
    at_gauge AT %IX0.1 : BOOL;
    too_tall AT %IX0.2 : BOOL;
    at_pusher AT %IX0.3 : BOOL;
    at_end AT %IX0.4 : BOOL;
    motor AT %QX0.0 : BOOL;
    pusher AT %QX0.1 : BOOL;
    alarm AT %QX0.2 : BOOL {safe := TRUE}; (* lit whenever the program is not running *)
  END_VAR
  RESOURCE Line ON PLC
    TASK Fast(INTERVAL := T#2ms, PRIORITY := 0, WATCHDOG := T#1s);
    TASK Machine(INTERVAL := T#10ms, PRIORITY := 1, WATCHDOG := T#1s);
    PROGRAM control WITH Fast : Sorter;
    PROGRAM belt WITH Machine : Belt;
  END_RESOURCE
END_CONFIGURATION
