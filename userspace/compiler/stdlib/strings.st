(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* String functions, read once for STRING and once for WSTRING. A result goes to
   "out", which has room for "room" characters and the zero that ends them. *)

FUNCTION __LEN<SUFFIX> : DINT
  VAR_INPUT s : POINTER TO <TYPE>; END_VAR
  VAR n : DINT; END_VAR
  WHILE s[n] <> 0 DO n := n + 1; END_WHILE;
  __LEN<SUFFIX> := n;
END_FUNCTION

FUNCTION __COMPARE<SUFFIX> : DINT
  VAR_INPUT a, b : POINTER TO <TYPE>; END_VAR
  VAR i : DINT; END_VAR
  WHILE a[i] = b[i] AND a[i] <> 0 DO i := i + 1; END_WHILE;
  __COMPARE<SUFFIX> := TO_DINT(a[i]) - TO_DINT(b[i]);
END_FUNCTION

FUNCTION __FIND<SUFFIX> : DINT
  VAR_INPUT s, wanted : POINTER TO <TYPE>; END_VAR
  VAR start, i : DINT; END_VAR
  WHILE s[start] <> 0 AND wanted[0] <> 0 DO
    i := 0;
    WHILE wanted[i] <> 0 AND s[start + i] = wanted[i] DO i := i + 1; END_WHILE;
    start := start + 1;
    IF wanted[i] = 0 THEN
      __FIND<SUFFIX> := start;
      RETURN;
    END_IF;
  END_WHILE;
END_FUNCTION

(* Puts those of the characters first..last of s that exist after the "used" in out.
   Returns the new length. *)
FUNCTION __APPEND<SUFFIX> : DINT
  VAR_INPUT out : POINTER TO <TYPE>; room, used : DINT; s : POINTER TO <TYPE>; first, last : DINT; END_VAR
  VAR i, n : DINT; END_VAR
  n := used;
  WHILE i < last AND n < room AND s[i] <> 0 DO
    i := i + 1;
    IF i >= first THEN
      out[n] := s[i - 1];
      n := n + 1;
    END_IF;
  END_WHILE;
  out[n] := 0;
  __APPEND<SUFFIX> := n;
END_FUNCTION

FUNCTION __COPY<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; END_VAR
  __APPEND<SUFFIX>(out, room, 0, s, 1, room);
END_FUNCTION

FUNCTION __LEFT<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count : DINT; END_VAR
  __APPEND<SUFFIX>(out, room, 0, s, 1, count);
END_FUNCTION

FUNCTION __RIGHT<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count : DINT; END_VAR
  __APPEND<SUFFIX>(out, room, 0, s, __LEN<SUFFIX>(s) - count + 1, room);
END_FUNCTION

FUNCTION __MID<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count, first : DINT; END_VAR
  __APPEND<SUFFIX>(out, room, 0, s, first, first + count - 1);
END_FUNCTION

FUNCTION __CONCAT<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; a, b : POINTER TO <TYPE>; END_VAR
  __APPEND<SUFFIX>(out, room, __APPEND<SUFFIX>(out, room, 0, a, 1, room), b, 1, room);
END_FUNCTION

FUNCTION __REPLACE<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s, other : POINTER TO <TYPE>; count, first : DINT; END_VAR
  VAR used : DINT; END_VAR
  used := __APPEND<SUFFIX>(out, room, 0, s, 1, first - 1);
  used := __APPEND<SUFFIX>(out, room, used, other, 1, room);
  __APPEND<SUFFIX>(out, room, used, s, first + MAX(count, 0), room);
END_FUNCTION

FUNCTION __INSERT<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s, other : POINTER TO <TYPE>; after : DINT; END_VAR
  __REPLACE<SUFFIX>(out, room, s, other, 0, after + 1);
END_FUNCTION

FUNCTION __DELETE<SUFFIX>
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count, first : DINT; END_VAR
  __REPLACE<SUFFIX>(out, room, s, ADR(""), count, first);
END_FUNCTION
