(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* The conversions between numbers that are more than an instruction. *)

FUNCTION __LREAL_TO_ULINT : ULINT
  VAR_INPUT x : LREAL; END_VAR
  VAR CONSTANT half : LREAL := 9223372036854775808.0; END_VAR
  IF x >= half THEN
    __LREAL_TO_ULINT := TO_ULINT(TO_LINT(x - half)) + 16#8000_0000_0000_0000;
  ELSIF x > 0.0 THEN
    __LREAL_TO_ULINT := TO_ULINT(TO_LINT(x));
  END_IF;
END_FUNCTION

(* A large value is halved with its lowest bit kept, so that it still rounds the right way. *)
FUNCTION __ULINT_TO_LREAL : LREAL
  VAR_INPUT n : ULINT; END_VAR
  __ULINT_TO_LREAL := SEL(TO_LINT(n) < 0, TO_LREAL(TO_LINT(n)), 2.0 * TO_LREAL(TO_LINT(SHR(n, 1) OR n AND 1)));
END_FUNCTION

FUNCTION __ULINT_TO_REAL : REAL
  VAR_INPUT n : ULINT; END_VAR
  __ULINT_TO_REAL := SEL(TO_LINT(n) < 0, TO_REAL(TO_LINT(n)), 2.0 * TO_REAL(TO_LINT(SHR(n, 1) OR n AND 1)));
END_FUNCTION

FUNCTION __IS_BCD : BOOL
  VAR_INPUT n : ULINT; END_VAR
  (* A digit above 9 has its top bit, and one of the two below that. *)
  __IS_BCD := (n AND (SHL(n, 1) OR SHL(n, 2)) AND 16#8888_8888_8888_8888) = 0;
END_FUNCTION

FUNCTION __FROM_BCD : ULINT
  VAR_INPUT n : ULINT; END_VAR
  VAR shift : DINT; END_VAR
  IF NOT __IS_BCD(n) THEN RETURN; END_IF;
  FOR shift := 60 TO 0 BY -4 DO
    __FROM_BCD := 10 * __FROM_BCD + (SHR(n, shift) AND 15);
  END_FOR;
END_FUNCTION

FUNCTION __TO_BCD : ULINT
  VAR_INPUT n : ULINT; END_VAR
  VAR shift : DINT; END_VAR
  WHILE n > 0 DO
    __TO_BCD := __TO_BCD OR SHL(n MOD 10, shift);
    n := n / 10;
    shift := shift + 4;
  END_WHILE;
END_FUNCTION
