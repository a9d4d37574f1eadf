(* SPDX-License-Identifier: GPL-2.0-or-later *)
(* Elementary functions, from + - * / and SQRT alone, so that every host gives the same
   bits. Each brings its argument into a small range, and sums a Taylor series there. *)

FUNCTION __NAN : LREAL
  __NAN := AS_LREAL(16#7FF8_0000_0000_0000);
END_FUNCTION

(* x * 2 ** n, for n up to about 2000 either way. *)
FUNCTION __SCALE : LREAL
  VAR_INPUT x : LREAL; n : LINT; END_VAR
  __SCALE := x * AS_LREAL(SHL(1023 + n / 2, 52)) * AS_LREAL(SHL(1023 + n - n / 2, 52));
END_FUNCTION

(* What rounding takes from a * b. Halves of 26 bits multiply exactly. *)
FUNCTION __PRODUCT_ERROR : LREAL
  VAR_INPUT a, b : LREAL; END_VAR
  VAR a1, b1 : LREAL; END_VAR
  a1 := a * 134217729.0;
  a1 := a1 - (a1 - a);
  b1 := b * 134217729.0;
  b1 := b1 - (b1 - b);
  __PRODUCT_ERROR := a1 * b1 - a * b + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
END_FUNCTION

FUNCTION __EXP : LREAL
  VAR_INPUT x : LREAL; END_VAR
  VAR r, sum : LREAL; n : LINT; END_VAR
  VAR CONSTANT (* ln 2, in a part that multiplies exactly and the rest *)
    ln2 : LREAL := 0.693145751953125; ln2_rest : LREAL := 1.4286068203094173E-6;
  END_VAR
  IF x <> x THEN __EXP := x; RETURN; END_IF;
  r := LIMIT(-760.0, x, 720.0);
  n := TO_LINT(r * 1.4426950408889634);
  r := r - TO_LREAL(n) * ln2 - TO_LREAL(n) * ln2_rest;
  sum := 1.0 / 40320 + r * (1.0 / 362880 + r * (1.0 / 3628800 + r * (1.0 / 39916800
         + r * (1.0 / 479001600 + r * (1.0 / 6227020800)))));
  sum := 0.5 + r * (1.0 / 6 + r * (1.0 / 24 + r * (1.0 / 120 + r * (1.0 / 720
         + r * (1.0 / 5040 + r * sum)))));
  __EXP := __SCALE(1.0 + (r + r * r * sum), n);
END_FUNCTION

(* 1/3 + z/5 + z*z/7 + ..., for z up to 0.04 either way. *)
FUNCTION __ODD_SERIES : LREAL
  VAR_INPUT z : LREAL; END_VAR
  __ODD_SERIES := 1.0 / 3 + z * (1.0 / 5 + z * (1.0 / 7 + z * (1.0 / 9 + z * (1.0 / 11
                  + z * (1.0 / 13 + z * (1.0 / 15 + z * (1.0 / 17 + z * (1.0 / 19
                  + z * (1.0 / 21 + z * (1.0 / 23))))))))));
END_FUNCTION

FUNCTION __LN : LREAL
  VAR_INPUT x : LREAL; END_VAR
  VAR f, s : LREAL; n, shift : LINT; END_VAR
  VAR CONSTANT
    ln2 : LREAL := 0.693145751953125; ln2_rest : LREAL := 1.4286068203094173E-6;
  END_VAR
  IF x < 0.0 THEN __LN := __NAN(); RETURN; END_IF;
  IF x = 0.0 THEN __LN := -1.0 / ABS(x); RETURN; END_IF;
  IF NOT IS_VALID(x) THEN __LN := x; RETURN; END_IF;
  IF x < 1.0E-300 THEN
    x := __SCALE(x, 100);
    shift := 100;
  END_IF;
  (* x is (1 + f) * 2 ** n, with 1 + f within a factor of SQRT(2) of 1. *)
  n := SHR(AS_LINT(x) + 16#9_5F61_9980_C433, 52) - 1023;
  f := AS_LREAL(AS_LINT(x) - SHL(n, 52)) - 1.0;
  s := f / (2.0 + f);
  f := f - s * (f - 2.0 * s * s * __ODD_SERIES(s * s));
  __LN := TO_LREAL(n - shift) * ln2 + (f + TO_LREAL(n - shift) * ln2_rest);
END_FUNCTION

(* x ** n by squaring, which is exact wherever the result can be. *)
FUNCTION __WHOLE_POWER : LREAL
  VAR_INPUT x : LREAL; n : LINT; END_VAR
  VAR result : LREAL := 1.0; rest : LINT; END_VAR
  rest := ABS(n);
  WHILE rest > 0 DO
    IF (rest AND 1) = 1 THEN result := result * x; END_IF;
    x := x * x;
    rest := rest / 2;
  END_WHILE;
  __WHOLE_POWER := SEL(n < 0, result, 1.0 / result);
END_FUNCTION

FUNCTION __LOG : LREAL
  VAR_INPUT x : LREAL; END_VAR
  VAR n : LINT; END_VAR
  __LOG := __LN(x) * 0.4342944819032518;
  n := LIMIT(-22, TO_LINT(__LOG), 22);
  IF __WHOLE_POWER(10.0, n) = x THEN __LOG := TO_LREAL(n); END_IF;
END_FUNCTION

FUNCTION __POWER : LREAL
  VAR_INPUT x, y : LREAL; END_VAR
  VAR n : LINT; whole : BOOL; END_VAR
  n := TO_LINT(y);
  whole := TO_LREAL(n) = y OR ABS(y) > 1.0E18;
  IF whole AND ABS(y) <= 1024.0 THEN
    __POWER := __WHOLE_POWER(x, n);
  ELSIF x = 1.0 OR x = -1.0 AND whole THEN
    __POWER := SEL(ABS(y) < 1.0E18 AND (n AND 1) = 1, 1.0, x);
  ELSIF y = 0.5 THEN
    __POWER := SQRT(x);
  ELSIF whole AND x < 0.0 THEN
    __POWER := SEL(ABS(y) < 1.0E18 AND (n AND 1) = 1, 1.0, -1.0) * __EXP(y * __LN(-x));
  ELSE
    __POWER := __EXP(y * __LN(x));
  END_IF;
END_FUNCTION

(* The sine of x, turned on by some quarters of a circle. *)
FUNCTION __SINE : LREAL
  VAR_INPUT x : LREAL; quarters : LINT; END_VAR
  VAR k, z : LREAL; END_VAR
  VAR CONSTANT (* pi / 2, in three parts that multiply exactly by 20 bits, and the rest *)
    part1 : LREAL := 1.5707963267341256; part2 : LREAL := 6.077100506303966E-11;
    part3 : LREAL := 2.0222662487111665E-21; part4 : LREAL := 8.4784276603689E-32;
    rounder : LREAL := 6755399441055744.0; (* with this added, the lowest bits are a whole number *)
  END_VAR
  VAR CONSTANT (* pi / 2, in three parts *)
    quarter : LREAL := 1.5707963267948966; rest : LREAL := 6.123233995736766E-17;
    last : LREAL := -1.4973849048591698E-33;
  END_VAR
  (* Beyond this, two neighbouring values of x are more than a radian apart. *)
  IF NOT (ABS(x) < 9.0E15) THEN __SINE := __NAN(); RETURN; END_IF;
  WHILE ABS(x) > 1.0E6 DO
    quarters := quarters + TO_LINT(x / quarter);
    k := TO_LREAL(TO_LINT(x / quarter));
    x := x - k * quarter - __PRODUCT_ERROR(k, quarter) - k * rest
         - __PRODUCT_ERROR(k, rest) - k * last;
  END_WHILE;
  k := x * 0.6366197723675814 + rounder;
  quarters := quarters + AS_LINT(k);
  k := k - rounder;
  x := x - k * part1 - k * part2 - k * part3 - k * part4;
  z := x * x;
  IF (quarters AND 1) = 0 THEN
    x := x - x * z * (1.0 / 6 - z * (1.0 / 120 - z * (1.0 / 5040 - z * (1.0 / 362880
         - z * (1.0 / 39916800 - z * (1.0 / 6227020800 - z * (1.0 / 1307674368000
         - z * (1.0 / 355687428096000))))))));
  ELSE
    x := 1.0 - z * (0.5 - z * (1.0 / 24 - z * (1.0 / 720 - z * (1.0 / 40320
         - z * (1.0 / 3628800 - z * (1.0 / 479001600 - z * (1.0 / 87178291200
         - z * (1.0 / 20922789888000))))))));
  END_IF;
  __SINE := SEL((quarters AND 2) = 0, -x, x);
END_FUNCTION

FUNCTION __SIN : LREAL
  VAR_INPUT x : LREAL; END_VAR
  __SIN := __SINE(x, 0);
END_FUNCTION

FUNCTION __COS : LREAL
  VAR_INPUT x : LREAL; END_VAR
  __COS := __SINE(x, 1);
END_FUNCTION

FUNCTION __TAN : LREAL
  VAR_INPUT x : LREAL; END_VAR
  __TAN := __SINE(x, 0) / __SINE(x, 1);
END_FUNCTION

FUNCTION __ATAN : LREAL
  VAR_INPUT x : LREAL; END_VAR
  VAR t, near, angle : LREAL; END_VAR
  t := ABS(x);
  IF t > 1.0 THEN t := 1.0 / t; END_IF;
  (* Measure from the nearest of three tangents whose angles are known. *)
  IF t > 0.72 THEN
    near := 1.0;
    angle := 0.7853981633974483;
  ELSIF t > 0.36 THEN
    near := 0.5;
    angle := 0.4636476090008061;
  ELSIF t > 0.19 THEN
    near := 0.25;
    angle := 0.24497866312686414;
  END_IF;
  t := (t - near) / (1.0 + t * near);
  angle := angle + (t - t * t * t * __ODD_SERIES(-t * t));
  IF ABS(x) > 1.0 THEN angle := 1.5707963267948966 - angle; END_IF;
  __ATAN := SEL(AS_LINT(x) < 0, angle, -angle);
END_FUNCTION

FUNCTION __ATAN2 : LREAL
  VAR_INPUT y, x : LREAL; END_VAR
  IF y <> 0.0 THEN
    __ATAN2 := __ATAN(y / x);
  END_IF;
  IF AS_LINT(x) < 0 THEN
    __ATAN2 := __ATAN2 + SEL(AS_LINT(y) < 0, 3.141592653589793, -3.141592653589793);
  END_IF;
END_FUNCTION

FUNCTION __ASIN : LREAL
  VAR_INPUT x : LREAL; END_VAR
  __ASIN := __ATAN(x / SQRT((1.0 - x) * (1.0 + x)));
END_FUNCTION

FUNCTION __ACOS : LREAL
  VAR_INPUT x : LREAL; END_VAR
  __ACOS := 2.0 * __ATAN(SQRT((1.0 - x) / (1.0 + x)));
END_FUNCTION
