FUNCTION_BLOCK Loose
  VAR_IN_OUT x : INT; END_VAR
  VAR secret : INT; END_VAR
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    far AT %QX0.8 : BOOL;
//         ^ warning: outside the I/O image
    s : STRING[2] := 'abc';
//                   ^ warning: cut to fit
    i : DINT; t : TIME; loose : Loose;
  END_VAR
  {attribute 'hide'} {{ i = 1; }}
//                   ^ warning: has no effect
  i := TIME_TO_DINT(t);
//                  ^ warning: in seconds
  loose();
//^ warning: not connected
  loose.secret := 1;
//      ^ warning: internal to Loose
  CASE i OF 1..5: ; 3: ; END_CASE;
//                  ^ warning: an earlier label
END_PROGRAM
