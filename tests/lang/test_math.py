# SPDX-License-Identifier: GPL-2.0-or-later
"""The standard library's mathematics, against Python's."""
import csv
import math
import random

import pytest

INF, NAN = math.inf, math.nan


def evaluate(local, expression, arguments, result="LREAL"):
    local.write("p.st", f"PROGRAM p VAR n : DINT; x, y : LREAL; r : {result}; END_VAR "
                f"n := n + 1; r := {expression}; END_PROGRAM")
    local.write("in.csv", "scan,p.x,p.y\n" + "".join(
        f"{scan},{x!r},{y!r}\n" for scan, (x, y) in enumerate(arguments)))
    out = local.plcctl("sim", "p.st", "--scans", len(arguments), "--inputs", "in.csv",
                       "--trace", "p.n,p.r").out
    return [row[2] for row in csv.reader(out.splitlines()[1:])]


def spread(rng, low, high):
    return rng.choice([-1, 1]) * 10 ** rng.uniform(low, high)


@pytest.mark.parametrize("expression, reference, draw, ulps", [
    ("EXP(x)", math.exp, lambda r: r.uniform(-740, 709), 1),
    ("LN(x)", math.log, lambda r: abs(spread(r, -320, 308)), 1),
    ("LN(x)", math.log, lambda r: r.uniform(0.5, 2), 2),
    ("LOG(x)", math.log10, lambda r: abs(spread(r, -20, 20)), 3),
    ("SIN(x)", math.sin, lambda r: spread(r, -3, 15), 3),
    ("COS(x)", math.cos, lambda r: spread(r, -3, 15), 3),
    ("SIN(x)", math.sin, lambda r: r.randrange(700000) * math.pi, 3),
    ("COS(x)", math.cos, lambda r: (r.randrange(700000) + 0.5) * math.pi, 3),
    ("TAN(x)", math.tan, lambda r: spread(r, -3, 6), 4),
    ("ATAN(x)", math.atan, lambda r: spread(r, -3, 3), 3),
    ("ASIN(x)", math.asin, lambda r: r.uniform(-1, 1), 4),
    ("ACOS(x)", math.acos, lambda r: r.uniform(-1, 1), 4),
    ("ATAN2(x, -2.5)", lambda x: math.atan2(x, -2.5), lambda r: spread(r, -3, 3), 3),
    ("x ** 2.75", lambda x: x ** 2.75, lambda r: r.uniform(0, 100), 32),
])
def test_accuracy(local, expression, reference, draw, ulps):
    rng = random.Random(expression)
    xs = [draw(rng) for _ in range(2000)]
    for x, text in zip(xs, evaluate(local, expression, [(x, 0.0) for x in xs]), strict=True):
        assert abs(float(text) - reference(x)) <= ulps * math.ulp(reference(x)), x


@pytest.mark.parametrize("expression, table", [
    ("EXP(x)", {(INF, 0): INF, (-INF, 0): 0, (710, 0): INF, (-800, 0): 0, (NAN, 0): NAN}),
    ("LN(x)", {(0, 0): -INF, (-1, 0): NAN, (INF, 0): INF, (1, 0): 0, (NAN, 0): NAN}),
    ("LOG(x)", {(1e15, 0): 15, (0.001, 0): -3, (0, 0): -INF}),
    ("SIN(x)", {(INF, 0): NAN, (NAN, 0): NAN, (math.pi, 0): math.sin(math.pi)}),
    ("ASIN(x)", {(1, 0): math.pi / 2, (-1, 0): -math.pi / 2, (1.5, 0): NAN}),
    ("ACOS(x)", {(1, 0): 0, (-1, 0): math.pi, (-1.5, 0): NAN}),
    ("ATAN2(x, y)", {(0, 0): 0, (0, -1): math.pi, (1, 0): math.pi / 2, (-1, 0): -math.pi / 2}),
    ("x ** y", {(0, 0): 1, (-2, 3): -8, (2, -2): .25, (-8, .5): NAN, (0, 2.5): 0, (0, -1): INF,
                (-1, 2001): -1, (1, NAN): 1, (9, .5): 3, (10, 22): 1e22, (2, 5000): INF}),
])
def test_special_values(local, expression, table):
    assert [repr(float(text)) for text in evaluate(local, expression, list(table))] == \
        [repr(float(value)) for value in table.values()]


def test_reals_as_text(local):
    rng = random.Random(1)
    xs = [spread(rng, -12, 14) for _ in range(1000)] + [1e10, 9999999999.6, 1e-4, 1e300, 5e-324]
    assert evaluate(local, "LREAL_TO_STRING(x)", [(x, 0.0) for x in xs], "STRING") == \
        [f"{x:.10g}" for x in xs]
