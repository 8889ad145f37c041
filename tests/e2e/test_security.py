"""The promises of docs/operator/security.md."""

import calendar
import hashlib
import os
import random
import re
import resource
import signal
import socket
import ssl
import struct
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from unittest import mock

import pytest
from harness import (ENVIRONMENT, IS_LONG, IS_SANITIZED, PASSWORD, PATIENCE, PROGRAM, TOP, Screen, Server, Terminal,
                     job, mts, read_to_end, wait_until)
from page import ready_page
from source import main
from web import Client


def openssl(folder, *words):
    return subprocess.run(["openssl", *map(str, words)], cwd=folder, input=b"", capture_output=True, timeout=PATIENCE)


def issue(folder, name, *more):
    assert openssl(folder, "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj",
                   f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem", *more).returncode == 0


def test_old_versions_of_tls_are_refused(start_server, tmp_path, monkeypatch):
    """The host's own settings allow them here, so that the refusal is the server's."""
    (tmp_path / "lax.cnf").write_text("openssl_conf = a\n[a]\nssl_conf = b\n[b]\nsystem_default = c\n"
                                      "[c]\nMinProtocol = TLSv1\nCipherString = ALL:@SECLEVEL=0\n")
    monkeypatch.setitem(ENVIRONMENT, "OPENSSL_CONF", str(tmp_path / "lax.cnf"))
    server = start_server()
    for version, status in (("-tls1_1", 1), ("-tls1_2", 0), ("-tls1_3", 0)):
        assert openssl(tmp_path, "s_client", version, "-cipher", "ALL:@SECLEVEL=0", "-connect",
                       f"127.0.0.1:{server.ports['tls']}").returncode == status


def test_a_chain_is_verified_with_its_name_and_can_be_renewed(start_server, tmp_path):
    def renew():
        issue(folder, "leaf", "-CA", "middle.pem", "-CAkey", "middle.key", "-addext", "subjectAltName=DNS:localhost")
        (folder / "chain.pem").write_text((folder / "leaf.pem").read_text() + (folder / "middle.pem").read_text())

    def jobs(host, **variables):
        return mts("jobs", "--data", folder, "--user=W001", f"--server={host}:{server.ports['tls']}", **variables)

    (folder := tmp_path / "certificates").mkdir()
    issue(folder, "root")
    issue(folder, "middle", "-CA", "root.pem", "-CAkey", "root.key")
    renew()
    server = start_server(f"tls.certificate={folder}/chain.pem", f"tls.key={folder}/leaf.key")
    renew()
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "read again" in server.log())
    assert jobs("localhost", SSL_CERT_FILE=str(folder / "root.pem")).output == "No jobs.\n"
    assert "mismatch" in jobs("127.0.0.1", SSL_CERT_FILE=str(folder / "root.pem")).errors
    assert "cannot be verified" in jobs("localhost").errors


def test_a_self_signed_certificate_is_asked_about_once(server, tmp_path):
    words = ["jobs", "--data", tmp_path, "--user=W001", f"--server=localhost:{server.ports['tls']}"]
    for answer, outcome in (("no", "not trusted"), ("yes", "No jobs")):
        terminal = Terminal(Screen(PROGRAM, *words, XDG_CONFIG_HOME=str(tmp_path)))
        shown = re.search(r"(\w\w:){31}\w\w", terminal.expect("yes/no"))[0]
        terminal.send(answer + "\n")
        assert outcome in terminal.rest() and shown in server.log()
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert((server.data / "certificate.pem").read_text())).digest()
    assert shown == digest.hex(":").upper()
    assert mts(*words, XDG_CONFIG_HOME=str(tmp_path)).output == "No jobs.\n"
    (server.data / "certificate.pem").unlink()
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "read again" in server.log())
    assert "has changed" in mts(*words, XDG_CONFIG_HOME=str(tmp_path)).errors


def test_guesses_lock_nobody_out_and_are_logged_on_every_way_in(server):
    for user in ("W001", "NOPE"):
        assert "Incorrect password, or no such" in server.send_all("spool", f"$SIGNON {user}\nwrong\n$SIGNOFF\n")
        assert "Incorrect password, or no such" in server.mts("jobs", "--user", user, MTS_PASSWORD="wrong").errors
    assert len(re.findall(r"sign-on as \w+ from 127.0.0.1:\d+ was refused", server.log())) == 4
    assert server.terminal().do("$COPY 'in'") == ">in\n"


def test_guessing_is_slowed(server):
    """The seventh guess must wait at least as long as the manual says of the sixth."""
    for _ in range(7):
        began = time.monotonic()
        assert "Incorrect password" in server.send_all("telnet", "$SIGNON W001\nwrong\n")
    assert time.monotonic() - began >= 0.4


def test_the_time_to_sign_on_and_the_idle_time(start_server):
    server = start_server("limits.signon-time=1")
    silent = [server.connect(*way) for way in (["telnet"], ["spool"], ["tls", "mts/1"])]
    assert all(b"limits.signon-time" in read_to_end(connection) for connection in silent)
    server = start_server("limits.idle=2")
    server.put_deck("spin")
    busy = server.terminal()
    busy.send("$RUN SPIN\n")
    assert "limits.idle" in server.terminal("W002").rest()
    busy.send(b"\x03")
    busy.expect("Attention")


def mappings(server):
    for line in Path(f"/proc/{server.process.pid}/maps").read_text().splitlines():
        addresses, access, *_ = line.split()
        yield *(int(address, 16) for address in addresses.split("-")), access


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers map terabytes")
def test_no_password_stays_in_memory_or_in_the_data_folder(server, terminal):
    others = [server.terminal(listener="tls"), server.terminal(None)]
    others[1].do(f"$SIGNON W002 PW={PASSWORD}")
    server.put_text("F", "text\n")
    server.send_all("spool", job("$RUN *HELLO"))
    server.console(f"JOBDUMP {server.task_of('W001')}")
    wait_until(lambda: server.stats()["sessions"] == 3)
    # At Jansson's first call of each function the dynamic linker leaves the registers on the stack, so another
    # password goes first. The blanks are there because the allocator writes over the start of what is freed.
    browser = Client(server, None)
    server.console("ADDUSER W009 PROJECT=DEMO PW=Another-Word")
    for user, password in [("W009", "Another-Word"), ("W001", PASSWORD)]:
        assert browser.sign_on(user, password).status == 200
        assert browser.sign_on(user, " " * 3000 + password).status == 401
        wait_until(lambda: " WEB " not in server.console("TASKS"))
        others.append(ready_page(browser))
        others[-1].do(f"$SIGNON W002 {' ' * 3000} PW={password}")
    forms = [PASSWORD.encode(), PASSWORD.encode("cp037")]
    with open(f"/proc/{server.process.pid}/mem", "rb", buffering=0) as memory:
        for start, end, access in mappings(server):
            assert "wx" not in access
            contents = os.pread(memory.fileno(), end - start, start) if access.startswith("rw") else b""
            # The harness itself puts the password in the environment.
            assert not any(form in contents.replace(b"MTS_PASSWORD=" + forms[0], b"") for form in forms), hex(start)
    for path in filter(Path.is_file, server.data.iterdir()):
        assert not any(form in path.read_bytes() for form in forms), path


def test_the_program_is_hardened():
    header = subprocess.run(["readelf", "-dlW", "--dyn-syms", PROGRAM], capture_output=True, text=True).stdout
    assert all(mark in header for mark in ("NOW PIE", "GNU_RELRO", "__stack_chk_fail")) and " RWE " not in header


def test_no_core_file_can_be_written(server):
    assert re.search(r"Max core file size +0 +0 ", Path(f"/proc/{server.process.pid}/limits").read_text())


def test_the_server_cannot_read_beyond_its_folders(server, tmp_path):
    if "for want of Landlock" in server.log() or "landlock=no" in os.environ.get("MTS_SETTINGS", ""):
        pytest.skip("there is no Landlock here")
    (tmp_path / "outside").write_text("private")
    (server.data / "dump-link").symlink_to(tmp_path / "outside")
    assert "Permission denied" in server.mts("console", "PRINTDUMP dump-link").output


def test_an_update_of_the_time_zone_files_leaves_the_zone_as_it_was(tmp_path):
    class Zoned(Server):
        def start(self):
            """It has a private view of the files, in which `zone` is the host's zone."""
            script = f'mount --bind {zone} /etc/localtime && unset TZ && exec {PROGRAM} "$@"'
            (tmp_path / "zoned").write_text(f"#!/bin/sh\nexec unshare -rm sh -c '{script}' sh \"$@\"\n")
            (tmp_path / "zoned").chmod(0o700)
            with mock.patch("harness.PROGRAM", str(tmp_path / "zoned")):
                super().start()

    def hours_ahead():
        server.console("CHUSER W001 EXPIRES=2099-01-01")  # Reading a date makes the C library look at the zone.
        server.terminal()
        stamp = re.findall(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", server.log())[-1]
        return round((calendar.timegm(time.strptime(stamp, "%Y-%m-%d %H:%M:%S")) - time.time()) / 3600)

    zone = tmp_path / "zone"
    zone.write_bytes(b"TZif" + bytes(16) + struct.pack(">6IiBB", 0, 0, 0, 0, 1, 4, 9 * 3600, 0, 0) + b"JST\0")
    if subprocess.run(["unshare", "-rm", "mount", "--bind", zone, "/etc/localtime"]).returncode != 0:
        pytest.skip("there are no private mounts here")
    server = Zoned(tmp_path)
    try:
        server.add_users("W001")
        assert hours_ahead() == 9
        os.utime(zone, (1, 1))
        assert hours_ahead() == 9
    finally:
        server.stop()


def test_running_out_of_descriptors(start_server):
    server = start_server(limits={resource.RLIMIT_NOFILE: 64})
    terminal = server.terminal()
    crowd = [server.connect("telnet") for _ in range(100)]
    wait_until(lambda: "cannot be accepted" in server.log())
    assert terminal.do("$COPY 'alive'") == ">alive\n" and "Try again later" in terminal.do("$RUN *ASMG SCARDS=*DUMMY*")
    for connection in crowd:
        connection.close()
    server.terminal("W002")
    assert server.log().count("cannot be accepted") < 100


def send_until_refused(connection, head, piece, times):
    def send():
        with suppress(OSError):
            connection.sendall(head)
            for _ in range(times):
                connection.sendall(piece)
            connection.shutdown(socket.SHUT_WR)

    with ThreadPoolExecutor() as pool:
        pool.submit(send)
        return Terminal(connection).expect("REJECTED.*\n")


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizers map terabytes")
def test_ten_times_past_each_limit_in_little_memory(start_server):
    server = start_server("limits.sessions=20", "limits.per-user=2", "machine.cpus=2",
                          limits={resource.RLIMIT_AS: 600 << 20})
    terminal = server.terminal()
    signon = f"$SIGNON W001\n{PASSWORD}\n".encode()
    assert "too long" in terminal.do("x" * 327_670)
    assert "longer than" in send_until_refused(server.connect("spool"), signon, b"x" * 32767, 100)
    assert "1000000 cards" in send_until_refused(server.connect("spool"), signon, b"\n" * 100_000, 100)
    assert "Line 1 " in server.mts("put", "--user=W001", "-", "F", stdin="x" * 327_670).errors.title()
    assert "100 temporary files" in terminal.do(*(f"$CREATE -T{n}" for n in range(1000)), "$DESTROY -? OK")
    server.put_text("LOOP", "x" * 30000 + "\n$CONTINUE WITH LOOP\n")
    server.put_text("WIDE", ("x" * 30000 + "\n") * 100)
    assert "temporary" in terminal.do(*(f"$COPY {'+'.join(['WIDE'] * 32)} -T{n}" for n in range(27)), "$DESTROY -? OK")
    assert "page limit" in server.send_all("spool", job("$COPY LOOP", keywords="PAGES=1"))
    server.put_text("GREEDY", main("GETSPACE 16000000"))
    assert "storage" in terminal.do("$RUN *ASMG SCARDS=GREEDY", "$RUN -LOAD")
    held = [server.terminal()]
    assert all("too many sessions" in server.send_all("telnet", signon) for _ in range(20))
    held += [server.connect("telnet") for _ in range(200)]
    assert b"limits.sessions" in read_to_end(held[-1])


STAGES = ["", "$SIGNON W001\n", "$SIGNON W001\nSec", "{in}$EDIT -F\nINSERT 1\nsome text\n", "{in}$RUN SPIN\n",
          "{in}$LOCK F\n$COPY *SOURCE* F\nline\n", "{in}$RUN *PAGER PAR=ABCD\n", "{in}$RUN *ASMG\n CSECT\n"]


def test_dropped_connections_leave_nothing_behind(start_server):
    def drop(seed):
        chance = random.Random(seed)
        listener = chance.choice(["telnet"] * 6 + ["spool", "tls", "handshake"])
        with suppress(OSError), (socket.create_connection(("127.0.0.1", server.ports["tls"])) if listener == "handshake"
                                 else server.connect(listener)) as connection:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            text = chance.choice(STAGES).replace("{in}", f"$SIGNON W001\n{PASSWORD}\n")
            connection.sendall(b"\x16\x03\x01\x02\x00\x01" if listener == "handshake" else text.encode())
            connection.settimeout(0.003)
            for _ in range(chance.randrange(6)):
                connection.recv(1000)

    def state():
        stats = server.stats()
        return {name: stats[name]
                for name in ("sessions", "tasks", "free-frames", "virtual-pages", "open-files", "locks")}

    server = start_server("limits.per-user=1000", "limits.keep-session=1s")
    server.put_deck("spin")
    server.put_text("F", "text\n")
    wait_until(lambda: state()["sessions"] == 0)
    before, descriptors, memory = state(), server.descriptors(), []
    drops = 3000 if IS_LONG else 150
    for turn in range(8):
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(drop, range(turn * drops, (turn + 1) * drops)))
        wait_until(lambda: state() == before and server.descriptors() <= descriptors)
        memory.append(server.memory())
    # The allocator's reserves and the caches grow now and then. A leak would show in every turn, so two
    # turns must be nearly free of growth.
    growths = [later - earlier for earlier, later in zip(memory, memory[1:])]
    print("growths in bytes:", growths)
    assert IS_SANITIZED or sorted(growths)[1] < (1 << 10 if IS_LONG else 4 << 10) * drops


def test_what_is_installed_works_alone(tmp_path, monkeypatch, start_server):
    subprocess.run(["meson", "install", "--no-rebuild", "--quiet", "--destdir", tmp_path,
                    "-C", Path(PROGRAM).parents[1]], check=True)
    prefix = tmp_path / "usr/local"
    page = (prefix / "share/man/man1/mts.1").read_text()
    script = f"""PATH={prefix}/bin:$PATH; . {prefix}/share/bash-completion/completions/mts
        COMP_WORDS=(mts ''); COMP_CWORD=1; _mts mts; echo ${{COMPREPLY[@]}}
        COMP_WORDS=(mts put --rep); COMP_CWORD=2; _mts mts; echo ${{COMPREPLY[@]}}
        mts run {prefix}/share/doc/mts/samples/primes.asm"""
    commands, options, *primes = subprocess.run(["bash", "-c", script], cwd="/", capture_output=True,
                                                text=True).stdout.splitlines()
    assert all(f"\\fB{command}\\fR" in page for command in commands.split()[2:]) and "serve" in commands
    assert options == "--replace" and "97" in "".join(primes)

    monkeypatch.setattr("harness.PROGRAM", str(prefix / "bin/mts"))
    monkeypatch.chdir("/")
    client = Client(start_server())
    assert client.server.process.args[0] == str(prefix / "bin/mts")
    wanted = re.findall(r'(?:src|href)="([^"#]+)"', client.get("/").text)
    assert "main.js" in wanted and {client.get(f"/{path}").status for path in wanted} == {200}
    assert "Marijn Haverbeke" in client.get("/borrowed/codemirror-licence.txt").text
    assert "Bitstream" in client.get("/borrowed/hack-licence.txt").text


def test_the_page_on_security_names_real_tests():
    tests = "".join(path.read_text() for pattern in ("e2e/*.py", "unit/*/*.c") for path in TOP.glob(f"tests/{pattern}"))
    names = re.findall(r"`(?:test_)?(\w+_\w+_\w+)`", (TOP / "docs/operator/security.md").read_text())
    defined = re.findall(r"^(?:def test_|Test\(\w+,\s+)(\w+)", tests, re.M)
    assert len(names) > 15 and [name for name in names if name not in defined and name.islower()] == []
