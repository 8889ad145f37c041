"""The Debian package's script for removal, against a stand-in for systemd's tool."""

import os
import subprocess

import pytest
from harness import TOP


@pytest.mark.parametrize("action, orders", [("remove", "stop mts.service\n"), ("upgrade", "")])
def test_removal_stops_the_service_and_an_upgrade_does_not(tmp_path, action, orders):
    (tmp_path / "deb-systemd-invoke").write_text('#!/bin/sh\necho "$@" >&2\n')
    (tmp_path / "deb-systemd-invoke").chmod(0o700)
    # The script acts only where systemd is running, which it tells by that folder.
    script = (TOP / "debian/mts.prerm").read_text().replace("/run/systemd/system", str(tmp_path))
    ended = subprocess.run(["sh", "-c", script, "prerm", action], capture_output=True, text=True, check=True,
                           env={"PATH": f"{tmp_path}:{os.defpath}"})
    assert ended.stderr == orders
