(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* Text as values. Each reads as far as the text makes sense, and gives 0 if none does.
   The __TAKE functions start at s[i], and move i past what they took. *)

FUNCTION __LOWER : DINT
  VAR_INPUT character : BYTE; END_VAR
  __LOWER := TO_DINT(character) + SEL(character >= 65 AND character <= 90, 0, 32);
END_FUNCTION

(* 99 for what is no digit in any base. *)
FUNCTION __DIGIT : LINT
  VAR_INPUT character : BYTE; END_VAR
  CASE character OF
    48..57: __DIGIT := TO_LINT(character) - 48;
    65..70: __DIGIT := TO_LINT(character) - 55;
    97..102: __DIGIT := TO_LINT(character) - 87;
  ELSE
    __DIGIT := 99;
  END_CASE;
END_FUNCTION

FUNCTION __TAKE_NUMBER : LINT
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR_IN_OUT i : DINT; END_VAR
  VAR_INPUT base : LINT := 10; END_VAR
  VAR n : DINT; digit : LINT; END_VAR
  n := i;
  WHILE TRUE DO
    digit := TO_LINT(s[n]) - 48;
    IF TO_ULINT(digit) > 9 THEN digit := __DIGIT(s[n]); END_IF;
    IF digit < base THEN
      __TAKE_NUMBER := __TAKE_NUMBER * base + digit;
    ELSIF s[n] <> 95 THEN
      EXIT;
    END_IF;
    n := n + 1;
  END_WHILE;
  i := n;
END_FUNCTION

(* Takes spaces and a sign, and gives 1 or -1. *)
FUNCTION __TAKE_SIGN : LINT
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR_IN_OUT i : DINT; END_VAR
  WHILE s[i] = 32 OR s[i] = 9 DO i := i + 1; END_WHILE;
  __TAKE_SIGN := SEL(s[i] = 45, 1, -1);
  IF s[i] = 45 OR s[i] = 43 THEN i := i + 1; END_IF;
END_FUNCTION

(* Takes an optional ".25", and gives that part of a unit. *)
FUNCTION __TAKE_FRACTION : LINT
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR_IN_OUT i : DINT; END_VAR
  VAR_INPUT unit : LINT; END_VAR
  IF s[i] <> 46 THEN RETURN; END_IF;
  i := i + 1;
  WHILE __DIGIT(s[i]) < 10 DO
    unit := unit / 10;
    __TAKE_FRACTION := __TAKE_FRACTION + unit * __DIGIT(s[i]);
    i := i + 1;
  END_WHILE;
END_FUNCTION

(* Takes a number and the one character after it. *)
FUNCTION __TAKE_FIELD : LINT
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR_IN_OUT i : DINT; END_VAR
  __TAKE_FIELD := __TAKE_NUMBER(s, i);
  IF s[i] <> 0 THEN i := i + 1; END_IF;
END_FUNCTION

FUNCTION __PARSE_BOOL : BOOL
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  __PARSE_BOOL := __COMPARE(s, ADR('1')) = 0 OR __LEN(s) = 4 AND __LOWER(s[0]) = 116
                  AND __LOWER(s[1]) = 114 AND __LOWER(s[2]) = 117 AND __LOWER(s[3]) = 101;
END_FUNCTION

FUNCTION __PARSE_LITERAL : LINT
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR i : DINT; sign, n : LINT; END_VAR
  sign := __TAKE_SIGN(s, i);
  n := __TAKE_NUMBER(s, i);
  IF s[i] = 35 AND (n = 2 OR n = 8 OR n = 16) THEN
    i := i + 1;
    n := __TAKE_NUMBER(s, i, n);
  END_IF;
  __PARSE_LITERAL := sign * n;
END_FUNCTION

(* Most numbers are nothing but eight digits or fewer. Those are read all at once: it joins
   neighbours into pairs, those into fours, and those into one. *)
FUNCTION __PARSE_LINT : LINT (* inline *)
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR text : POINTER TO LWORD; length : DINT; digits : LWORD; parts : ULINT; END_VAR
  text := s;
  length := LENGTH(s, 9);
  digits := SHL(text^ XOR 16#3030_3030_3030_3030, 64 - 8 * length);
  parts := TO_ULINT(SHR(TO_LWORD(TO_ULINT(digits) * 16#0A01), 8) AND 16#00FF_00FF_00FF_00FF);
  parts := TO_ULINT(SHR(TO_LWORD(parts * 16#64_0001), 16) AND 16#0000_FFFF_0000_FFFF);
  __PARSE_LINT := TO_LINT(SHR(TO_LWORD(parts * 16#2710_0000_0001), 32));
  digits := (TO_LWORD(TO_ULINT(digits) + 16#7676_7676_7676_7676) OR digits) AND 16#8080_8080_8080_8080;
  IF (digits OR TO_LWORD(length > 8)) <> 0 THEN __PARSE_LINT := __PARSE_LITERAL(s); END_IF;
END_FUNCTION

FUNCTION __PARSE_LREAL : LREAL
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR i : DINT; sign, digits, exponent : LINT; fraction : BOOL; END_VAR
  sign := __TAKE_SIGN(s, i);
  WHILE __DIGIT(s[i]) < 10 OR s[i] = 95 OR s[i] = 46 AND NOT fraction DO
    IF __DIGIT(s[i]) >= 10 THEN
      fraction := fraction OR s[i] = 46;
    ELSIF digits < 100_000_000_000_000_000 THEN
      digits := 10 * digits + __DIGIT(s[i]);
      exponent := exponent - TO_LINT(fraction);
    ELSE
      exponent := exponent + TO_LINT(NOT fraction);
    END_IF;
    i := i + 1;
  END_WHILE;
  IF __LOWER(s[i]) = 101 THEN
    i := i + 1;
    exponent := exponent + __TAKE_SIGN(s, i) * LIMIT(0, __TAKE_NUMBER(s, i), 100_000);
  END_IF;
  __PARSE_LREAL := __SHIFT_POINT(TO_LREAL(sign * digits), LIMIT(-400, exponent, 400));
END_FUNCTION

(* With no unit, a number counts seconds. *)
FUNCTION __PARSE_TIME : TIME
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR i : DINT; sign, count, part, total : LINT; unit : TIME; END_VAR
  i := __FIND(s, ADR('#'));
  sign := __TAKE_SIGN(s, i);
  WHILE __DIGIT(s[i]) < 10 DO
    count := __TAKE_NUMBER(s, i);
    part := __TAKE_FRACTION(s, i, 1_000_000_000_000);
    CASE __LOWER(s[i]) OF
      100: unit := T#1d;
      104: unit := T#1h;
      109: unit := SEL(__LOWER(s[i + 1]) = 115, T#1m, T#1ms);
      110: unit := T#1ns;
      117: unit := T#1us;
    ELSE
      unit := T#1s;
    END_CASE;
    total := total + AS_LINT(unit * count + unit * (TO_LREAL(part) / 1.0E12));
    WHILE __LOWER(s[i]) >= 95 AND __LOWER(s[i]) <= 122 DO i := i + 1; END_WHILE;
  END_WHILE;
  __PARSE_TIME := AS_TIME(sign * total);
END_FUNCTION

FUNCTION __TAKE_TOD : TOD
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR_IN_OUT i : DINT; END_VAR
  __TAKE_TOD := CONCAT_TOD(__TAKE_FIELD(s, i), __TAKE_FIELD(s, i), __TAKE_NUMBER(s, i), 0)
                + AS_TIME(__TAKE_FRACTION(s, i, 1_000_000_000));
END_FUNCTION

FUNCTION __PARSE_TOD : TOD
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR i : DINT; END_VAR
  i := __FIND(s, ADR('#'));
  __PARSE_TOD := __TAKE_TOD(s, i);
END_FUNCTION

FUNCTION __PARSE_DT : DT
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  VAR i : DINT; year, month, day : LINT; END_VAR
  i := __FIND(s, ADR('#'));
  year := __TAKE_FIELD(s, i);
  month := __TAKE_FIELD(s, i);
  day := __TAKE_FIELD(s, i);
  IF year >= 1678 AND year <= 2261 AND month >= 1 AND month <= 12 AND day >= 1 AND day <= 31 THEN
    __PARSE_DT := CONCAT(CONCAT_DATE(year, month, day), __TAKE_TOD(s, i));
  END_IF;
END_FUNCTION

FUNCTION __PARSE_DATE : DATE
  VAR_INPUT s : POINTER TO BYTE; END_VAR
  __PARSE_DATE := __DATE_OF(__PARSE_DT(s));
END_FUNCTION

(* UTF-8 to UTF-16. A byte that starts no proper sequence is taken as Latin-1. *)
FUNCTION __WIDEN
  VAR_INPUT out : POINTER TO WORD; room : DINT; s : POINTER TO BYTE; END_VAR
  VAR i, n, more, k : DINT; code : DWORD; END_VAR
  WHILE s[i] <> 0 AND n < room DO
    more := TO_DINT(s[i] >= 16#C2) + TO_DINT(s[i] >= 16#E0) + TO_DINT(s[i] >= 16#F0);
    code := s[i] AND SHR(BYTE#16#3F, more);
    k := 1;
    WHILE k <= more AND (s[i + k] AND 16#C0) = 16#80 DO
      code := SHL(code, 6) OR s[i + k] AND 16#3F;
      k := k + 1;
    END_WHILE;
    IF more = 0 OR k <= more THEN
      code := s[i];
      k := 1;
    END_IF;
    i := i + k;
    IF code > 16#FFFF AND n + 1 < room THEN
      out[n] := 16#D800 + TO_WORD(SHR(code - 16#10000, 10));
      code := 16#DC00 + (code AND 16#3FF);
      n := n + 1;
    END_IF;
    out[n] := TO_WORD(code);
    n := n + 1;
  END_WHILE;
  out[n] := 0;
END_FUNCTION
