# SPDX-License-Identifier: GPL-2.0-or-later
"""The README's first commands."""
import subprocess

import pytest

from machines import ROOT


@pytest.mark.parametrize("options, host", [
    ([], "embedded"), pytest.param(["--vm"], "kernel", marks=pytest.mark.guest)])
def test_the_demo_ends_by_itself(options, host):
    done = subprocess.run([ROOT / "scripts/demo", *options], stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    for text in ["control.state=Pushing", "control.rejected=1", "wake-up latency", "Line.Fast",
                 "state      run", f"host       {host}", "execution  native"]:
        assert text in done.stdout
