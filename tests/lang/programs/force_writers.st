TYPE Pair : STRUCT a, b : INT; END_STRUCT; END_TYPE

FUNCTION_BLOCK Adder
  VAR_INPUT increment : INT; END_VAR
  VAR_OUTPUT sum : INT; END_VAR
  sum := sum + increment;
END_FUNCTION_BLOCK

FUNCTION Bump : INT
  VAR_IN_OUT x : INT; END_VAR
  x := x + 1;
  Bump := x;
END_FUNCTION

PROGRAM p
  VAR
    n, i, direct, seen, total, passed, result, given, hot, looped : INT;
    row : ARRAY[1..3] OF INT;
    one, two : Adder;
    original, copy : Pair;
    active : BOOL;
  END_VAR
  n := n + 1;
  direct := n;
  seen := direct * 2;
  FOR i := 1 TO 3 DO row[i] := n * 10 + i; END_FOR;
  total := row[1] + row[2] + row[3];
  result := Bump(passed);
  one(increment := 1, sum => given);
  two(increment := 1);
  original.a := n;
  original.b := n;
  copy := original;
  FOR i := 1 TO 3 DO hot := hot + 1; looped := looped + hot; END_FOR;
  active := FORCES_ACTIVE();
END_PROGRAM
(* FORCES
scan,p.direct,p.row[2],p.passed,p.one.sum,p.copy.b,p.hot
1,50,initial,7,100,-1,5
3,release,release,release,release,release,release
*)
(* TRACE of 4 scans
scan,p.direct,p.seen,p.total,p.passed,p.result,p.given,p.two.sum,p.copy.a,p.copy.b,p.hot,p.looped,p.active
0,1,2,36,1,1,1,1,1,1,3,6,0
1,50,100,44,7,7,100,2,2,-1,5,21,1
2,50,100,64,7,7,100,3,3,-1,5,36,1
3,4,8,126,9,9,102,4,4,4,9,60,0
*)
