"""Restoring chosen files while the server runs, and backups that fail."""

import os
import socket
import subprocess
from unittest import mock

import pytest
from harness import ENVIRONMENT, PATIENCE, Terminal, mts, read_to_end, wait_until

LARGE = "".join(f"{number:999}\n" for number in range(2000))


@pytest.fixture
def backup(server, tmp_path):
    for name, text in (("A", "old a\n"), ("BIG", LARGE), ("C", "old c\n")):
        server.put_text(name, text)
    server.put_text("D", "old d\n", user="W002")
    assert server.mts("backup", tmp_path / "backup").status == 0
    for name in ("A", "BIG", "C"):
        server.put_text(name, "new\n")
    return tmp_path / "backup"


def call_console(server, request):
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(PATIENCE)
    folder = os.open(server.data, os.O_PATH)
    connection.connect(f"/proc/self/fd/{folder}/console")
    os.close(folder)
    connection.sendall(request)
    return connection


def test_chosen_files_are_restored_while_the_server_runs(server, terminal, backup):
    terminal.do("$DESTROY A OK", "$PERMIT C READ W002")
    assert server.get("W001:C", user="W002") == "new\n"
    result = server.mts("restore", backup, "W001:A", "W001:C")
    assert result.status == 1 and '"W001:C" already exists' in result.output and "1 files have" in result.output
    assert (server.get("A"), server.get("C")) == ("old a\n", "new\n")
    assert server.mts("restore", "--replace", "-", "W001", stdin=backup.read_bytes()).status == 0
    assert server.mts("get", "--user=W002", "W001:C").status == 1
    server.kill()
    server.start()
    assert (server.get("BIG"), server.get("C")) == (LARGE, "old c\n") and server.mts("check").status == 0
    assert "not empty" in server.mts("restore", backup).errors
    assert "no files in the backup match" in server.mts("restore", backup, "W001:NONE").errors


def test_a_running_restore_takes_from_the_bases_of_an_incremental_backup(server, terminal, backup, tmp_path):
    assert server.mts("backup", tmp_path / "later", "--base", backup).status == 0
    terminal.do("$DESTROY A OK")
    server.put_text("D", "newer d\n", user="W002")
    words = ("restore", "--replace", tmp_path / "later", "W001:A", "W002:D")
    assert "--base" in server.mts(*words).output and "does not exist" in terminal.do("$COPY A")
    assert server.mts(*words, "--base", backup).output == "2 files have been restored.\n"
    assert (server.get("A"), server.get("D", user="W002")) == ("new\n", "old d\n")


def test_a_running_restore_respects_locks_and_quotas(server, terminal, backup):
    terminal.do("$LOCK A")
    server.console("QUOTA W001 100")
    result = server.mts("restore", "--replace", backup, "W001")
    assert result.status == 1 and "1 files have been restored" in result.output, result
    assert '"W001:A" was not restored' in result.output and "disk quota" in result.output
    terminal.do("$UNLOCK A")
    assert [server.get(name) for name in ("A", "BIG", "C")] == ["new\n", "new\n", "old c\n"]
    wait_until(lambda: server.stats()["locks"] == 0)
    assert server.mts("check").status == 0


def test_a_running_restore_makes_no_file_without_an_owner_nor_of_the_systems_own(server, backup):
    server.console("DELUSER W002 OK")
    result = server.mts("restore", backup, "W002")
    assert result.status == 1 and '"W002:D" was not restored' in result.output
    with call_console(server, b"%RESTORE REPLACE\n") as connection:
        Terminal(connection).expect("READY\n")
        connection.sendall(backup.read_bytes())
        connection.shutdown(socket.SHUT_WR)
        assert b"only while the server is stopped" in read_to_end(connection)
    server.add_users("W002")
    assert "does not exist" in server.mts("get", "--user=W002", "D").errors


def test_a_damaged_backup_changes_nothing_in_a_running_system(server, backup):
    backup.write_bytes(backup.read_bytes()[:-5])
    assert "cut off" in server.mts("restore", "--replace", backup, "W001").errors
    assert server.get("A") == "new\n"


def test_a_failed_restore_leaves_an_empty_folder_empty(backup, tmp_path):
    result = mts("restore", "--data", tmp_path / "new", "-", stdin=backup.read_bytes()[:-5])
    assert result.status == 1 and list((tmp_path / "new").iterdir()) == []


@pytest.mark.parametrize("stalls", [False, True])
def test_a_restore_that_stops_halfway_leaves_each_file_whole(server, terminal, backup, stalls):
    with call_console(server, b"%RESTORE REPLACE\n") as connection:
        Terminal(connection).expect("READY\n")
        connection.sendall(backup.read_bytes()[:len(LARGE) // 2])
        assert terminal.do("$COPY C") == ">new\n"
        if not stalls:
            connection.shutdown(socket.SHUT_WR)
        assert (b"has stalled" if stalls else b"cut off") in read_to_end(connection)
    assert (server.get("A"), server.get("BIG")) == ("old a\n", "new\n") and "A restore failed" in server.log()


def test_a_stalled_backup_is_dropped_and_told_as_failed(start_server):
    server = start_server("limits.idle=2")
    server.put_text("BIG", LARGE)
    with call_console(server, b"%BACKUP\n") as connection:
        server.put_text("BIG", "changed meanwhile\n")
        wait_until(lambda: "A backup failed" in server.log())
        received = read_to_end(connection)
    assert "stopped reading" in server.log() and "has been taken" not in server.log()
    assert "cut off" in server.mts("restore", "--replace", "-", "W001", stdin=received).errors


FAILING_SYNC = """
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
int fsync(int file) { struct stat status; fstat(file, &status); return (%s) ? errno = EIO, -1 : 0; }
int fdatasync(int file) { return fsync(file); }
"""


def failing_sync(folder, condition):
    """The variables under which a program's syncs fail whenever a condition, written in C, holds."""
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", folder / "sync.so"], text=True, check=True,
                   input=FAILING_SYNC % condition)
    return {"LD_PRELOAD": str(folder / "sync.so"), "ASAN_OPTIONS": "verify_asan_link_order=0"}


def test_a_host_file_is_not_promised_until_its_folder_is_synced(server, backup, tmp_path):
    variables = failing_sync(tmp_path, "S_ISDIR(status.st_mode)")
    for words in (["backup"], ["get", "--user=W001", "A"]):
        result = server.mts(*words, tmp_path / "copy", **variables)
        assert result.status == 1 and "Input/output error" in result.errors, result


def test_a_restore_is_not_promised_until_it_is_synced(server, backup, tmp_path):
    server.stop()
    with mock.patch.dict(ENVIRONMENT, failing_sync(tmp_path, f'access("{tmp_path}/broken", F_OK) == 0')):
        server.start()
    (tmp_path / "broken").touch()
    result = server.mts("restore", "--replace", backup, "W001:A")
    server.kill()
    server.start()
    assert result.status == 1 and "the restore failed" in result.errors, result
