TYPE
  Colour : (Red, Green, Red);
//                      ^ in this enumeration twice
  Light : (Off, Green);
  Ring : STRUCT next : Ring; END_STRUCT;
//                     ^ cannot contain itself
END_TYPE

FUNCTION Again : INT
  Again := Again();
//         ^ recursive
END_FUNCTION

PROGRAM p
  VAR
    a, a : INT;
//     ^ already declared, on line 16
    m : Motor;
//      ^ no type or function block named Motor
    t : TON;
    grid : ARRAY[1..2, 1..2] OF INT;
  END_VAR
  VAR_EXTERNAL missing : INT; speed : REAL; END_VAR
//             ^ no global named missing
//                                    ^ the global speed is INT, not REAL
  m(run := TRUE);
  a := VAR_GLOBAL#Red;
//     ^ no type or function block named VAR_GLOBAL
  m.speed := m.limit + missing;
  a := count + 1;
//     ^ count is not declared
  count := count * 2;
  a := level;
//     ^ must be named in VAR_EXTERNAL
  a := Scale(a, other);
//     ^ no function named Scale
//              ^ other is not declared
  t.Preset := T#1s;
//  ^ TON has no member Preset
  TON(IN := TRUE);
//^ declare an instance
  a := TO_INT(Green);
//            ^ several enumerations have Green
  a := grid[1, 3] + grid[1, 1, 1];
//             ^ outside the array's range, 1..2
//                             ^ so many dimensions
  EXIT;
//^ not inside a loop
END_PROGRAM

CONFIGURATION c
  VAR_GLOBAL speed, level : INT; END_VAR
  TASK t(INTERVAL := T#10us, PRIORITY := 0, SPEED := 1);
//                   ^ from T#50us
//                                          ^ a task takes
  PROGRAM i WITH other : p;
//               ^ no task named other
  PROGRAM j WITH t : TON;
//                   ^ not a program
END_CONFIGURATION
