# SPDX-License-Identifier: GPL-2.0-or-later
"""A program of eight blocks from three owners, and the steps that tests of locks share."""
from programs import configured

BLOCKS = [f"PB{n}" for n in range(1, 9)]
CHEAP = ("--cost", 10)


def block(n, step=1, variables="", body=""):
    return f"""(* About PB{n}. *)
FUNCTION_BLOCK PB{n}
  VAR_INPUT x : DINT; END_VAR
  VAR_OUTPUT y : DINT; END_VAR {variables}
  y := x + {n} * {step}; (* SECRET{n} *) {body}
END_FUNCTION_BLOCK
"""


MAIN = configured("PROGRAM main\n  VAR scans : DINT; "
                  + " ".join(f"b{n} : PB{n};" for n in range(1, 9))
                  + " END_VAR\n  VAR RETAIN kept : DINT; END_VAR\n  scans := scans + 1; "
                  + " ".join(f"b{n}();" for n in range(1, 9)) + "\nEND_PROGRAM",
                  "INTERVAL := T#10ms")


def program(**steps):
    return "".join(block(n, steps.get(f"PB{n}", 1)) for n in range(1, 9)) + MAIN


def write_passwords(plc):
    plc.sh("for p in A B C D; do echo \"password $p\" >$p; done")


def lock(plc, group, level, password, *options, status=0):
    return plc.plcctl("lock", group, "--level", level, "--password-file", password, *CHEAP,
                      *options, status=status)


def install(plc, *options):
    """PB7 and PB8 are read-locked with A, and PB4 to PB6 write-locked with B."""
    write_passwords(plc)
    plc.plcctl("download", plc.write("all.st", program()))
    plc.plcctl("group", "add", "vendor", "PB7", "PB8")
    plc.plcctl("group", "add", "maker", "PB4", "PB5", "PB6")
    lock(plc, "vendor", "read", "A", *options)
    lock(plc, "maker", "write", "B")


def replace(plc, n, step, *options, status=0):
    return plc.plcctl("download", plc.write("one.st", block(n, step)), "--block", f"PB{n}",
                      *options, status=status)


def upload(plc, *options, status=0):
    """Returns the text of all the files, or the refusal."""
    plc.sh("rm -rf up")
    result = plc.plcctl("upload", "-o", "up", *options, status=status)
    text = plc.sh("cat up/*.st", None).out
    assert not status or not text
    return result.err if status else text


def levels(plc, *options):
    return {block["name"]: block["lock"] for block in plc.json("blocks", *options)
            if block["lock"] != "none"}
