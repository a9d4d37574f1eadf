# SPDX-License-Identifier: GPL-2.0-or-later
"""Programs and steps that several system tests share."""
import pytest

from machines import wait_for

BOTH_WAYS = pytest.mark.parametrize("options", [[], ["--interpreter"]],
                                    ids=["native", "interpreter"])

FOLLOWER = """PROGRAM main
  VAR
    button AT %IX0.0 : BOOL;
    lamp AT %QX0.0 : BOOL;
    brake AT %QX0.1 : BOOL {safe := TRUE};
    level AT %IW1 : INT;
    speed AT %QW1 : INT;
    scans : DINT;
  END_VAR
  VAR RETAIN kept : DINT; END_VAR
  lamp := button;
  brake := FALSE;
  speed := REAL_TO_INT(SQRT(INT_TO_REAL(level)) * 2.0);
  scans := scans + 1;
END_PROGRAM
"""


def configured(program, *tasks):
    """Runs `program` once in each task, as i0, i1... The watchdog allows for a busy machine."""
    lines = [f"TASK t{n}({task}{'' if 'WATCHDOG' in task else ', WATCHDOG := T#10s'});\n"
             f"PROGRAM i{n} WITH t{n} : main;" for n, task in enumerate(tasks)]
    return "\n".join([program, "CONFIGURATION c RESOURCE r ON PLC", *lines,
                      "END_RESOURCE END_CONFIGURATION"])


def run(plc, source=configured(FOLLOWER, "INTERVAL := T#10ms"), *options):
    plc.plcctl("download", plc.write("main.st", source), *options)
    plc.plcctl("start")


def get(plc, *names):
    return plc.plcctl("get", *names).out.strip().replace("\n", " ")


def becomes(plc, name, value):
    wait_for(lambda: get(plc, name) == value)


def is_scanning(plc, name="i0.scans"):
    before = int(get(plc, name))
    return wait_for(lambda: (now := int(get(plc, name))) > before and now)
