FUNCTION_BLOCK Edges
  VAR_INPUT up : BOOL R_EDGE; down : BOOL F_EDGE; END_VAR
  VAR_OUTPUT seen : INT; END_VAR
  seen := BOOL_TO_INT(up) - BOOL_TO_INT(down);
END_FUNCTION_BLOCK

PROGRAM p
  VAR
    a, b, load : BOOL;
    rise : R_TRIG; fall : F_TRIG; set : SR; reset : RS; claim : SEMA; edges : Edges;
    up : CTU; down : CTD_UDINT; both : CTUD_LINT;
  END_VAR
  rise(a); fall(a); edges(a, a);
  set(S1 := a, R := b); reset(S := a, R1 := b); claim(CLAIM := a, RELEASE := b);
  up(CU := a, R := load, PV := 2);
  down(CD := a, LD := load, PV := 2);
  both(CU := a, CD := b, LD := load, PV := 2);
END_PROGRAM
(* INPUTS
scan,p.a,p.b,p.load
1,1,0,0
2,0,0,0
3,1,1,0
4,0,1,0
5,1,0,0
6,0,0,1
7,1,0,0
8,0,1,0
*)
(* TRACE of 9 scans
scan,p.rise.Q,p.fall.Q,p.edges.seen,p.set.Q1,p.reset.Q1,p.claim.BUSY,p.up.CV,p.up.Q,p.down.CV,p.down.Q,p.both.CV,p.both.QU
0,0,1,-1,0,0,0,0,0,0,1,0,0
1,1,0,1,1,1,1,1,0,0,1,1,0
2,0,1,-1,1,1,1,1,0,0,1,1,0
3,1,0,1,1,0,1,2,1,0,1,1,0
4,0,1,-1,0,0,0,2,1,0,1,1,0
5,1,0,1,1,1,1,2,1,0,1,2,1
6,0,1,-1,1,1,1,0,0,2,0,2,1
7,1,0,1,1,1,1,1,0,1,0,2,1
8,0,1,-1,0,0,0,1,0,1,0,1,0
*)
