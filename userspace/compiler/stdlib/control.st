(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* The control blocks that OpenPLC and Beremiz offer, with their interfaces and formulas.
   CYCLE is the time between two calls. *)

FUNCTION_BLOCK INTEGRAL
  VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
  XOUT := SEL(R1, SEL(RUN, XOUT, XOUT + XIN * TIME_TO_REAL(CYCLE)), X0);
  Q := NOT R1;
END_FUNCTION_BLOCK

(* The slope of the least-squares line through the last four samples. *)
FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR ago : ARRAY[1..3] OF REAL; END_VAR
  XOUT := SEL(RUN, 0.0, (3.0 * (XIN - ago[3]) + ago[1] - ago[2]) / (10.0 * TIME_TO_REAL(CYCLE)));
  ago[3] := SEL(RUN, XIN, ago[2]);
  ago[2] := SEL(RUN, XIN, ago[1]);
  ago[1] := XIN;
END_FUNCTION_BLOCK

(* The error is PV - SP. Out of AUTO, the integral is held where it gives KP * X0. *)
FUNCTION_BLOCK PID
  VAR_INPUT AUTO : BOOL; PV, SP, X0, KP, TR, TD : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR area : REAL; slope : DERIVATIVE; END_VAR
  VAR_TEMP e : REAL; END_VAR
  e := PV - SP;
  IF AUTO THEN
    area := area + e * TIME_TO_REAL(CYCLE);
  ELSE
    area := TR * (X0 - e);
  END_IF;
  slope(AUTO, e, CYCLE);
  XOUT := KP * (e + area / TR + slope.XOUT * TD);
END_FUNCTION_BLOCK

(* While RUN is true, goes from the last X0 to X1 in the time TR. *)
FUNCTION_BLOCK RAMP
  VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR origin : REAL; elapsed : TIME; END_VAR
  BUSY := RUN AND elapsed < TR;
  IF BUSY THEN
    XOUT := origin + (X1 - origin) * TIME_TO_REAL(elapsed) / TIME_TO_REAL(TR);
    elapsed := elapsed + CYCLE;
  ELSIF RUN THEN
    XOUT := X1;
  ELSE
    origin := X0;
    elapsed := T#0s;
    XOUT := X0;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK HYSTERESIS
  VAR_INPUT XIN1, XIN2, EPS : REAL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK
