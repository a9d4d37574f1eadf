# SPDX-License-Identifier: GPL-2.0-or-later
"""What is done the quick way gives what the plain way would: division, copies, strings, digits."""
import csv
import random

import pytest

from simulation import both_ways


def simulate(local, declarations, body, inputs, rows, traced, *options):
    local.write("p.st", f"PROGRAM p VAR n : DINT; {declarations} END_VAR n := n + 1; {body} "
                "END_PROGRAM")
    local.write("in.csv", "".join(",".join(map(str, row)) + "\n" for row in [
        ["scan", *(f"p.{name}" for name in inputs)], *([n, *row] for n, row in enumerate(rows))]))
    out = local.plcctl("sim", "p.st", "--scans", len(rows), "--inputs", "in.csv", "--trace",
                       ",".join(f"p.{name}" for name in ["n", *traced]), *options).out
    return [row[2:] for row in csv.reader(out.splitlines()[1:])]


@pytest.mark.parametrize("kind, low, high", [
    ("DINT", -2**31, 2**31 - 1), ("UDINT", 0, 2**32 - 1),
    ("LINT", -2**63, 2**63 - 1), ("ULINT", 0, 2**64 - 1)])
def test_division_by_a_constant(local, kind, low, high):
    """A wrong reciprocal shows first beside the multiples that are nearest the type's ends."""
    rng = random.Random(kind)
    divisors = {3, 7, 10, 641, 10**6, 10**9, 2**31 - 1,
                *(rng.randrange(2, 2**31) for _ in range(9)),
                *(2**power + near for power in (1, 2, 8, 16, 30) for near in (-1, 0, 1))}
    divisors = sorted(divisors | ({-1, -7, -2**31} if low else {2**31, 2**32 - 1}))
    dividends = sorted({x for d in divisors for end in (low, 0, high, rng.randint(low, high))
                        for near in (-1, 0, 1, d - 1, d, d + 1) for x in [end // d * d + near, end]
                        if low <= x <= high})
    names = [f"{what}{i}" for i in range(len(divisors)) for what in "qr"]
    rows = simulate(local, f"x, {', '.join(names)} : {kind};", "".join(
        f"q{i} := x / {kind}#{d}; r{i} := x MOD {kind}#{d}; " for i, d in enumerate(divisors)),
        "x", [[x] for x in dividends], names)
    for x, row in zip(dividends, rows, strict=True):
        for i, d in enumerate(divisors):
            quotient = abs(x) // abs(d) * (-1 if (x < 0) != (d < 0) else 1)
            assert (int(row[2 * i]), int(row[2 * i + 1])) == (
                (quotient - low) % (high - low + 1) + low, x - quotient * d), (x, d)


@pytest.mark.parametrize("vectors", ["", "n := n + LEN(s);"], ids=["words", "vectors"])
def test_copies_of_every_size(local, vectors):
    """The last piece of a copy may go over bytes again, among them one that is forced."""
    sizes = [*range(5, 50), *range(125, 165)]
    local.write("forces.csv", "scan," + ",".join(f"p.b{size}[0][{size - 4}]" for size in sizes) +
                "\n1" + ",255" * len(sizes) + "\n")
    rows = simulate(local, "s : STRING; i, wrong, forced : DINT;" + "".join(
        f"a{size} : ARRAY[1..{size}] OF USINT; b{size} : ARRAY[0..1] OF ARRAY[1..{size}] OF USINT;"
        for size in sizes), vectors + "forced := 0;" + "".join(f"""
        FOR i := 1 TO {size} DO a{size}[i] := TO_USINT(i + n); END_FOR;
        b{size}[0] := a{size};
        FOR i := 1 TO {size} DO
          IF b{size}[0][i] = 255 THEN forced := forced + 1;
          ELSIF b{size}[0][i] <> a{size}[i] OR b{size}[1][i] <> 0 THEN wrong := {size}; END_IF;
        END_FOR;""" for size in sizes), ["wrong"], [[0], [0]], ["wrong", "forced"],
        "--forces", "forces.csv")
    assert rows == [["0", "0"], ["0", str(len(sizes))]]


def part(text, first, last):
    return text[max(first, 1) - 1:max(last, 0)]


# Characters that are next to a zero, or have their top bit set, could pass for the end.
@pytest.mark.parametrize("kind, letters", [("STRING", ["$01", "$80", "$81", "$FF", "a"]),
                                           ("WSTRING", ["$0001", "$0100", "$8000", "$FFFF", "a"])])
def test_strings_of_every_length(local, kind, letters):
    rng = random.Random(kind)
    quote = "'" if kind == "STRING" else '"'

    def case(length):
        """The second string is often a part of the first, or nearly one."""
        a, size = "".join(rng.choices("01234", k=length)), rng.choice([0, 1, 2, 4, 8, 9, 17, 33])
        b = a[rng.randint(0, length):][:size] if rng.random() < 0.6 else ""
        b = b[:size - rng.randint(0, 1)] + "".join(rng.choices("01234", k=size))
        return a, b[:size], rng.randint(-1, length + 2), rng.randint(-1, length + 2)
    cases = [case(length) for length in range(71) for _ in range(3)]
    models = {
        "LEFT(a, i)": lambda a, b, i, k: part(a, 1, i),
        "RIGHT(a, i)": lambda a, b, i, k: part(a, len(a) - i + 1, len(a)),
        "MID(a, i, k)": lambda a, b, i, k: part(a, k, k + i - 1),
        "CONCAT(b, a, b, a)": lambda a, b, i, k: b + a + b + a,
        "CONCAT(LEFT(a, i), RIGHT(a, k))": lambda a, b, i, k:
            part(a, 1, i) + part(a, len(a) - k + 1, len(a)),
        "CONCAT({b}, a, {b}, b)": lambda a, b, i, k: b + a + b + b,
        "INSERT(a, b, k)": lambda a, b, i, k: part(a, 1, k) + b + part(a, k + 1, 99),
    }

    def literal(text):
        return quote + "".join(letters[int(digit)] for digit in text) + quote

    # A neighbour follows the result, to show a write beyond its end.
    body = "".join(
        f"a := {literal(a)}; b := {literal(b)}; i := {i}; k := {k}; " + "".join(
            f"r[0] := {call.format(b=literal(b))}; "
            f"IF r[0] <> {literal(model(a, b, i, k)[:73])} THEN wrong := {n}; END_IF;"
            for call, model in models.items()) + "".join(
            # These are made in the variable itself, which may be their input too.
            f"s := {call}; t := a; t := {call.replace('(a', '(t')}; "
            f"IF s <> {literal(model(a, b, i, k))} OR t <> s THEN wrong := {n}; END_IF;"
            for call, model in list(models.items())[:3]) +
        f"IF LEN(a) <> {len(a)} OR FIND(a, b) <> {a.find(b) + 1 if b else 0} "
        f"OR FIND(a, {literal(a[-1:])}) <> {a.find(a[-1]) + 1 if a else 0} "
        f"OR FIND(a, {quote}z{quote}) <> 0 "
        f"OR FIND(CONCAT(a, {quote}z{quote}), {quote}z{quote}) <> {len(a) + 1} "
        f"OR r[1] <> {literal('4')} THEN wrong := {n}; END_IF;\n"
        for n, (a, b, i, k) in enumerate(cases))
    wrong = simulate(local, f"a, b, s, t : {kind}[70]; r : ARRAY[0..1] OF {kind}[73]; "
                     "i, k, wrong : INT;",
                     f"r[1] := {literal('4')}; {body}", ["wrong"], [[-1]], ["wrong"])[0][0]
    assert wrong == "-1", cases[int(wrong)]


@pytest.mark.parametrize("kind, quote", [("STRING", "'"), ("WSTRING", '"')])
@pytest.mark.parametrize("section", ["VAR_INPUT", "VAR_IN_OUT"])
def test_long_strings(local, kind, quote, section):
    """They are measured 256 bytes at a time. Behind a pointer, their size is not relied on."""
    lengths = [0, 31, 32, 33, 127, 128, 129, 255, 256, 257, 511, 512, 513, 599, 600]
    texts = ["".join("abc"[i * i % 7 % 3] for i in range(n - 2)) + "xy"[:n] for n in lengths]
    local.write("p.st", f"""FUNCTION_BLOCK f {section} s : {kind}[600]; END_VAR
        VAR n, at_x, at_xy : INT; end, near : {kind}[3]; short : {kind}[127]; END_VAR
        VAR twice : {kind}[1201]; END_VAR
        n := LEN(s); at_x := FIND(s, {quote}x{quote}); at_xy := FIND(s, {quote}xy{quote});
        end := RIGHT(s, 3); near := MID(s, 2, n - 2); short := CONCAT({quote}<{quote}, s);
        twice := CONCAT(s, {quote}+{quote}, s); END_FUNCTION_BLOCK
        PROGRAM p VAR s : {kind}[600]; i : f; END_VAR i(s := s); END_PROGRAM""")
    local.write("in.csv", "scan,p.s\n" + "".join(f'{n},"{s}"\n' for n, s in enumerate(texts)))
    out = both_ways(local, "p.st", "--scans", len(texts), "--inputs", "in.csv", "--trace",
                    "p.i.n,p.i.at_x,p.i.at_xy,p.i.end,p.i.near,p.i.short,p.i.twice").out
    assert [row[1:] for row in csv.reader(out.splitlines()[1:])] == [
        [str(len(s)), *[str(s.find("x") + 1)] * 2, s[-3:], s[-3:-1], f"<{s}"[:127], f"{s}+{s}"]
        for s in texts]


@pytest.mark.parametrize("kind, quote", [("STRING", "'"), ("WSTRING", '"')])
def test_a_literal_equals_only_itself(local, kind, quote):
    """The texts get shorter, so each leaves old characters after its end."""
    literals = ["abcdefghijklmnopqr"[:length] for length in range(18, -1, -1)]
    texts = [text for literal in literals for text in (
        literal, *(literal[:i] + "#" + literal[i + 1:] for i in range(len(literal))))]
    rows = simulate(local, f"source, s : {kind}; same, other : DINT;",
                    "s := DELETE(source, 0, 1); same := 0; other := 0;" + "".join(
                        f"IF s = {quote}{literal}{quote} THEN same := same + {1 << n}; END_IF;"
                        f"IF s <> {quote}{literal}{quote} THEN other := other + 1; END_IF;"
                        for n, literal in enumerate(literals)),
                    ["source"], [[f'"{text}"'] for text in texts], ["same", "other"])
    assert rows == [[str(1 << literals.index(text)), "18"] if text in literals else ["0", "19"]
                    for text in texts]


def test_a_number_ends_at_what_is_no_digit(local):
    """Among them are the neighbours of the digits, and what overflows a sum with them."""
    cases = [("987654321"[:length], stop) for length in range(10)
             for stop in ("", "/", ":", "x", "$B0", "$B9", "$BA", "$FF", "$01")]
    wrong = simulate(local, "s : STRING; wrong : INT;", "".join(
        f"s := '{digits}{stop}{stop and 5}'; "
        f"IF STRING_TO_DINT(s) <> {int(digits or 0)} THEN wrong := {n}; END_IF;"
        for n, (digits, stop) in enumerate(cases)), ["wrong"], [[-1]], ["wrong"])[0][0]
    assert wrong == "-1", cases[int(wrong)]


def test_numbers_of_every_length_as_text(local):
    rng = random.Random(1)
    numbers = [sign * n for power in range(19) for sign in (1, -1) for n in (
        10**power - 1, 10**power, *(rng.randrange(10**power) for _ in range(20)))] + [-2**63]
    rows = simulate(local, "x, back : LINT; text : STRING;",
                    "text := LINT_TO_STRING(x); back := STRING_TO_LINT(text);",
                    "x", [[x] for x in numbers], ["text", "back"])
    assert [[text.strip("'"), back] for text, back in rows] == [[str(x)] * 2 for x in numbers]
