PROGRAM p
  VAR
    i, step, after, down, none, skipped, whiles, repeats, nested, returned : INT;
    byte_loops, int_loops, long_loops : DINT;
    u : USINT; d : DINT; l : ULINT;
    choice : STRING;
  END_VAR
  FOR i := 1 TO 10 BY 4 DO END_FOR;
  after := i;
  step := -3;
  FOR i := 10 TO 1 BY step DO down := down * 10 + i; END_FOR;
  FOR i := 2 TO 1 DO none := 1; END_FOR;
  FOR i := 1 TO 9 DO
    IF i MOD 2 = 0 THEN CONTINUE; END_IF;
    IF i > 5 THEN EXIT; END_IF;
    skipped := skipped * 10 + i;
  END_FOR;

  (* A loop to the end of its type ends. *)
  FOR u := 0 TO 255 DO byte_loops := byte_loops + 1; END_FOR;
  FOR u := 3 TO 0 BY -1 DO byte_loops := byte_loops + 1; END_FOR;
  FOR d := 2147483645 TO 2147483647 DO int_loops := int_loops + 1; END_FOR;
  FOR l := 18446744073709551614 TO 18446744073709551615 DO long_loops := long_loops + 1; END_FOR;
  FOR l := 2 TO 0 BY -1 DO long_loops := long_loops + 1; END_FOR;

  WHILE whiles < 5 DO whiles := whiles + 2; END_WHILE;
  REPEAT repeats := repeats + 1; UNTIL TRUE END_REPEAT;
  FOR i := 1 TO 3 DO
    REPEAT
      nested := nested + 1;
      IF nested MOD 4 = 0 THEN EXIT; END_IF;
    UNTIL FALSE END_REPEAT;
  END_FOR;

  FOR i := -2 TO 12 DO
    CASE i OF
      -1: choice := CONCAT(choice, 'm');
      0, 2, 4: choice := CONCAT(choice, 'e');
      5..7, 11: choice := CONCAT(choice, 'r');
      6..9: choice := CONCAT(choice, 'o');
      10: ;
    ELSE
      choice := CONCAT(choice, '.');
    END_CASE;
  END_FOR;
  returned := 1;
  IF none = 1 THEN returned := 2; ELSIF none = 0 THEN RETURN; ELSE returned := 3; END_IF
  returned := 4;
END_PROGRAM
(* TRACE of 1 scan
scan,p.after,p.down,p.none,p.skipped,p.byte_loops,p.int_loops,p.long_loops,p.whiles,p.repeats,p.nested,p.choice,p.returned
0,13,10741,0,135,260,3,5,6,1,12,".me.e.errroor.",1
*)
