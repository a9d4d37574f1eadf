(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* Counters, read once for each integer type. They stay between 0 and PV. *)

FUNCTION_BLOCK CTU<SUFFIX>
  VAR_INPUT CU, R : BOOL; PV : <TYPE>; END_VAR
  VAR_OUTPUT Q : BOOL; CV : <TYPE>; END_VAR
  VAR was_up : BOOL; END_VAR
  CV := SEL(R, CV + BOOL_TO_<TYPE>(CU AND NOT was_up AND CV < PV), 0);
  was_up := CU;
  Q := CV >= PV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD<SUFFIX>
  VAR_INPUT CD, LD : BOOL; PV : <TYPE>; END_VAR
  VAR_OUTPUT Q : BOOL; CV : <TYPE>; END_VAR
  VAR was_down : BOOL; END_VAR
  CV := SEL(LD, CV - BOOL_TO_<TYPE>(CD AND NOT was_down AND CV > 0), PV);
  was_down := CD;
  Q := CV <= 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD<SUFFIX>
  VAR_INPUT CU, CD, R, LD : BOOL; PV : <TYPE>; END_VAR
  VAR_OUTPUT QU, QD : BOOL; CV : <TYPE>; END_VAR
  VAR was_up, was_down : BOOL; END_VAR
  VAR_TEMP up, down : BOOL; END_VAR
  up := CU AND NOT was_up;
  down := CD AND NOT was_down;
  was_up := CU;
  was_down := CD;
  IF R THEN
    CV := 0;
  ELSIF LD THEN
    CV := PV;
  ELSIF up > down AND CV < PV THEN
    CV := CV + 1;
  ELSIF down > up AND CV > 0 THEN
    CV := CV - 1;
  END_IF;
  QU := CV >= PV;
  QD := CV <= 0;
END_FUNCTION_BLOCK
