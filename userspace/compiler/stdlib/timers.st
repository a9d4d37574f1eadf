(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* A timer starts on the call that sees the edge, and expires on a later call. *)

FUNCTION_BLOCK TON
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
  VAR was_on : BOOL; started : TIME; END_VAR
  IF NOT IN THEN
    Q := FALSE;
    ET := T#0s;
    was_on := FALSE;
  ELSIF NOT was_on THEN
    started := NOW();
    was_on := TRUE;
  ELSIF NOT Q THEN
    ET := NOW() - started;
    IF ET >= PT THEN
      ET := PT;
      Q := TRUE;
    END_IF;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TOF
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
  VAR was_on : BOOL; started : TIME; END_VAR
  IF IN THEN
    Q := TRUE;
    ET := T#0s;
    was_on := TRUE;
  ELSIF was_on THEN
    started := NOW();
    was_on := FALSE;
  ELSIF Q THEN
    ET := NOW() - started;
    IF ET >= PT THEN
      ET := PT;
      Q := FALSE;
    END_IF;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK TP
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
  VAR was_on : BOOL; started : TIME; END_VAR
  IF Q THEN
    ET := NOW() - started;
    IF ET >= PT THEN
      ET := PT;
      Q := FALSE;
    END_IF;
  ELSIF IN AND NOT was_on THEN
    started := NOW();
    Q := TRUE;
  END_IF;
  IF NOT (Q OR IN) THEN ET := T#0s; END_IF;
  was_on := IN;
END_FUNCTION_BLOCK

(* Gives the UTC date and time; while IN is true, one that was set to PDT at its edge. *)
FUNCTION_BLOCK RTC
  VAR_INPUT IN : BOOL; PDT : DT; END_VAR
  VAR_OUTPUT Q : BOOL; CDT : DT; END_VAR
  VAR ahead : TIME; END_VAR
  IF NOT IN THEN
    ahead := T#0s;
  ELSIF NOT Q THEN
    ahead := PDT - WALL_CLOCK();
  END_IF;
  CDT := WALL_CLOCK() + ahead;
  Q := IN;
END_FUNCTION_BLOCK
