"""A file system that is really full: a small tmpfs, mounted in a namespace of the test's own."""

import itertools
import os
import subprocess
from pathlib import Path

import pytest

from harness import IS_LONG, PASSWORD, Server, job, wait_until

MEGABYTE = 1 << 20
NUMBERS = itertools.count()
TEXT = ("x" * 999 + "\n") * 1000


class Disk:
    def __init__(self, folder):
        self.folder = folder

    def free(self):
        status = os.statvfs(self.folder)
        return status.f_bavail * status.f_frsize

    def fill(self, leaving=0):
        with open(self.folder / "filler", "ab") as filler:
            if self.free() > leaving:
                os.posix_fallocate(filler.fileno(), filler.tell(), self.free() - leaving)

    def make_room(self):
        (self.folder / "filler").unlink()


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=64m tmpfs "$0" && echo mounted && exec cat'
    with subprocess.Popen(["unshare", "-Urm", "sh", "-c", script, tmp_path / "disk"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if holder.stdout.readline() != b"mounted\n":
            pytest.skip("this host does not let a user mount a tmpfs in a namespace")
        yield Disk(Path(f"/proc/{holder.pid}/root{tmp_path}/disk"))


class ServerOnDisk(Server):
    """Its standard error is not on the disk. It is not started at once."""

    def __init__(self, disk, folder, name="data"):
        self.data, self.log_file, self.settings, self.limits = disk.folder / name, folder / "log", [], {}
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        if self.process is not None and self.process.poll() is None:
            self.stop()
        subprocess.run(["rm", "-r", self.data], check=True)

    def put(self, name, text):
        return self.mts("put", "--user", "W001", "--replace", "-", name, stdin=text)

    def fill_with_files(self):
        count = 0
        for text in (TEXT, TEXT[:50000], TEXT[:1000]):
            while (result := self.put(f"FILL{count}", text)).status == 0:
                count += 1
        assert "no room on the disk" in result.errors, result


def test_a_full_disk_refuses_writes_but_not_a_restart_signon_the_operator_or_destroy(disk, tmp_path):
    with ServerOnDisk(disk, tmp_path) as server:
        server.start()
        server.add_users("W001")
        server.put_text("BIG", TEXT * 3)
        disk.fill()
        server.fill_with_files()
        assert "The disk is full" in server.log()
        for end in (server.stop, server.kill):
            end()
            disk.fill()
            server.start()
        assert "no room on the disk" in server.put("MORE", TEXT).errors
        server.add_users("W002")
        assert server.get("BIG") == TEXT * 3
        server.terminal().do("$DESTROY BIG OK")
        server.put_text("MORE", TEXT)
        disk.make_room()
        server.put_text("BIG", TEXT * 10)
        assert server.mts("check").status == 0


def test_the_room_of_destroyed_files_goes_back_to_the_host(disk, tmp_path):
    with ServerOnDisk(disk, tmp_path) as server:
        server.start()
        server.add_users("W001")
        before = disk.free()
        server.put_text("BIG", TEXT * 20)
        terminal = server.terminal()
        terminal.do("$COPY BIG -TWIN")
        assert disk.free() < before - 38 * MEGABYTE
        terminal.do("$DESTROY BIG OK", "$DESTROY -TWIN")
        wait_until(lambda: disk.free() > before - 10 * MEGABYTE)


def test_a_first_start_that_finds_too_little_room_says_so_and_the_next_succeeds(disk, tmp_path):
    refusals = 0
    for room in range(0, 6 * MEGABYTE, (100 if IS_LONG else 1100) * 1024):
        with ServerOnDisk(disk, tmp_path) as server:
            disk.fill(leaving=room)
            server.log_file.write_text("")
            try:
                server.start()
                server.stop()
            except AssertionError:
                assert server.process.wait() == 1 and "No space left" in server.log(), (room, server.log())
                refusals += 1
            disk.make_room()
            server.start()
            server.add_users("W001")
            assert "ENDED RC=0" in server.send_all("spool", job("$LIST *ASMG(1,1)")), room
            password = (server.data / "admin-password").read_text().strip()
            assert "signed on" in server.terminal(None).do("$SIGNON MTS", password), room
    print(refusals, "refusals")
    assert refusals > 0


def restart(server):
    server.kill()
    server.start()
    return True


# Each returns whether it was done.
WORKLOAD = [
    lambda server: server.put("FIRST", TEXT * 2).status == 0,
    lambda server: server.mts("console", f"ADDUSER U{next(NUMBERS):03} PROJECT=DEMO PW={PASSWORD}").status == 0,
    lambda server: "lines=3000" in server.terminal().do("$COPY KEPT -T", "$F -T LINES"),
    lambda server: "ENDED RC=0" in server.send_all("spool", job("$COPY KEPT(1,900) *SINK*")),
    lambda server: "lines=3000" in server.terminal().do("$DUPLICATE KEPT TWIN", "$F TWIN LINES"),
    restart,
    lambda server: "no room" not in server.terminal().do(*(f"$CREATE MANY{n}" for n in range(300))),
    lambda server: "destroyed:" in server.terminal().do("$DESTROY MANY? OK"),
    lambda server: "no room" not in server.terminal().do("$RENUMBER KEPT 1 LAST 5 5"),
    lambda server: server.mts("backup", "-").status == 0,
]


@pytest.mark.parametrize("step", range(len(WORKLOAD)) if IS_LONG else [0, 3, 6])
@pytest.mark.parametrize("room", [0, MEGABYTE] if IS_LONG else [0])
def test_the_disk_may_fill_at_any_step_and_all_works_again_once_there_is_room(disk, tmp_path, step, room):
    with ServerOnDisk(disk, tmp_path) as server:
        server.start()
        server.add_users("W001")
        server.put_text("KEPT", TEXT * 3)
        assert all(work(server) for work in WORKLOAD[:step])
        disk.fill(leaving=room)
        if room == 0:
            server.fill_with_files()
        for work in WORKLOAD[step:]:
            work(server)
        disk.make_room()
        server.terminal().do("$DESTROY TWIN OK", "$DESTROY MANY? OK")
        assert [work(server) for work in WORKLOAD] == [True] * len(WORKLOAD)
        assert server.get("KEPT") == TEXT * 3 and server.mts("check").status == 0
