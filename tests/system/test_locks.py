# SPDX-License-Identifier: GPL-2.0-or-later
"""Groups and locks."""
import errno
import fcntl
import hashlib
import json
import os
import pty
import struct
import subprocess
import termios

import pytest

from machines import ENVIRONMENT
from plant import CHEAP, block, install, levels, lock, program, replace, upload, write_passwords
from programs import becomes, configured, get
from protocol import objects_of, refusal, request

LOCKED = {"PB4": "write", "PB5": "write", "PB6": "write", "PB7": "read", "PB8": "read"}


def holds_for_plcctl(plc, step):
    """One shell script, since each command is slow in a guest."""
    plc.write("new.st", program(**{f"PB{n}": step for n in range(2, 9)}))
    statuses = plc.sh("""rm -rf up; for n in 1 2 3 4 5 6 7 8; do
        plcctl upload --block PB$n -o up >/dev/null; r=$?
        [ $n = 1 ] || plcctl download new.st --block PB$n >/dev/null; echo $r$?; done""")
    assert statuses.out.split() == ["00"] * 3 + ["04"] * 3 + ["44"] * 2
    assert statuses.err.count('group "maker" is write-locked') == 3
    assert statuses.err.count('group "vendor" is read-locked') == 4
    assert plc.sh("cat up/* | grep -o 'SECRET.'").out.split() == [f"SECRET{n}" for n in range(1, 7)]
    assert "SECRET6" in plc.stored() and "SECRET7" not in plc.stored()

    plc.write("pb1.st", block(1, step, "VAR inner : PB7; END_VAR", "inner(x := y); y := inner.y;"))
    assert plc.json("download", "pb1.st", "--block", "PB1")["sent"][0] == "PB1"
    becomes(plc, "i0.b1.y", str(step + 7))
    assert get(plc, "i0.b3.y", "i0.b4.y", "i0.b8.y") == f"{3 * step} 4 8"


def holds_for_raw_clients(plc, objects):
    """As root, straight to the engine."""
    engine = {"embedded": {"send": "state/engine.sock"}, "kernel": {"netlink": "", "device": ""}}
    for verb, socket in engine[plc.host].items():
        way = {"verb": verb, "before": f"KPLC_SOCKET={socket}"}
        assert request(plc, "upload", ("name", "PB4"), **way)["data"][0][:4] == b"kPLO"
        for group, command, *pairs in [
            ("vendor", "upload", ("name", "pb7")), ("vendor", "upload"),
            ("maker", "download", ("data", objects[3]), ("merge", True)),
            ("vendor", "download", ("remove", "PB8"), ("merge", True)),
            ("vendor", "unlock", ("group", "vendor")),
        ]:
            code, text = refusal(plc, command, *pairs, **way)
            assert code == errno.EACCES and f'group "{group}"' in text


def test_three_owners(station, local):
    local.plcctl("build", local.write("raw.st", program()), "-o", "raw")
    objects = objects_of((local.folder / "raw").read_bytes())
    install(station)
    station.plcctl("start")
    station.plcctl("set", "i0.kept", 42)
    for step in 10, 20:
        assert levels(station) == LOCKED
        holds_for_plcctl(station, step)
        holds_for_raw_clients(station, objects)
        if step == 10:
            station.reboot(really=True)
            becomes(station, "i0.b1.y", "17")
    assert get(station, "i0.kept") == "42"
    assert "SECRET7" in upload(station, "--password-file", "A")
    station.plcctl("unlock", "vendor", "--password-file", "A")
    assert "SECRET8" in upload(station)


def test_locks_need_no_daemon(module):
    install(module)
    assert 'group "maker"' in replace(module, 4, 2, status=4).err
    replace(module, 4, 2, "--password-file", "B")
    assert 'group "vendor"' in upload(module, "--block", "PB7", status=4)
    assert "start plcd" in upload(module, "--block", "PB1", status=1)
    module.plcctl("disasm", "--block", "PB7", status=4)
    module.write("pb1.st", block(1, 1, "VAR_TEMP t : DINT; END_VAR", "t := 1;"))
    assert "nothing is stored" in module.plcctl("download", "pb1.st", "--block", "PB1").err
    module.plcctl("factory-reset", "--yes")
    assert "factory reset" in module.sh("dmesg | tail -n 3").out and not module.json("groups")


def test_whole_transfers_name_the_group(plcd):
    install(plcd)
    text = plcd.plcctl("download", "all.st", status=4).err
    assert 'group "maker"' in text and "--block" in text
    text = upload(plcd, status=4)
    assert 'group "vendor"' in text and "--block" in text
    assert "vendor" in plcd.plcctl("download", "all.st", "--password-file", "B", status=4).err
    plcd.plcctl("download", "all.st", "--password-file", "B", "--password-file", "A")
    assert levels(plcd) == LOCKED

    plcd.write("new.st", "\n\nFUNCTION added : INT END_FUNCTION\n" + program(PB2=5))
    assert plcd.json("download", "new.st", "--changed")["sent"] == ["added", "PB2"]
    assert plcd.json("download", "new.st", "--changed")["sent"] == []
    plcd.plcctl("download", plcd.write("new.st", program(PB5=5)), "--changed", status=4)
    plcd.plcctl("group", "add", "spare", "added")
    lock(plcd, "spare", "write", "C")
    assert 'group "spare"' in plcd.plcctl("delete", "added", status=4).err
    plcd.plcctl("delete", "added", "--password-file", "C")
    assert "which is missing" in plcd.plcctl("delete", "PB1", status=1).err


def test_nothing_shows_what_is_read_locked(plcd):
    write_passwords(plcd)
    hidden = block(7, 0x1234567, "VAR CONSTANT k : INT := 3; END_VAR",
                   "y := Hidden(LEN('recipe'));")
    helper = "FUNCTION Hidden : DINT VAR_INPUT n : DINT; END_VAR END_FUNCTION\n"
    plcd.plcctl("download", plcd.write("all.st", helper + program().replace(block(7), hidden)))
    plcd.plcctl("group", "add", "vendor", "PB7")
    lock(plcd, "vendor", "read", "A")
    code = struct.pack("<I", 7 * 0x1234567)
    whole = request(plcd, "upload", ("name", "PB7"), ("key", key_for(plcd, "A")))["data"][0]
    interface = request(plcd, "interface", ("name", "PB7"))["data"][0]
    plcd.plcctl("backup", "-o", "backup")
    backup = (plcd.folder / "backup").read_bytes()
    for secret in code, b"recipe":
        assert secret in whole and secret not in interface and secret not in backup
    assert b"Hidden" in whole and b"Hidden" not in interface and b"SECRET7" not in backup
    assert "VAR_INPUT    x : DINT" in plcd.plcctl("interface", "PB7").out
    for words in ["disasm"], ["disasm", "--block", "PB7"], ["disasm", "backup", "--block", "PB7"]:
        assert not plcd.plcctl(*words, status=4).out
    text = plcd.plcctl("diff", plcd.write("one.st", block(7)), status=1).out
    assert "PB7 has changed" in text and "recipe" not in text
    assert "recipe" in plcd.plcctl("diff", "one.st", "--password-file", "A", status=1).out


def key_for(plc, password, index=0):
    """As Documentation/formats.md describes it."""
    plc.plcctl("locks", "export", "locks.json")
    entry = json.loads(plc.sh("cat locks.json").out)["locks"][index]
    salt = bytes.fromhex(entry["salt"])
    return salt + hashlib.scrypt(f"password {password}".encode(), salt=salt, n=1 << entry["cost"],
                                 r=8, p=1, dklen=32, maxmem=1 << 27)


def test_the_engine_keeps_only_a_verifier(plcd):
    install(plcd)
    key = key_for(plcd, "A")
    table = request(plcd, "groups")["table"][0]
    assert hashlib.sha256(key).digest() in table and key[16:] not in table
    assert key[16:] not in (plcd.folder / "state/store.db").read_bytes()
    looked = request(plcd, "groups", ("unprivileged", True))["table"][0]
    assert key[:16] not in looked and hashlib.sha256(key).digest() not in looked
    plcd.plcctl("unlock", "vendor", "--password-file", "A")
    assert key[:16] not in request(plcd, "groups")["table"][0]
    assert key[:16] not in (plcd.folder / "state/store.db").read_bytes()


def test_editing_the_table(plcd):
    install(plcd)
    assert "already locked" in lock(plcd, "vendor", "write", "C", status=4).err
    assert "wrong password" in plcd.plcctl("unlock", "maker", "--password-file", "A", status=4).err
    for words in ["add", "vendor", "PB1"], ["remove", "vendor", "PB7"], ["remove", "vendor"]:
        assert 'group "vendor" is locked' in plcd.plcctl("group", *words, status=4).err
    assert levels(plcd) == LOCKED

    plcd.plcctl("group", "add", "vendor", "PB1", "--password-file", "A")
    assert "SECRET1" not in plcd.stored()
    plcd.plcctl("group", "remove", "vendor", "pb1", "--password-file", "A")
    assert "SECRET1" in upload(plcd, "--block", "PB1")

    plcd.plcctl("group", "add", "mine", "PB2", "PB4", "PB7", "pb2")
    lock(plcd, "mine", "read", "C")
    assert levels(plcd) == {**LOCKED, "PB2": "read", "PB4": "read"}
    for one in "AC":
        upload(plcd, "--block", "PB7", "--password-file", one, status=4)
    assert "SECRET7" in upload(plcd, "--password-file", "C", "--password-file", "A")
    plcd.plcctl("unlock", "vendor", "--password-file", "A")
    assert "SECRET8" in plcd.stored() and "SECRET7" not in plcd.stored()
    plcd.plcctl("group", "remove", "mine", "--password-file", "C")
    assert "SECRET7" in upload(plcd)

    for words, text in [("group add g nothing", "no block nothing"),
                        ("unlock vendor", "not locked"),
                        ("group add g r.t0", "with its configuration"), ("unlock x", "no group"),
                        ("group add '' PB1", "1 to 63 bytes"), ("group remove maker PB1", "not in"),
                        ("group add vendor --child vendor", "inside itself")]:
        assert text in plcd.sh(f"plcctl {words}", 1).err


def test_a_locked_configuration_covers_its_tasks(plcd):
    install(plcd)
    plcd.plcctl("group", "add", "frame", "c")
    lock(plcd, "frame", "write", "C")
    plcd.write("new.st", program().replace("T#10ms", "T#20ms"))
    assert "frame" in plcd.plcctl("download", "new.st", "--block", "r.t0", status=4).err
    plcd.plcctl("download", "new.st", "--block", "r.t0", "--password-file", "C")
    plcd.write("new.st", program().replace("t0", "t1"))
    assert "frame" in plcd.plcctl("download", "new.st", "--block", "r.t1", status=4).err


def test_levels_and_counts(plcd):
    write_passwords(plcd)
    plcd.plcctl("download", plcd.write("all.st", program()))
    plcd.plcctl("group", "add", "g", "PB1", "PB2", "PB3", "PB4", "PB5")
    lock(plcd, "g", "read", "A", "--reads", 2, "--writes", 1, "--block", "PB3=none",
         "--block", "PB4=write,writes=1", "--block", "PB5=read")
    assert levels(plcd) == {"PB1": "read", "PB2": "read", "PB4": "write", "PB5": "read"}
    assert "2 reads left, 1 write left" in plcd.plcctl("groups").out
    assert "SECRET5" not in plcd.stored()

    upload(plcd, "--block", "PB1", "--block", "PB5", status=4)
    upload(plcd, "--block", "PB1", "--password-file", "A")
    assert "SECRET2" in upload(plcd, "--block", "PB1", "--block", "PB2")
    plcd.reboot()
    plcd.plcctl("disasm", "--block", "PB1")
    upload(plcd, "--block", "PB1", status=4)
    assert "SECRET1" not in plcd.stored()

    plcd.write("bad.st", block(1, body="y := Missing();") + "FUNCTION Missing : INT END_FUNCTION")
    plcd.plcctl("download", "bad.st", "--block", "PB1", status=1)
    for n, statuses in (1, [0, 4]), (2, [4]), (3, [0, 0]), (4, [0, 4]):
        for step, status in enumerate(statuses, 2):
            replace(plcd, n, step, status=status)
    assert "SECRET1" not in plcd.stored()
    plcd.reboot()
    replace(plcd, 4, 9, status=4)


def test_parents_and_children(plcd):
    install(plcd)
    plcd.plcctl("group", "add", "wrapper", "PB1")
    assert "vendor" in plcd.plcctl("group", "add", "wrapper", "--child", "vendor", status=4).err
    plcd.plcctl("group", "add", "wrapper", "--child", "vendor", "--password-file", "A")
    assert "vendor" in lock(plcd, "wrapper", "write", "C", status=4).err
    lock(plcd, "wrapper", "write", "C", "--password-file", "A")
    assert "SECRET7" in upload(plcd, "--block", "PB7", "--password-file", "C")
    replace(plcd, 7, 2, "--password-file", "C")
    assert "wrapper" in replace(plcd, 7, 3, "--password-file", "A", status=4).err
    plcd.plcctl("group", "remove", "wrapper", "--child", "vendor", "--password-file", "A", status=4)

    plcd.plcctl("group", "add", "inner", "PB2")
    plcd.plcctl("group", "add", "wrapper", "--child", "inner", "--password-file", "C")
    replace(plcd, 2, 2, status=4)
    plcd.plcctl("group", "remove", "inner", "PB2", status=4)
    assert "will open it too" in lock(plcd, "inner", "read", "D").err
    plcd.plcctl("unlock", "inner", "--password-file", "C")
    assert "SECRET2" in upload(plcd, "--block", "PB2")

    plcd.plcctl("unlock", "wrapper", "--password-file", "C")
    upload(plcd, "--block", "PB7", "--password-file", "C", status=4)
    assert "7 * 2" in upload(plcd, "--block", "PB7", "--password-file", "A")


def test_wrong_passwords_are_slowed(plcd):
    install(plcd)
    right = key_for(plcd, "A")
    wrong = right[:16] + bytes(32)
    codes = []
    while errno.ETIME not in codes:
        codes.append(refusal(plcd, "unlock", ("group", "vendor"), ("key", wrong))[0])
        assert len(codes) < 12
    assert codes[:3] == [errno.EACCES] * 3
    replace(plcd, 4, 2, "--password-file", "B")
    plcd.plcctl("unlock", "vendor", "--password-file", "A")
    assert plcd.audit().count(("unlock", "vendor", True)) == len(codes) - 1


def test_tables_go_out_and_come_back(plcd):
    install(plcd, "--writes", 3, "--block", "PB8=write")
    plcd.plcctl("group", "add", "top", "--child", "maker", "--password-file", "B")
    before = plcd.json("groups")
    plcd.sh("plcctl group export groups.json && plcctl locks export locks.json")
    for words in "group load groups.json", "locks load locks.json":
        assert "while a lock is set" in plcd.sh(f"plcctl {words}", 4).err
    assert "--yes" in plcd.plcctl("factory-reset", status=2).err
    plcd.sh("plcctl factory-reset --yes && plcctl download all.st")
    assert "no group" in plcd.plcctl("locks", "load", "locks.json", status=1).err
    plcd.sh("plcctl group load groups.json && plcctl locks load locks.json")
    assert plcd.json("groups") == before and "SECRET7" not in plcd.stored()
    assert "SECRET7" in upload(plcd, "--password-file", "A")

    for text, reason in [
        ("{", "line 1"), ("[]", "not an export"), ('{"version": 2, "groups": []}', "newer"),
        ('{"version": 1, "groups": [{"name": "a", "block": []}]}', "group 1"),
        ('{"version": 1, "groups": [{"name": "a", "parent": "b"}]}', "parent"),
        ('{"version": 1, "groups": [{"name": "a"}, {"name": "A"}]}', "two groups"),
    ]:
        assert reason in plcd.plcctl("group", "load", plcd.write("bad", text), status=1).err


def test_a_factory_reset_erases_all_but_the_log(plcd):
    install(plcd)
    replace(plcd, 1, 2)
    plcd.plcctl("start")
    assert "plcctl stop" in plcd.plcctl("factory-reset", "--yes", status=1).err
    plcd.sh("plcctl stop && plcctl factory-reset --yes")
    plcd.reboot()
    assert plcd.json("status")["program"] is None and not plcd.json("groups")
    assert "no previous program" in plcd.plcctl("rollback", status=1).err
    assert "SECRET" not in plcd.stored() and "kPLO" not in plcd.stored()
    entry = [entry for entry in plcd.json("audit") if entry["action"] == "factory reset"][-1]
    assert (entry["user"], entry["refusal"]) == (plcd.sh("id -un").out.strip(), None)


@pytest.mark.parametrize("saved",
                         ["pässword".encode(code) for code in ("utf-8", "utf-16", "cp1252")]
                         + ["\ufeffpässword\r\n\r\n".encode()])
def test_passwords_as_editors_save_them(local, saved):
    local.plcctl("build", local.write("a.st", program()), "-o", "a")
    local.plcctl("group", "add", "g", "PB1", "--project", "a")
    lock(local, "g", "read", local.write("one", "pässword\n"), "--project", "a")
    for bad in "", "\n", "pässword\nmore\n":
        local.plcctl("unlock", "g", "--password-file", local.write("p", bad), "--project", "a",
                     status=1)
    local.plcctl("unlock", "g", "--password-file", local.write("p", saved), "--project", "a")


def test_the_prompt_does_not_echo(plcd):
    plcd.plcctl("download",
                plcd.write("a.st", configured("PROGRAM main END_PROGRAM", "PRIORITY := 1")))
    plcd.plcctl("group", "add", "g", "main")
    assert "needs a password" in plcd.plcctl("lock", "g", "--level", "read", status=2).err
    master, terminal = pty.openpty()
    child = subprocess.Popen(["plcctl", "lock", "g", "--level", "read", *map(str, CHEAP)],
                             cwd=plcd.folder, env={**ENVIRONMENT, "KPLC_SOCKET": "state/plcd.sock"},
                             stdin=terminal, stderr=terminal, start_new_session=True,
                             preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
    seen = b""
    for question in b"New password", b"again":
        while question not in seen:
            seen += os.read(master, 100)
        os.write(master, b"swordfish\n")
    assert child.wait(60) == 0 and b"swordfish" not in seen + os.read(master, 100)
    assert plcd.json("audit")[-1]["place"] == os.ttyname(terminal)
    plcd.sh("echo swordfish | plcctl unlock g")
    os.close(master)
    os.close(terminal)


def test_a_project_file_carries_its_locks(plcd):
    write_passwords(plcd)
    file = ("--project", "app.kplc")
    plcd.plcctl("build", plcd.write("all.st", program()), "-o", "app.kplc")
    plcd.plcctl("group", "add", "vendor", "PB7", "PB8", *file)
    lock(plcd, "vendor", "read", "A", *file)
    assert "keeps its 1 group and 1 lock" in plcd.plcctl("build", "all.st", "-o", "app.kplc").err
    plcd.sh("rm all.st; grep -q SECRET6 app.kplc && ! grep -q SECRET7 app.kplc")
    assert levels(plcd, *file) == {"PB7": "read", "PB8": "read"}
    for words in ["disasm", "app.kplc"], ["group", "remove", "vendor", "PB7", *file]:
        assert "vendor" in plcd.plcctl(*words, status=4).err
    plcd.plcctl("disasm", "app.kplc", "--block", "PB6")
    upload(plcd, *file, status=4)
    assert "SECRET7" in upload(plcd, *file, "--password-file", "A")
    assert plcd.plcctl("sim", "app.kplc", "--scans", 1, "--trace", "i0.b7.y").out.endswith("0,7\n")

    plcd.plcctl("download", "app.kplc")
    assert levels(plcd) == {"PB7": "read", "PB8": "read"} and not plcd.unsynced()
    assert "SECRET7" not in plcd.stored()
    plcd.plcctl("download", "app.kplc", status=4)
    plcd.plcctl("download", "app.kplc", "--block", "PB1")
    assert "SECRET7" in upload(plcd, "--password-file", "A")

    plcd.sh("cp app.kplc thief.kplc")
    plcd.plcctl("unlock", "vendor", "--project", "thief.kplc", "--password-file", "A")
    plcd.sh("grep -q SECRET7 thief.kplc")
    plcd.plcctl("group", "add", "top", "PB1", "--child", "vendor", "--project", "thief.kplc")
    lock(plcd, "top", "write", "C", "--project", "thief.kplc")
    assert "vendor" in plcd.plcctl("download", "thief.kplc", "--block", "PB1", status=4).err
