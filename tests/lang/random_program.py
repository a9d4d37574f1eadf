# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes a random program together with a model of it: closures that follow the manual.

An expression is (text, function of the variables); so is a statement.
"""
import math
import operator
import random
import struct

INTEGERS = {"SINT": (8, True), "USINT": (8, False), "INT": (16, True), "UINT": (16, False),
            "DINT": (32, True), "UDINT": (32, False), "LINT": (64, True), "ULINT": (64, False)}
BITS = {"BYTE": (8, False), "WORD": (16, False), "DWORD": (32, False), "LWORD": (64, False)}
WHOLE = {**INTEGERS, **BITS}
REALS = ["REAL", "LREAL"]
TYPES = [*WHOLE, *REALS, "BOOL"]
COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le,
               ">": operator.gt, ">=": operator.ge}
LOGIC = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
ELEMENTS = 4


class Exit(Exception):
    pass


class Continue(Exception):
    pass


def wrap(value, width, signed):
    value &= (1 << width) - 1
    return value - (1 << width) if signed and value >> (width - 1) else value


def stored(kind, value):
    if kind == "REAL":
        try:
            return struct.unpack("f", struct.pack("f", value))[0]
        except OverflowError:
            return math.copysign(math.inf, value)
    return wrap(value, *WHOLE[kind]) if kind in WHOLE else value


def carried(kind, value):
    return wrap(value, 32, True) if kind in WHOLE and WHOLE[kind][0] < 32 else stored(kind, value)


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def converted(source, target, value):
    value = stored(source, value)
    if target == "BOOL":
        return int(value != 0)
    if source in REALS and target in WHOLE:
        low, high = (0, 2**64 - 1) if WHOLE[target] == (64, False) else (-2**63, 2**63 - 1)
        value = 0 if math.isnan(value) else round(max(low, min(high, value)))
        value = value if WHOLE[target][1] else max(value, 0)
    if source in WHOLE and target == "REAL" and abs(value) >> 53:
        # Keep a sticky bit, so that going through a double does not round twice.
        value = (abs(value) >> 12 << 12 | bool(abs(value) & 4095) << 11) * (1 if value > 0 else -1)
    return stored(target, float(value) if target in REALS else value)


class Program:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.kinds = rng.sample(TYPES[:-1], rng.randint(1, 5)) + ["BOOL"]
        self.types, self.initial, self.declarations = {}, {}, []
        for kind in self.kinds:
            for n in range(rng.randint(2, 7)):
                self.declare(f"{kind}_{n}", kind)
            values = [self.literal(kind) for _ in range(ELEMENTS)]
            self.declarations.append(f"{kind}_a : ARRAY[-1..{ELEMENTS - 2}] OF {kind} := "
                                     f"[{', '.join(text for text, _ in values)}];")
            self.initial |= {f"{kind}_a[{n - 1}]": value for n, (_, value) in enumerate(values)}
        self.counters = []
        self.body, self.run = self.statements(3, 25)

    def declare(self, name, kind):
        text, self.initial[name] = self.literal(kind)
        self.types[name] = kind
        self.declarations.append(f"{name} : {kind} := {text};")

    def text(self):
        """Each type has a function that swaps through VAR_IN_OUT, using local variables."""
        helpers = "".join(
            f"FUNCTION Swap_{k} : {k} VAR_IN_OUT a, b : {k}; END_VAR VAR t : {k}; END_VAR "
            f"t := a; a := b; b := t; Swap_{k} := t; END_FUNCTION\n" for k in self.kinds)
        return (f"{helpers}PROGRAM p\nVAR\n" + "\n".join(self.declarations)
                + f"\ni0, i1, i2 : INT;\nEND_VAR\n{self.body}\nEND_PROGRAM\n")

    def literal(self, kind):
        rng = self.rng
        if kind in REALS:
            value = stored(kind, rng.choice([0.0, 1.0, -2.5, 1e9, 1e20, rng.uniform(-100, 100)]))
            return f"{kind}#{value:.17e}", value
        value = rng.randint(0, 1) if kind == "BOOL" else stored(kind, rng.choice(
            [0, 1, -1, rng.randint(-9, 9), 1 << WHOLE[kind][0] - 1, rng.getrandbits(64)]))
        return f"{kind}#{value}", value

    def place(self, kind, depth):
        """Its function gives the name of the variable."""
        rng = self.rng
        if rng.random() < .75:
            name = rng.choice([name for name, its in self.types.items() if its == kind])
            return name, lambda v: name
        if rng.random() < .4:
            n = rng.randrange(ELEMENTS) - 1
            return f"{kind}_a[{n}]", lambda v: f"{kind}_a[{n}]"
        if self.counters:
            counter = rng.choice(self.counters)
            return f"{kind}_a[{counter}]", lambda v: f"{kind}_a[{v[counter]}]"
        source = rng.choice(self.kinds)
        text, value = self.expression(source, depth - 1)
        return (f"{kind}_a[TO_INT(TO_BYTE({text}) AND 3) - 1]",
                lambda v: f"{kind}_a[{(converted(source, 'BYTE', value(v)) & 3) - 1}]")

    def expression(self, kind, depth):
        rng = self.rng
        if depth <= 0 or rng.random() < .15:
            if rng.random() < .2:
                text, value = self.literal(kind)
                return text, lambda v: value
            text, name = self.place(kind, depth)
            return text, lambda v: v[name(v)]
        forms = [self.conversion, self.selection, self.extreme] + 2 * (
            [self.arithmetic] * 2 if kind in REALS else
            [self.comparison, self.logic] if kind == "BOOL" else
            [self.logic, self.shift] if kind in BITS else [self.arithmetic, self.division])
        return rng.choice(forms)(kind, depth - 1, *self.expression(kind, depth - 1))

    def conversion(self, kind, depth, *_):
        source = self.rng.choice(self.kinds)
        a, fa = self.expression(source, depth)
        return f"{source}_TO_{kind}({a})", lambda v: converted(source, kind, fa(v))

    def selection(self, kind, depth, a, fa):
        (g, fg), (b, fb) = self.expression("BOOL", depth), self.expression(kind, depth)
        return f"SEL({g}, {a}, {b})", lambda v: stored(kind, fb(v) if fg(v) else fa(v))

    def extreme(self, kind, depth, a, fa):
        (b, fb), pick = self.expression(kind, depth), self.rng.choice([min, max])
        return (f"{pick.__name__}({a}, {b})",
                lambda v: pick(stored(kind, fa(v)), stored(kind, fb(v))))

    def arithmetic(self, kind, depth, a, fa):
        (b, fb), sign = self.expression(kind, depth), self.rng.choice("+-*n")
        if sign == "n":
            return f"(-{a})", lambda v: carried(kind, -fa(v))
        op = {"+": operator.add, "-": operator.sub, "*": operator.mul}[sign]
        return f"({a} {sign} {b})", lambda v: carried(kind, op(fa(v), fb(v)))

    def division(self, kind, depth, a, fa):
        b, fb = self.expression(kind, self.rng.choice([0, depth]))
        if self.rng.random() < .5:
            return f"({a} MOD {b})", lambda v: fa(v) - quotient(fa(v), fb(v)) * fb(v) \
                if fb(v) else 0
        return (f"({a} / ({b} OR 1))",
                lambda v: carried(kind, quotient(fa(v), stored(kind, fb(v)) | 1)))

    def logic(self, kind, depth, a, fa):
        (b, fb), word = self.expression(kind, depth), self.rng.choice([*LOGIC, "NOT"])
        if word == "NOT":
            return f"(NOT {a})", lambda v: 1 - fa(v) if kind == "BOOL" else stored(kind, ~fa(v))
        return f"({a} {word} {b})", lambda v: LOGIC[word](fa(v), fb(v))

    def shift(self, kind, depth, a, fa):
        source, width = self.rng.choice(self.kinds), WHOLE[kind][0]
        (b, fb), name = self.expression(source, 0), self.rng.choice(["SHL", "SHR", "ROL", "ROR"])

        def value(v):
            x, n = fa(v), converted(source, "USINT", fb(v)) % 70
            left = n % width if name == "ROL" else -n % width
            return stored(kind, x << n if name == "SHL" else x >> n if name == "SHR" else
                          x << left | x >> width - left)
        return f"{name}({a}, TO_USINT({b}) MOD 70)", value

    def comparison(self, kind, depth, *_):
        source, sign = self.rng.choice(self.kinds), self.rng.choice(list(COMPARISONS))
        (a, fa), (b, fb) = self.expression(source, depth), self.expression(source, depth)
        return f"({a} {sign} {b})", lambda v: int(COMPARISONS[sign](fa(v), fb(v)))

    def statements(self, depth, most):
        forms = [self.assignment] * 6 + [self.swap, self.choice] + [self.jump] * bool(self.counters)
        forms += [self.branch, self.case, self.loop, self.loop] * (depth > 0)
        parts = [self.rng.choice(forms)(depth - 1) for _ in range(self.rng.randint(1, most))]

        def run(v):
            for _, part in parts:
                part(v)
        return "\n".join(text for text, _ in parts), run

    def assignment(self, depth, kind=None, place=None, size=None):
        kind = kind or self.rng.choice(self.kinds)
        target, name = place or self.place(kind, 2)
        text, value = self.expression(kind, size or self.rng.randint(0, 4))
        return f"{target} := {text};", lambda v: v.update({name(v): stored(kind, value(v))})

    def swap(self, depth):
        kind = self.rng.choice(self.kinds)
        (a, na), (b, nb) = self.place(kind, 1), self.place(kind, 1)
        return f"Swap_{kind}({a}, {b});", lambda v: v.update({na(v): v[nb(v)], nb(v): v[na(v)]})

    def choice(self, depth):
        kind = self.rng.choice(self.kinds)
        place = self.place(kind, 0)
        return self.branch(depth, *(self.assignment(0, kind, place, 1) for _ in range(2)))

    def branch(self, depth, then=None, otherwise=None):
        test, holds = self.expression("BOOL", 2)
        then, otherwise = then or self.statements(depth, 4), otherwise or self.statements(depth, 2)
        if self.rng.random() < .3:
            return f"IF {test} THEN\n{then[0]}\nEND_IF;", lambda v: holds(v) and then[1](v)
        return (f"IF {test} THEN\n{then[0]}\nELSE\n{otherwise[0]}\nEND_IF;",
                lambda v: (then if holds(v) else otherwise)[1](v))

    def case(self, depth):
        rng, source = self.rng, self.rng.choice(self.kinds)
        text, value = self.expression(source, 1)
        arms = [(low, low + rng.choice([0, 0, 1, 4]), *self.statements(min(depth, 0), 2))
                for low in rng.choices(range(12), k=rng.randint(1, 7))]
        other = self.statements(0, 1)

        def run(v):
            n = converted(source, "USINT", value(v)) % 13
            next((arm[3] for arm in arms if arm[0] <= n <= arm[1]), other[1])(v)
        return (f"CASE TO_USINT({text}) MOD 13 OF\n"
                + "".join(f"{low}..{high}: {body}\n" for low, high, body, _ in arms)
                + f"ELSE {other[0]}\nEND_CASE;"), run

    def jump(self, depth):
        (test, holds), signal = self.expression("BOOL", 1), self.rng.choice([Exit, Continue])

        def run(v):
            if holds(v):
                raise signal
        return f"IF {test} THEN {signal.__name__}; END_IF;", run

    def loop(self, depth):
        counter, step = f"i{len(self.counters)}", self.rng.choice([1, 2, -1])
        first, last = (-1, ELEMENTS - 2) if step > 0 else (ELEMENTS - 2, -1)
        self.counters.append(counter)
        body, run_body = self.statements(depth, 6)
        self.counters.pop()

        def run(v):
            for v[counter] in range(first, last + (1 if step > 0 else -1), step):
                try:
                    run_body(v)
                except Continue:
                    pass
                except Exit:
                    break
        return self.rng.choice([
            f"FOR {counter} := {first} TO {last} BY {step} DO\n{body}\nEND_FOR;",
            f"{counter} := {first - step}; WHILE ABS({counter} - ({last})) >= {abs(step)} DO\n"
            f"{counter} := {counter} + ({step});\n{body}\nEND_WHILE;"]), run
