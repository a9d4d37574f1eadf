# SPDX-License-Identifier: GPL-2.0-or-later
"""A controller's life, through plcctl, on each host."""
import json

import pytest

from machines import wait_for
from programs import BOTH_WAYS, FOLLOWER, becomes, configured, get, is_scanning, run

SLOWLY = "INTERVAL := T#10ms"


@BOTH_WAYS
def test_outputs_follow_inputs(plc, options):
    assert plc.json("status")["program"] is None
    assert "no program is loaded" in plc.plcctl("start", status=1).err
    plc.plcctl("download", plc.write("main.st", configured(FOLLOWER, SLOWLY)), *options)
    assert (plc.json("status")["state"], get(plc, "%QX0.1")) == ("stop", "TRUE")

    plc.plcctl("start")
    status = plc.json("status")
    assert (status["state"], status["host"], status["execution"]) == \
        ("run", plc.host, "interpreter" if options else "native")
    plc.plcctl("set", "%IX0.0", "TRUE", "i0.level", "441")
    becomes(plc, "%QX0.0", "TRUE")
    assert get(plc, "I0.BRAKE", "%qw1") == "FALSE 42"

    plc.plcctl("stop")
    assert get(plc, "%QX0.0", "i0.brake", "%QW1") == "FALSE TRUE 0"
    stopped_at = get(plc, "i0.scans")
    assert plc.json("status")["tasks"][0]["scans"] == int(stopped_at) == int(get(plc, "i0.scans"))
    plc.plcctl("start")
    becomes(plc, "%QX0.0", "TRUE")
    assert int(get(plc, "i0.scans")) > int(stopped_at)


def test_a_driver_supplies_inputs_and_sees_outputs(plc):
    run(plc)
    plc.sh(f"probe supply {plc.image} 0 1")
    wait_for(lambda: plc.sh(f"probe output {plc.image} 0").out == "1\n")
    plc.plcctl("set", "%IX0.0", "FALSE")
    assert is_scanning(plc) and get(plc, "%IX0.0", "%QX0.0") == "TRUE TRUE"
    assert plc.sh(f"probe output {plc.image} 0 'plcctl stop'").out == "0\n"


def test_a_block_can_read_the_wall_clock(plc):
    """The engine reads that clock only for a program that does."""
    began = int(plc.sh("date +%s").out)
    run(plc)
    plc.plcctl("download", plc.write("clock.st", configured(
        "PROGRAM main VAR clock : RTC; seconds : UDINT; END_VAR "
        "clock(); seconds := DT_TO_UDINT(clock.CDT); END_PROGRAM", SLOWLY)), "--dialect", "iec")
    wait_for(lambda: get(plc, "i0.seconds") != "0")
    assert began - 1 <= int(get(plc, "i0.seconds")) <= int(plc.sh("date +%s").out) + 1


FAULTY = """FUNCTION_BLOCK Worker
  VAR_INPUT n : INT; END_VAR
  VAR list : ARRAY[0..3] OF INT; x : REAL; END_VAR
  CASE n OF
    1: n := 10 / (n - 1);
    2: list[n + 2] := 0;
    3: WHILE n > 0 DO x := x + 1.0; END_WHILE;
  END_CASE;
END_FUNCTION_BLOCK
""" + FOLLOWER.replace("scans : DINT;", "scans : DINT; worker : Worker;") \
    .replace("END_PROGRAM", "worker();\nEND_PROGRAM")


@BOTH_WAYS
@pytest.mark.parametrize("n, kind", [(1, "divide"), (2, "index"), (3, "watchdog")])
def test_a_fault_is_located_and_safe(plc, options, n, kind):
    run(plc, configured(FAULTY, f"{SLOWLY}, WATCHDOG := T#1s"), *options)
    plc.plcctl("set", "%IX0.0", "TRUE", "i0.kept", 5)
    becomes(plc, "%QX0.0", "TRUE")
    plc.plcctl("set", "i0.worker.n", n)
    fault = wait_for(lambda: plc.json("status")["fault"])
    assert [fault[key] for key in ("kind", "block", "file", "line", "task")] == \
        [kind, "Worker", "main.st", 4 + n, "r.t0"]
    assert get(plc, "%QX0.0", "%QX0.1", "i0.worker.n") == f"FALSE TRUE {n}"
    assert f"in block Worker, line {4 + n}" in plc.plcctl("status").out

    if options:
        plc.plcctl("start")
    else:
        run(plc)
    status = plc.json("status")
    assert (status["state"], status["fault"]) == ("run", None)
    assert is_scanning(plc) and get(plc, "i0.kept", "%IX0.0") == "5 FALSE"


def test_a_fault_in_one_task_stops_all(plc):
    run(plc, configured(FAULTY, f"{SLOWLY}, PRIORITY := 0", f"{SLOWLY}, PRIORITY := 1"))
    plc.plcctl("set", "%IX0.0", "TRUE", "i1.worker.n", 1)
    assert wait_for(lambda: plc.json("status")["fault"])["task"] == "r.t1"
    assert plc.sh("plcctl get i0.scans; sleep 0.1").out.strip() == get(plc, "i0.scans")
    assert get(plc, "%QX0.0", "%QX0.1") == "FALSE TRUE"


def test_restarts(plc):
    run(plc)
    plc.plcctl("set", "i0.kept", 5, "i0.scans", 1000000)
    assert "plcctl stop first" in plc.plcctl("start", "--cold", status=1).err
    for option, kept in ("--warm", "5"), ("--cold", "0"):
        plc.sh(f"plcctl stop && plcctl start {option}")
        assert get(plc, "i0.kept") == kept and int(get(plc, "i0.scans")) < 1000000


def test_what_retain_reaches(plc):
    kept = ["i0.outer.n", "i0.list[2].always", "i0.cells[1,1]", "i0.pair.b"]
    lost = ["i0.outer.never", "i0.list[2].n"]
    run(plc, configured("""TYPE Two : STRUCT a, b : INT; END_STRUCT; END_TYPE
        FUNCTION_BLOCK Inner VAR n : INT; END_VAR
          VAR RETAIN always : INT; END_VAR VAR NON_RETAIN never : INT; END_VAR END_FUNCTION_BLOCK
        PROGRAM main VAR list : ARRAY[1..2] OF Inner; END_VAR
          VAR RETAIN outer : Inner; cells AT %MW0 : ARRAY[0..1, 0..1] OF INT; pair AT %MW9 : Two;
        END_VAR END_PROGRAM""", SLOWLY))
    plc.plcctl("set", *(word for name in kept + lost for word in (name, 7)))
    plc.sh("plcctl stop && plcctl start --warm")
    assert get(plc, *kept, *lost) == "7 7 7 7 0 0"


def test_a_download_while_running_keeps_values(plc):
    run(plc)
    plc.plcctl("set", "%IX0.0", "TRUE", "%IW1", 4, "i0.scans", 1000000)
    becomes(plc, "%QW1", "4")
    changed = "".join(line for line in FOLLOWER.splitlines(True) if "speed" not in line) \
        .replace("scans : DINT;", "extra : LINT := 9; scans : DINT;")
    plc.plcctl("download", plc.write("new.st", configured(changed, SLOWLY)))
    assert get(plc, "%QX0.0", "%QW1", "i0.extra") == "TRUE 0 9"
    assert is_scanning(plc) and int(get(plc, "i0.scans")) > 1000000


def test_a_program_that_nothing_runs_drives_nothing(plc):
    both = "PROGRAM main VAR q AT %QX0.0 : BOOL := TRUE; END_VAR END_PROGRAM\n" \
        "PROGRAM other VAR scans : INT; END_VAR scans := scans + 1; END_PROGRAM"
    run(plc, configured(both, SLOWLY))
    becomes(plc, "%QX0.0", "TRUE")
    run(plc, configured(both, SLOWLY).replace(": main;", ": other;"))
    assert is_scanning(plc) and get(plc, "%QX0.0") == "FALSE"
    plc.sh("plcctl stop && plcctl start --cold")
    assert is_scanning(plc) and get(plc, "%QX0.0") == "FALSE"


def test_one_block_can_be_replaced(plc):
    source = "FUNCTION f : INT {} f := {}; END_FUNCTION\n" \
        "PROGRAM main VAR x : INT; END_VAR x := f() + {}; END_PROGRAM"
    run(plc, configured(source.format("", 1, 10), SLOWLY))
    before = {block["name"]: block for block in plc.json("blocks")}
    plc.write("new.st", configured(source.format("", "LEN('ab')", 20), SLOWLY))
    plc.plcctl("download", "new.st", "--block", "F")
    becomes(plc, "i0.x", "12")
    after = {block["name"]: block for block in plc.json("blocks")}
    assert [name for name in sorted(after) if after[name] != before[name]] == ["f"]
    assert "std:__LEN" in plc.plcctl("blocks", "--all").out
    assert plc.json("disasm", "--block", "f") == plc.json("disasm", "new.st", "--block", "f")

    plc.write("new.st", source.format("VAR_INPUT a : INT; END_VAR", 3, 30))
    refusal = plc.plcctl("download", "new.st", "--block", "f", status=1).err
    assert "another interface of f" in refusal
    assert get(plc, "i0.x") == "12"


def test_thousands_of_blocks(plc):
    plc.sh("""for n in $(seq 2000); do
        echo "FUNCTION f$n : DINT f$n := $n; END_FUNCTION"; echo "x := x + f$n();" >&2
        done >many.st 2>body
        echo "PROGRAM main VAR x : DINT; END_VAR x := 0; $(cat body) END_PROGRAM" >>many.st""")
    plc.plcctl("download", "many.st", plc.write("c.st", configured("", "INTERVAL := T#1s")))
    plc.plcctl("start")
    becomes(plc, "i0.x", str(2000 * 2001 // 2))
    assert plc.sh("plcctl blocks | grep -c ' function '").out == "2000\n"


def test_events_and_watch(plc):
    plc.sh("plcctl events --json --for 60s >events 2>ready & echo $! >pid")
    try:
        wait_for(lambda: "listening" in plc.sh("cat ready").out)

        def events():
            return [json.loads(line) for line in plc.sh("cat events").out.splitlines()]
        run(plc, configured(FAULTY, SLOWLY))
        wait_for(lambda: events() and events()[-1]["state"] == "run")
        assert "i0.lamp=FALSE" in plc.plcctl("watch", "i0.lamp", "--for=100ms").out
        watch = plc.spawn("plcctl watch i0.scans i0.lamp --interval=20ms", "watched")
        wait_for(lambda: plc.sh("cat watched").out.count("i0.scans=") > 1)
        plc.end(watch)
        plc.plcctl("set", "i0.worker.n", 1)
        last = wait_for(lambda: events()[-1]["fault"] and events()[-1])
        assert (last["sequence"], last["state"], last["fault"]["line"]) == (3, "fault", 5)
    finally:
        plc.sh("kill $(cat pid)")
