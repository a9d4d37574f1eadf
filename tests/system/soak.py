# SPDX-License-Identifier: GPL-2.0-or-later
"""Rounds of forces, online changes and Modbus writes, under load, while plcd is killed.

Two witnesses go straight to the engine: a trace of every scan, and a listener to its events.
"""
import json
import random
import re
from itertools import groupby

from machines import wait_for
from programs import becomes, configured, get
from wiring import serve

ASKED = 1024 + 500  # %MW500, which modbus_load leaves alone
ROUNDS_TO_A_STOP = 10
LOAD_SECONDS = 0.25  # for each step, or as long as that took the last time
WITNESSED = "i0.force_seen", "i0.code.edition", "i0.write_seen"


def source(edition):
    """Every second edition changes the block's variables, so that all is linked anew."""
    return configured(f"""FUNCTION_BLOCK Changing
          VAR_OUTPUT edition : INT; END_VAR VAR timer : TON; {"extra : LINT;" * (edition // 2 % 2)}
          END_VAR
          timer(IN := NOT timer.Q, PT := T#50ms); edition := {edition};
        END_FUNCTION_BLOCK
        PROGRAM main
          VAR_EXTERNAL asked : INT; END_VAR
          VAR code : Changing; forced, force_seen, write_seen, phase : INT; laps : DINT; END_VAR
          VAR RETAIN scans : DINT; END_VAR
          code(); forced := 0; force_seen := forced; write_seen := asked; scans := scans + 1;
          CASE phase OF 0: phase := 1; 1: phase := 2; 2: phase := 0; laps := laps + 1; END_CASE;
        END_PROGRAM""", "INTERVAL := T#10ms, PRIORITY := 0", "INTERVAL := T#70ms, PRIORITY := 1"
                      ).replace("CONFIGURATION c ",
                                "CONFIGURATION c VAR_GLOBAL asked AT %MW500 : INT; END_VAR ")


class Soak:
    def __init__(self, station):
        self.station, self.random = station, random.Random(1)
        self.rounds = self.kills = self.cut_short = self.requests = 0
        self.values, self.states, self.deeds = [(0, 0, 0)], ["run"], []
        self.durations = {}
        station.plcctl("download", station.write("soak.st", source(0)))
        station.plcctl("start")
        self.gateway, self.port = serve(station, "plcgw --modbus 127.0.0.1:0", "plcgw.log")
        direct = "KPLC_SOCKET=" + "state/engine.sock" * (station.host == "embedded")
        self.witnesses = [station.spawn(f"{direct} plcctl {words}", log, ready)
                          for words, log, ready in
                          [(f"trace {' '.join(WITNESSED)}", "trace.csv", "^0,"),
                           ("events --json", "events.json", "listening")]]

    def serves_modbus(self):
        return not self.station.sh(f"modbus_load {self.port} 1 0 0", None).status

    def do(self, command, deed, kills):
        """Runs a command under Modbus load. If plcd is killed first, a new one is asked."""
        station, verb = self.station, " ".join(command.split()[:2])
        delay = self.random.uniform(0, self.durations.get(verb, 0))
        seconds = max(LOAD_SECONDS, self.durations.get(verb, 0))
        kill = f"sleep {delay:.4f}; kill -KILL $(cat plcd.pid);" * kills
        load, status, rate, began, ended = map(float, station.sh(f"""
            modbus_load {self.port} 4 {seconds} 20 >rate 2>complaint & load=$!
            read began _ </proc/uptime; {command} >said 2>&1 & command=$!
            {kill} wait $command; status=$?; read ended _ </proc/uptime
            wait $load; echo $? $status 0$(cat rate) $began $ended""").out.split())
        self.requests += round(rate * seconds)
        assert kills or not (status or load), f"{command}: {station.sh('cat said complaint').out}"
        if kills:
            self.kills += 1
            station.kill()
            station.start()
            wait_for(self.serves_modbus)
        else:
            self.durations[verb] = max(ended - began, 0.005)
        if not status:
            self.deeds += [deed] * bool(deed)
            return
        self.cut_short += 1
        # The only one of them that cannot be done twice.
        if deed != "unforce" or station.json("forces"):
            self.do(command, deed, False)

    def round(self, kills):
        """With `kills`, plcd dies during one of the steps."""
        n = self.rounds = self.rounds + 1
        self.station.write("soak.st", source(n))
        steps = [
            (f"plcctl force i0.forced {n} --reason round{n}", "force", (n, n - 1, n - 1)),
            ("plcctl download soak.st" + " --block Changing" * (n % 2), "download", (n, n, n - 1)),
            (f"mbpoll -0 -1 -o 10 -p {self.port} -r {ASKED} 127.0.0.1 {n}", None, (n, n, n)),
            ("plcctl unforce i0.forced", "unforce", (0, n, n)),
        ]
        if n % ROUNDS_TO_A_STOP == 1:
            steps[3:3] = [(f"plcctl {verb}", verb, (n, n, n)) for verb in ("stop", "start")]
            self.states += ["stop", "run"]
        doomed = self.random.randrange(len(steps)) if kills else None
        for index, (command, deed, values) in enumerate(steps):
            self.do(command, deed, index == doomed)
            wait_for(lambda: get(self.station, *WITNESSED) == " ".join(map(str, values)))
            self.values += [values] * (values != self.values[-1])

    def check(self):
        """Ends the soak, and returns how many scans were traced."""
        station = self.station
        becomes(station, "i1.code.edition", str(self.rounds))
        station.plcctl("stop")
        self.states.append("stop")
        wait_for(lambda: '"stop"' in station.sh("tail -n1 events.json").out)
        for pid in *self.witnesses, self.gateway:
            station.end(pid)
        # A warning of lost samples would be a line of this file too.
        rows = [row.split(",")[1:] for row in station.sh("cat trace.csv").out.splitlines()[1:]]
        assert [values for values, _ in groupby(rows)] == [list(map(str, v)) for v in self.values]
        states = re.findall(r'"(\w+)"$', station.sh(
            """grep -o '"state": "[a-z]*"' events.json | uniq""").out, re.MULTILINE)
        assert states == self.states
        tasks = station.json("status")["tasks"]
        for number, task in enumerate(tasks):
            scans, laps, phase = map(int, get(station, *(
                f"i{number}.{name}" for name in ("scans", "laps", "phase"))).split())
            assert task["scans"] == scans == 3 * laps + phase
        logged = iter(json.loads(line) for line in station.sh(
            """plcctl audit --json | grep -o '"action": "[a-z]*"' | cut -d' ' -f2""").out.split())
        assert all(deed in logged for deed in self.deeds), "the audit log lacks a command"
        return tasks[0]["scans"]
