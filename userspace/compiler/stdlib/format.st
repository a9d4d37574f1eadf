(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* Values as text, in the forms that OpenPLC gives. "out" and "room" are as in strings.st.
   The __PUT functions add to what "out" already holds. *)

FUNCTION __PUT
  VAR_INPUT out : POINTER TO BYTE; room : DINT; text : POINTER TO BYTE; END_VAR
  __APPEND(out, room, __LEN(out), text, 1, room);
END_FUNCTION

(* With zeros before it, up to "width" digits. *)
FUNCTION __PUT_NUMBER
  VAR_INPUT out : POINTER TO BYTE; room : DINT; n : ULINT; width : DINT; base : ULINT := 10; END_VAR
  VAR digits : ARRAY[0..20] OF BYTE; i : DINT := 20; rest, above, digit : ULINT; END_VAR
  rest := n;
  REPEAT
    i := i - 1;
    (* A constant divisor is several times quicker. *)
    IF base = 10 THEN above := rest / 10; ELSE above := rest / base; END_IF;
    digit := rest - above * base;
    digits[i] := TO_BYTE(digit + SEL(digit > 9, 48, 87));
    rest := above;
  UNTIL rest = 0 AND 20 - i >= width END_REPEAT;
  __PUT(out, room, ADR(digits[i]));
END_FUNCTION

(* A number, and the text after it. *)
FUNCTION __PUT_FIELD
  VAR_INPUT out : POINTER TO BYTE; room : DINT; n : LINT; width : DINT; text : POINTER TO BYTE; END_VAR
  __PUT_NUMBER(out, room, TO_ULINT(n), width);
  __PUT(out, room, text);
END_FUNCTION

(* The point and the digits of n / 10 ** places, without the zeros at the end. *)
FUNCTION __PUT_FRACTION
  VAR_INPUT out : POINTER TO BYTE; room : DINT; n : LINT; places : DINT; END_VAR
  IF n = 0 THEN RETURN; END_IF;
  WHILE n MOD 10 = 0 DO
    n := n / 10;
    places := places - 1;
  END_WHILE;
  __PUT(out, room, ADR('.'));
  __PUT_NUMBER(out, room, TO_ULINT(n), places);
END_FUNCTION

FUNCTION __FORMAT_BOOL
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : BOOL; END_VAR
  __COPY(out, room, SEL(value, ADR('FALSE'), ADR('TRUE')));
END_FUNCTION

(* Makes the digits of a number below 10 ** 8 all at once, each in a byte: it splits the number
   in two, each half in two, and each of those. To divide, it multiplies and shifts. *)
FUNCTION __FORMAT_SMALL (* inline *)
  VAR_INPUT out : POINTER TO BYTE; value : DINT; END_VAR
  VAR parts, high : ULINT; marks : LWORD; zeros : DINT; digits : POINTER TO ARRAY[0..1] OF LWORD; END_VAR
  high := TO_ULINT(SHR(TO_LWORD(TO_ULINT(value) * 109951163), 40));
  parts := high + (TO_ULINT(value) - high * 10000) * 16#1_0000_0000;
  high := TO_ULINT(SHR(TO_LWORD(parts * 10486), 20) AND 16#7F_0000_007F);
  parts := high + (parts - high * 100) * 16#1_0000;
  high := TO_ULINT(SHR(TO_LWORD(parts * 103), 10) AND 16#000F_000F_000F_000F);
  parts := high + (parts - high * 10) * 16#100;
  (* Marks the digits other than 0, and the last. The lowest mark picks a byte of a table. *)
  marks := TO_LWORD(parts + 16#807F_7F7F_7F7F_7F7F) AND 16#8080_8080_8080_8080;
  marks := SHR(marks AND TO_LWORD(0 - TO_ULINT(marks)), 7);
  zeros := TO_DINT(SHR(TO_LWORD(TO_ULINT(marks) * 16#0001_0203_0405_0607), 56));
  digits := out;
  (* The two are one vector, so whoever measures the text need not wait for it. *)
  digits^[0] := SHR(TO_LWORD(parts) OR 16#3030_3030_3030_3030, 8 * zeros);
  digits^[1] := 0;
END_FUNCTION

(* These two are given a temporary that is long enough for any number. *)
FUNCTION __FORMAT_ULINT (* inline *)
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : ULINT; END_VAR
  __FORMAT_SMALL(out, TO_DINT(value));
  IF value >= 100_000_000 THEN
    out[0] := 0;
    __PUT_NUMBER(out, room, value, 1);
  END_IF;
END_FUNCTION

FUNCTION __FORMAT_LINT (* inline *)
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : LINT; END_VAR
  VAR sign : DINT; END_VAR
  sign := TO_DINT(value < 0);
  out[0] := 45;
  __FORMAT_ULINT(ADR(out[sign]), room - sign, TO_ULINT(ABS(value)));
END_FUNCTION

FUNCTION __FORMAT_LWORD
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : LWORD; END_VAR
  __COPY(out, room, ADR('16#'));
  __PUT_NUMBER(out, room, TO_ULINT(value), 1, 16);
END_FUNCTION

(* x * 10 ** n, in steps that do not overflow by themselves. *)
FUNCTION __SHIFT_POINT : LREAL
  VAR_INPUT x : LREAL; n : LINT; END_VAR
  VAR step : LINT; END_VAR
  WHILE n <> 0 DO
    step := LIMIT(-22, n, 22);
    x := SEL(step < 0, x * __WHOLE_POWER(10.0, ABS(step)), x / __WHOLE_POWER(10.0, ABS(step)));
    n := n - step;
  END_WHILE;
  __SHIFT_POINT := x;
END_FUNCTION

(* With so many significant digits, as C's "%g". *)
FUNCTION __FORMAT_DIGITS
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : LREAL; count : LINT; END_VAR
  VAR exponent, digits, unit, places : LINT; plain : BOOL; END_VAR
  __COPY(out, room, SEL(AS_LINT(value) < 0 AND value = value, ADR(''), ADR('-')));
  value := ABS(value);
  IF value = 0.0 OR NOT IS_VALID(value) THEN
    __PUT(out, room, SEL(value = 0.0, SEL(value = value, ADR('nan'), ADR('inf')), ADR('0')));
    RETURN;
  END_IF;
  exponent := TO_LINT(__LOG(value)) - 2;
  REPEAT
    exponent := exponent + 1;
    digits := TO_LINT(__SHIFT_POINT(value, count - 1 - exponent));
  UNTIL digits < TO_LINT(__WHOLE_POWER(10.0, count)) END_REPEAT;
  plain := exponent >= -4 AND exponent < count;
  places := count - 1 - SEL(plain, 0, exponent);
  unit := TO_LINT(__WHOLE_POWER(10.0, places));
  __PUT_NUMBER(out, room, TO_ULINT(digits / unit), 1);
  __PUT_FRACTION(out, room, digits MOD unit, TO_DINT(places));
  IF NOT plain THEN
    __PUT(out, room, SEL(exponent < 0, ADR('e+'), ADR('e-')));
    __PUT_NUMBER(out, room, TO_ULINT(ABS(exponent)), 2);
  END_IF;
END_FUNCTION

FUNCTION __FORMAT_LREAL
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : LREAL; END_VAR
  __FORMAT_DIGITS(out, room, value, 10);
END_FUNCTION

(* From days down to the last unit that is not zero: T#0d0h0m1s500ms. *)
FUNCTION __FORMAT_TIME
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : TIME; END_VAR
  VAR ns, i : LINT; END_VAR
  VAR CONSTANT
    sizes : ARRAY[0..3] OF TIME := [T#1d, T#1h, T#1m, T#1s];
    units : ARRAY[0..3] OF STRING[1] := ['d', 'h', 'm', 's'];
  END_VAR
  __COPY(out, room, SEL(value < T#0s, ADR('T#'), ADR('T#-')));
  ns := AS_LINT(value);
  FOR i := 0 TO 3 DO
    __PUT_FIELD(out, room, ABS(ns / AS_LINT(sizes[i])), 1, ADR(units[i]));
    ns := ABS(ns MOD AS_LINT(sizes[i]));
    IF ns = 0 THEN RETURN; END_IF;
  END_FOR;
  __PUT_NUMBER(out, room, TO_ULINT(ns / 1_000_000), 1);
  __PUT_FRACTION(out, room, ns MOD 1_000_000, 6);
  __PUT(out, room, ADR('ms'));
END_FUNCTION

FUNCTION __PUT_DATE
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : DATE; after : POINTER TO BYTE; END_VAR
  VAR year, month, day : INT; END_VAR
  SPLIT_DATE(value, year, month, day);
  __PUT_FIELD(out, room, year, 4, ADR('-'));
  __PUT_FIELD(out, room, month, 2, ADR('-'));
  __PUT_FIELD(out, room, day, 2, after);
END_FUNCTION

FUNCTION __PUT_TOD
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : DT; END_VAR
  VAR us : LINT; END_VAR
  us := AS_LINT(__TIME_OF_DAY(value)) / 1000;
  __PUT_FIELD(out, room, us / 3_600_000_000, 2, ADR(':'));
  __PUT_FIELD(out, room, us / 60_000_000 MOD 60, 2, ADR(':'));
  __PUT_NUMBER(out, room, TO_ULINT(us / 1_000_000 MOD 60), 2);
  IF us MOD 1_000_000 <> 0 THEN
    __PUT(out, room, ADR('.'));
    __PUT_NUMBER(out, room, TO_ULINT(us MOD 1_000_000), 6);
  END_IF;
END_FUNCTION

FUNCTION __FORMAT_DATE
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : DATE; END_VAR
  __COPY(out, room, ADR('D#'));
  __PUT_DATE(out, room, value, ADR(''));
END_FUNCTION

FUNCTION __FORMAT_TOD
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : TOD; END_VAR
  __COPY(out, room, ADR('TOD#'));
  __PUT_TOD(out, room, AS_DT(value));
END_FUNCTION

FUNCTION __FORMAT_DT
  VAR_INPUT out : POINTER TO BYTE; room : DINT; value : DT; END_VAR
  __COPY(out, room, ADR('DT#'));
  __PUT_DATE(out, room, __DATE_OF(value), ADR('-'));
  __PUT_TOD(out, room, value);
END_FUNCTION

(* UTF-16 to UTF-8. *)
FUNCTION __FORMAT_WSTRING
  VAR_INPUT out : POINTER TO BYTE; room : DINT; s : POINTER TO WORD; END_VAR
  VAR i, n, more : DINT; code : DWORD; END_VAR
  WHILE s[i] <> 0 DO
    code := s[i];
    i := i + 1;
    IF (code AND 16#FC00) = 16#D800 AND (s[i] AND 16#FC00) = 16#DC00 THEN
      code := 16#10000 + SHL(code AND 16#3FF, 10) + (s[i] AND 16#3FF);
      i := i + 1;
    END_IF;
    more := TO_DINT(code > 16#7F) + TO_DINT(code > 16#7FF) + TO_DINT(code > 16#FFFF);
    IF n + more >= room THEN EXIT; END_IF;
    out[n] := TO_BYTE(SHR(code, 6 * more)) OR MUX(more, 0, 16#C0, 16#E0, 16#F0);
    n := n + 1;
    FOR more := more - 1 TO 0 BY -1 DO
      out[n] := TO_BYTE(SHR(code, 6 * more)) AND 16#3F OR 16#80;
      n := n + 1;
    END_FOR;
  END_WHILE;
  out[n] := 0;
END_FUNCTION
