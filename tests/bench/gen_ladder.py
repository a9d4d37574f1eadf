#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes ladder.st and its C twin ladder.c into a folder.

The program has 2000 rungs: 1700 of contacts and a coil, 200 TON and 100 CTU.
"""
import random
import sys
from pathlib import Path

INPUTS, RUNGS, RUNGS_PER_FUNCTION = 128, 2000, 50
FORMS = ["({0} | {me}) & {1}", "({0} & {1}) | ({2} & {3})", "({0} | {1}) & ({2} | {3})",
         "{0} & ({1} | {2})", "{0} | ({1} & {2} & {3})"]

ST = """(* Written by gen_ladder.py. Each scan an LFSR reloads 8 of the 128 inputs. *)
PROGRAM ladder
  VAR checksum AT %QD0 : UDINT; END_VAR
  VAR
    lfsr : DWORD := 16#1ACE1ACE;
    bank, k : INT;
    {declarations}
  END_VAR
  FOR k := 1 TO 8 DO
    IF (lfsr AND 16#1) <> 16#0 THEN lfsr := SHR(lfsr, 1) XOR 16#A3000000;
    ELSE lfsr := SHR(lfsr, 1); END_IF;
  END_FOR;
  CASE bank OF
    {banks}
  END_CASE;
  bank := (bank + 1) MOD 16;
  {rungs}
  {taps}
END_PROGRAM

CONFIGURATION Config0
  RESOURCE Res0 ON PLC
    TASK task0(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM instance0 WITH task0 : ladder;
  END_RESOURCE
END_CONFIGURATION
"""

C = """/* Written by gen_ladder.py: one byte for each BOOL, and branch-free rungs. */
#include <stdint.h>
#define MS 1000000LL
typedef uint8_t B;
struct ton { int64_t start, et; B prev, q; };
struct ctu { int16_t cv; B prev; };
static inline B ton(struct ton *t, B in, int64_t pt, int64_t now)
{
    if (!in) { t->q = 0; t->et = 0; }
    else if (!t->prev) t->start = now;
    else if (!t->q) { t->et = now - t->start; if (t->et >= pt) { t->et = pt; t->q = 1; } }
    t->prev = in;
    return t->q;
}
static inline B ctu(struct ctu *c, B cu, B r, int16_t pv)
{
    c->cv = r ? 0 : c->cv + (cu & (c->prev ^ 1) & (c->cv < pv));
    c->prev = cu;
    return c->cv >= pv;
}
struct { B %(bits)s; struct ton t[%(timers)d]; struct ctu c[%(counters)d]; } s;
uint32_t checksum;
static uint32_t lfsr = 0x1ACE1ACE;
static int bank;
%(parts)s
void scan(int64_t now)
{
    for (int k = 0; k < 8; k++) lfsr = lfsr >> 1 ^ (-(lfsr & 1) & 0xA3000000);
    switch (bank) {
    %(banks)s
    }
    bank = (bank + 1) %% 16;
    %(calls)s
    uint32_t x = checksum;
    %(taps)s
    checksum = x;
}
"""


class Ladder:
    def __init__(self):
        self.random = random.Random(61131)
        self.timers, self.counters, self.st, self.c = [], [], [], []
        for rung in range(RUNGS):
            add = self.timer if rung % 10 == 4 else self.counter if rung % 20 == 9 else self.coil
            add(rung)

    def contact(self, rung):
        kind = self.random.random()
        if kind < .45 or rung < 8:
            name = f"i{self.random.randrange(INPUTS)}"
        elif kind < .93:
            name = f"m{self.random.randrange(max(0, rung - 200), rung)}"
        else:
            name = f"m{self.random.randrange(RUNGS)}"
        if self.random.random() < .4:
            return f"NOT {name}", f"(s.{name} ^ 1)"
        return name, f"s.{name}"

    def logic(self, form, rung):
        st, c = zip(*(self.contact(rung) for _ in range(4)))
        return (form.format(*st, me=f"m{rung}").replace("&", "AND").replace("|", "OR"),
                form.format(*c, me=f"s.m{rung}"))

    def coil(self, rung):
        st, c = self.logic(self.random.choice(FORMS), rung)
        self.st.append(f"m{rung} := {st};")
        self.c.append(f"s.m{rung} = {c};")

    def timer(self, rung):
        st, c = self.logic("{0} | ({1} & {2})", rung)
        ms, n = self.random.choice([20, 30, 50, 100, 200]), len(self.timers)
        self.timers.append(f"t{n} : TON;")
        self.st.append(f"t{n}(IN := {st}, PT := T#{ms}ms); m{rung} := t{n}.Q;")
        self.c.append(f"s.m{rung} = ton(&s.t[{n}], {c}, {ms} * MS, now);")

    def counter(self, rung):
        up, reset = self.logic("{0} & {1}", rung), self.logic("{me} & {0} & {1}", rung)
        pv, n = self.random.randrange(2, 9), len(self.counters)
        self.counters.append(f"c{n} : CTU;")
        self.st.append(f"c{n}(CU := {up[0]}, R := {reset[0]}, PV := {pv}); m{rung} := c{n}.Q;")
        self.c.append(f"s.m{rung} = ctu(&s.c[{n}], {up[1]}, {reset[1]}, {pv});")


def write(folder):
    ladder = Ladder()
    names = [f"i{i}" for i in range(INPUTS)] + [f"m{i}" for i in range(RUNGS)]
    taps = [i * 31 + 40 for i in range(64)]
    (folder / "ladder.st").write_text(ST.format(
        declarations="\n    ".join([f"{n} : BOOL;" for n in names]
                                   + ladder.timers + ladder.counters),
        banks="\n    ".join(
            f"{b}: " + " ".join(f"i{b * 8 + j} := (lfsr AND 16#{1 << j:X}) <> 16#0;"
                                for j in range(8)) for b in range(16)),
        rungs="\n  ".join(ladder.st),
        taps="\n  ".join(f"checksum := checksum * 33 + BOOL_TO_UDINT(m{t});" for t in taps)))

    # gcc needs a minute for one function of 2000 rungs.
    parts = [ladder.c[i:i + RUNGS_PER_FUNCTION] for i in range(0, RUNGS, RUNGS_PER_FUNCTION)]
    (folder / "ladder.c").write_text(C % dict(
        bits=", ".join(names), timers=len(ladder.timers), counters=len(ladder.counters),
        parts="\n".join(f"__attribute__((noinline)) static void part{k}(int64_t now)\n{{\n    "
                        + "\n    ".join(part) + "\n}" for k, part in enumerate(parts)),
        banks="\n    ".join(
            f"case {b}: " + " ".join(f"s.i{b * 8 + j} = lfsr >> {j} & 1;" for j in range(8))
            + " break;" for b in range(16)),
        calls="\n    ".join(f"part{k}(now);" for k in range(len(parts))),
        taps="\n    ".join(f"x = x * 33 + s.m{t};" for t in taps)))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
