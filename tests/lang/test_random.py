# SPDX-License-Identifier: GPL-2.0-or-later
"""Seeded random programs give the same values natively, interpreted, and in a model.

For a longer run: KPLC_SEEDS=5000 python3 -m pytest tests/lang/test_random.py -m 'not guest'
"""
import os

import pytest

from random_program import Program

SCANS = 3


def expected_row(program):
    variables = dict(program.initial)
    for _ in range(SCANS):
        program.run(variables)
    digits = {"REAL": ".9g", "LREAL": ".17g"}
    return {name: format(variables[name], digits.get(name.split("_")[0], "d"))
            for name in program.initial}


def check(machine, seed):
    program = Program(seed)
    expected = expected_row(program)
    machine.write("p.st", program.text())
    for mode in [], ["--interpreter"]:
        out = machine.plcctl("sim", "p.st", "--scans", SCANS, "--final", *mode,
                             *machine.sim_options,
                             "--trace", ",".join(f"p.{name}" for name in program.initial)).out
        assert dict(zip(program.initial, out.split()[1].split(",")[1:])) == expected


@pytest.mark.parametrize("seed", range(int(os.environ.get("KPLC_SEEDS", 150))))
def test_random_program(local, seed):
    check(local, seed)


def test_random_programs_in_the_kernel(module):
    for seed in range(8):
        check(module, seed)
