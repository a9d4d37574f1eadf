FUNCTION_BLOCK Tally
  VAR_OUTPUT runs : INT; END_VAR
  runs := runs + 1;
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    disabled, enabled : Tally;
    i, j, fixed, open : INT;
    last : INT := 3;
  END_VAR
  disabled(EN := FALSE);
  enabled(EN := last > 0);
  FOR i := 1 TO 3 DO fixed := fixed + 1; END_FOR;
  FOR j := 1 TO last DO open := open + 1; END_FOR;
END_PROGRAM
(* FORCES
scan,p.disabled.ENO,p.enabled.ENO,p.i,p.j
1,1,0,100,100
*)
(* TRACE of 2 scans
scan,p.disabled.runs,p.enabled.runs,p.fixed,p.open
0,0,1,3,3
1,0,2,3,3
*)
