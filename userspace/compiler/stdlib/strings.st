(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* String functions, read once for STRING and once for WSTRING. A result goes to
   "out", which has room for "room" characters and the zero that ends them.

   SEEK(p, c) looks at 32 bytes, and counts the characters before the first c. LENGTH(p, most) counts
   those before the first zero, in 256 bytes. So they read past the end of a string. An input
   "most" is what the compiler knows a length not to exceed.

   __APPEND and __COPY write nothing past the zero, and can be given a variable.
   __JOIN copies 32 bytes at a time, into a temporary, which has that many to spare. __TAKE, and
   so __LEFT, __RIGHT and __MID, write 32 bytes at least, and can be given a variable of that size.
   gen/call.c explains the mark that most of them have. *)

(* The length, or "most" if that is less. Given the declared length, the translator drops the loop. *)
FUNCTION __LEN<SUFFIX> : DINT (* inline *)
  VAR_INPUT s : POINTER TO <TYPE>; most : DINT := 2147483647; END_VAR
  VAR first, n, part : DINT; END_VAR
  first := LENGTH(s, most);
  n := first;
  IF most > 2048 / <BITS> THEN
    IF first = 2048 / <BITS> THEN
      REPEAT
        part := LENGTH(ADR(s[n]), most - n);
        n := n + part;
      UNTIL part < 2048 / <BITS> END_REPEAT;
    END_IF;
  END_IF;
  __LEN<SUFFIX> := n;
END_FUNCTION

FUNCTION __COMPARE<SUFFIX> : DINT (* inline *)
  VAR_INPUT a, b : POINTER TO <TYPE>; END_VAR
  VAR i, x, difference : DINT; END_VAR
  x := TO_DINT(a^);
  difference := x - TO_DINT(b^);
  IF difference = 0 THEN
    WHILE x <> 0 DO
      i := i + 1;
      x := TO_DINT(a[i]);
      difference := x - TO_DINT(b[i]);
      IF difference <> 0 THEN EXIT; END_IF;
    END_WHILE;
  END_IF;
  __COMPARE<SUFFIX> := difference;
END_FUNCTION

(* Whether the first "bytes" differ, of which there are 16 at most. *)
FUNCTION __DIFFERS<SUFFIX> : DINT (* inline *)
  VAR_INPUT a, b : POINTER TO ARRAY[0..1] OF LWORD; bytes : DINT; END_VAR
  VAR difference : LWORD; END_VAR
  difference := SHL(a^[0] XOR b^[0], MAX(64 - 8 * bytes, 0));
  IF bytes > 8 THEN difference := difference OR SHL(a^[1] XOR b^[1], 128 - 8 * bytes); END_IF;
  __DIFFERS<SUFFIX> := TO_DINT(difference <> 0);
END_FUNCTION

(* Where the first character of "wanted" is in s, or 0. *)
FUNCTION __FIND_CHAR<SUFFIX> : DINT (* inline *)
  VAR_INPUT s, wanted : POINTER TO <TYPE>; most : DINT; END_VAR
  VAR end, place, ahead : DINT; END_VAR
  end := __LEN<SUFFIX>(s, most);
  place := SEEK(s, wanted^);
  IF place = 256 / <BITS> THEN
    WHILE place < end DO
      ahead := SEEK(ADR(s[place]), wanted^);
      place := place + ahead;
      IF ahead < 256 / <BITS> THEN EXIT; END_IF;
    END_WHILE;
  END_IF;
  __FIND_CHAR<SUFFIX> := SEL(place < end, 0, place + 1);
END_FUNCTION

(* Wherever the first character is, it compares eight bytes at a time. *)
FUNCTION __FIND<SUFFIX> : DINT (* inline *)
  VAR_INPUT s, wanted : POINTER TO <TYPE>; most, most_wanted : DINT := 2147483647; END_VAR
  VAR length, last, place, ahead, i : DINT; head, here, a, b : POINTER TO LWORD; difference : LWORD; END_VAR
  length := __LEN<SUFFIX>(wanted, most_wanted);
  last := SEL(length = 0, __LEN<SUFFIX>(s, most) - length, -1);
  head := wanted;
  WHILE TRUE DO
    ahead := SEEK(ADR(s[place]), wanted^);
    place := place + ahead;
    IF place > last THEN
      place := 0;
      EXIT;
    END_IF;
    IF ahead = 256 / <BITS> THEN CONTINUE; END_IF;
    here := ADR(s[place]);
    difference := here^ XOR head^;
    i := 64 / <BITS>;
    IF i < length THEN
      WHILE difference = 0 DO
        a := ADR(s[place + i]);
        b := ADR(wanted[i]);
        difference := a^ XOR b^;
        i := i + 64 / <BITS>;
        IF i >= length THEN EXIT; END_IF;
      END_WHILE;
    END_IF;
    place := place + 1;
    IF SHL(difference, MAX(i - length, 0) * <BITS>) = 0 THEN EXIT; END_IF;
  END_WHILE;
  __FIND<SUFFIX> := place;
END_FUNCTION

(* Copies "count" characters, and what else is in their last 32 bytes. *)
FUNCTION __POUR<SUFFIX> (* inline *)
  VAR_INPUT out, s : POINTER TO <TYPE>; count : DINT; END_VAR
  VAR source, target, copy_from, copy_to : POINTER TO ARRAY[0..3] OF LWORD; i : DINT; END_VAR
  source := s;
  target := out;
  target^ := source^;
  IF count > 256 / <BITS> THEN
    i := 256 / <BITS>;
    REPEAT
      copy_from := ADR(s[i]);
      copy_to := ADR(out[i]);
      copy_to^ := copy_from^;
      i := i + 256 / <BITS>;
    UNTIL i >= count END_REPEAT;
  END_IF;
END_FUNCTION

(* Puts s, or the "most" characters that begin it, after the "used" in a temporary. Returns the new length. *)
FUNCTION __JOIN<SUFFIX> : DINT (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; used : DINT; s : POINTER TO <TYPE>; most : DINT; END_VAR
  VAR count : DINT; END_VAR
  count := __LEN<SUFFIX>(s, most);
  __POUR<SUFFIX>(ADR(out[used]), s, count);
  __JOIN<SUFFIX> := used + count;
END_FUNCTION

(* Ends a temporary after "count" characters, and wipes out what was copied beyond them. *)
FUNCTION __END<SUFFIX> (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; count : DINT; END_VAR
  VAR rest : POINTER TO ARRAY[0..3] OF LWORD; END_VAR
  rest := ADR(out[count]);
  rest^[0] := 0;
  rest^[1] := 0;
  rest^[2] := 0;
  rest^[3] := 0;
END_FUNCTION

(* Copies 32 bytes, as far as those at "mask" have ones. In this order, each pair is one vector. *)
FUNCTION __MASK<SUFFIX> (* inline *)
  VAR_INPUT target, source, mask : POINTER TO ARRAY[0..3] OF LWORD; END_VAR
  VAR s0, s1, s2, s3, m0, m1, m2, m3, t0, t1, t2, t3 : LWORD; END_VAR
  s0 := source^[0]; s1 := source^[1];
  m0 := mask^[0]; m1 := mask^[1];
  t0 := s0 AND m0; t1 := s1 AND m1;
  target^[0] := t0; target^[1] := t1;
  s2 := source^[2]; s3 := source^[3];
  m2 := mask^[2]; m3 := mask^[3];
  t2 := s2 AND m2; t3 := s3 AND m3;
  target^[2] := t2; target^[3] := t3;
END_FUNCTION

(* Copies just "count" characters, which fill 16 bytes or more. The last piece may overlap the one
   before, so it is read first, in case the source lies further on in the target. *)
FUNCTION __PLACE_LONG<SUFFIX> (* inline *)
  VAR_INPUT target, source : POINTER TO <TYPE>; count : DINT; END_VAR
  VAR i : DINT; wide_from, wide_to : POINTER TO ARRAY[0..1] OF LWORD; last0, last1 : LWORD; END_VAR
  wide_from := ADR(source[count - 128 / <BITS>]);
  last0 := wide_from^[0];
  last1 := wide_from^[1];
  i := 0;
  REPEAT
    wide_from := ADR(source[i]);
    wide_to := ADR(target[i]);
    wide_to^ := wide_from^;
    i := i + 128 / <BITS>;
  UNTIL i >= count - 128 / <BITS> END_REPEAT;
  wide_to := ADR(target[count - 128 / <BITS>]);
  wide_to^[0] := last0;
  wide_to^[1] := last1;
END_FUNCTION

(* Makes a string of the first "count" characters at s. A short one gets its zeros in
   the same stores as its characters, so that whoever reads it next need not wait for them. *)
FUNCTION __TAKE<SUFFIX> (* inline *)
  VAR_INPUT out, s : POINTER TO <TYPE>; count : DINT; END_VAR
  VAR ones : POINTER TO <TYPE>; END_VAR
  IF count < 256 / <BITS> THEN
    ones := ADR('$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$FF$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00$00');
    (* The AND shows the translator that this needs no check. *)
    __MASK<SUFFIX>(out, s, ADR(ones[1 + ((256 / <BITS> - 1 - count) AND (256 / <BITS> - 1))]));
  ELSE
    __PLACE_LONG<SUFFIX>(out, s, count);
    out[count] := 0;
  END_IF;
END_FUNCTION

(* Copies just "count" characters, and ends them. *)
FUNCTION __PLACE<SUFFIX> (* inline *)
  VAR_INPUT target, source : POINTER TO <TYPE>; count : DINT; END_VAR
  VAR
    long : POINTER TO LWORD; long_value, long_end : LWORD;
    short : POINTER TO DWORD; short_value, short_end : DWORD;
  END_VAR
  IF count >= 128 / <BITS> THEN
    __PLACE_LONG<SUFFIX>(target, source, count);
  ELSIF count >= 64 / <BITS> THEN
    long := source;
    long_value := long^;
    long := ADR(source[count - 64 / <BITS>]);
    long_end := long^;
    long := target;
    long^ := long_value;
    long := ADR(target[count - 64 / <BITS>]);
    long^ := long_end;
  ELSIF count >= 32 / <BITS> THEN
    short := source;
    short_value := short^;
    short := ADR(source[count - 32 / <BITS>]);
    short_end := short^;
    short := target;
    short^ := short_value;
    short := ADR(target[count - 32 / <BITS>]);
    short^ := short_end;
  ELSIF count > 0 THEN
    target[0] := source[0];
    target[count / 2] := source[count / 2];
    target[count - 1] := source[count - 1];
  END_IF;
  target[count] := 0;
END_FUNCTION

(* Puts those of the characters first..last of s that exist after the "used" in out.
   Returns the new length. *)
FUNCTION __APPEND<SUFFIX> : DINT (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; room, used : DINT; s : POINTER TO <TYPE>; first, last : DINT; END_VAR
  VAR end, skipped, count : DINT; END_VAR
  end := __LEN<SUFFIX>(s, MAX(last, 0));
  skipped := MAX(first, 1) - 1;
  count := MAX(MIN(end - skipped, room - used), 0);
  __PLACE<SUFFIX>(ADR(out[used]), ADR(s[skipped]), count);
  __APPEND<SUFFIX> := used + count;
END_FUNCTION

FUNCTION __COPY<SUFFIX> (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; END_VAR
  __PLACE<SUFFIX>(out, s, __LEN<SUFFIX>(s, room));
END_FUNCTION

FUNCTION __LEFT<SUFFIX> (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count, most : DINT; END_VAR
  __TAKE<SUFFIX>(out, s, LIMIT(0, count, MIN(__LEN<SUFFIX>(s, most), room)));
END_FUNCTION

FUNCTION __RIGHT<SUFFIX> (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count, most : DINT; END_VAR
  VAR length, n : DINT; END_VAR
  length := __LEN<SUFFIX>(s, most);
  n := LIMIT(0, count, MIN(length, room));
  __TAKE<SUFFIX>(out, ADR(s[length - n]), n);
END_FUNCTION

FUNCTION __MID<SUFFIX> (* inline *)
  VAR_INPUT out : POINTER TO <TYPE>; room : DINT; s : POINTER TO <TYPE>; count, first, most : DINT; END_VAR
  VAR last, skipped : DINT; END_VAR
  last := LIMIT(0, first + count - 1, __LEN<SUFFIX>(s, most));
  skipped := LIMIT(0, first - 1, last);
  __TAKE<SUFFIX>(out, ADR(s[skipped]), MIN(last - skipped, room));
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
