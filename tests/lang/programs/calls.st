TYPE Pair : STRUCT low, high : INT; END_STRUCT; END_TYPE

FUNCTION Order : Pair
  VAR_INPUT a : INT; b : INT := 50; END_VAR
  VAR_OUTPUT swapped : BOOL; END_VAR
  swapped := a > b;
  Order.low := MIN(a, b);
  Order.high := MAX(a, b);
END_FUNCTION

(* A function keeps nothing from one call to the next. *)
FUNCTION Fresh : INT
  VAR n : INT := 5; history : ARRAY[0..99] OF INT; END_VAR
  n := n + 1;
  history[99] := history[99] + 1;
  Fresh := Fresh + n + history[99];
END_FUNCTION

FUNCTION Bump : BOOL
  VAR_IN_OUT a, b : INT; END_VAR
  a := a + 1;
  b := b + 10;
  Bump := a = b;
END_FUNCTION

(* A function of the user's hides a standard one. *)
FUNCTION LEN : STRING
  VAR_INPUT s : STRING; END_VAR
  s := CONCAT(s, '!');
  LEN := s;
END_FUNCTION

FUNCTION_BLOCK Adder
  VAR_INPUT amount : INT := 1; END_VAR
  VAR_IN_OUT log : ARRAY[1..3] OF INT; END_VAR
  VAR_OUTPUT total : INT; even : BOOL; END_VAR
  VAR_TEMP scratch : INT := 100; END_VAR
  scratch := scratch + amount;
  total := total + scratch - 100;
  even := total MOD 2 = 0;
  log[2] := total;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Kick
  VAR_IN_OUT timer : TON; END_VAR
  timer(IN := TRUE, PT := T#10ms);
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    pair : Pair; swapped, same, odd, skipped : BOOL; high, fresh_sum, x, y, i : INT;
    word : STRING := 'hi'; shout : STRING;
    adders : ARRAY[1..2] OF Adder := [(amount := 3)];
    log : ARRAY[1..3] OF INT;
    kick : Kick; timer : TON; tests, other : INT;
  END_VAR
  VAR_TEMP temporary : INT := 4; END_VAR
  pair := Order(a := 9, b := 2, swapped => swapped);
  high := Order(a := Order(1, 60).high).high + Order(a := 1).high;
  fresh_sum := Fresh() + Fresh();
  same := Bump(x, x);
  skipped := FALSE AND Bump(y, y) OR y = 0 OR Bump(y, y);
  shout := LEN(LEN(word));
  FOR i := 2 TO 1 BY -1 DO adders[i](log := log, NOT even => odd); END_FOR;
  adders[2].amount := 7;
  kick(timer := timer);
  (* The end of a loop is read once for each test. *)
  FOR i := 1 TO 1 + BOOL_TO_INT(Bump(tests, other)) DO temporary := temporary + 1; END_FOR;
END_PROGRAM
(* TRACE of 2 scans
scan,p.pair.low,p.pair.high,p.swapped,p.high,p.fresh_sum,p.x,p.same,p.y,p.skipped,p.word,p.shout,p.adders[2].total,p.adders[1].log[2],p.odd,p.timer.Q,p.tests,p.temporary
0,2,9,1,110,14,11,1,0,1,"hi","hi!!",1,3,1,0,2,5
1,2,9,1,110,14,22,1,0,1,"hi","hi!!",8,6,0,1,4,5
*)
