"""The operator's messages, shutdown, events and log."""

import os
import re
import select
import socket

from harness import PATIENCE, PROGRAM, Screen, Terminal, job, wait_until


def test_a_broadcast_reaches_idle_and_busy_terminals_as_text(server, terminal):
    server.put_deck("spin", user="W002")
    busy = server.terminal("W002")
    busy.send("$RUN SPIN\n")
    busy.expect("Execution begins\r\n")
    assert server.console("BROADCST Back \x1b[2Jat six") == "Terminals told: 2.\n"
    assert terminal.expect("six\r\n#") == "\n#From the operator: Back ?[2Jat six\n#"
    assert busy.expect("\n") == "#From the operator: Back ?[2Jat six\n"


def test_the_signon_message(server):
    server.console("SIGNONM Welcome, class")
    assert "#Welcome, class\n" in server.send_all("telnet", "")
    server.console("SIGNONM")
    assert "Welcome" not in server.send_all("telnet", "")


def test_blast_says_nothing_and_spares_the_hasplings(server, terminal):
    server.console(f"BLAST {server.task_of('W001')}")
    assert "stopped" not in terminal.rest()
    assert "$DRAIN" in server.mts("console", f"STOP {server.task_of('-', 'HASPLING')}").output


def test_a_shutdown_gives_grace_and_can_be_called_off(server, terminal):
    server.console("SHUTDOWN 10M")
    terminal.expect("shut down in 600 seconds")
    assert "nobody may sign on" in server.send_all("telnet", job(user="W002"))
    server.console("STARTUP")
    terminal.expect("called off")
    server.terminal("W002").send("$SIGNOFF\n")
    server.console("SHUTDOWN 600")
    assert "created" in terminal.do("$CREATE LAST")
    terminal.send("$SIGNOFF\n")
    assert server.process.wait(PATIENCE) == 0


def test_a_shutdown_comes_when_its_time_is_up(server, terminal):
    server.console("SHUTDOWN 0.2")
    assert "The system is shutting down" in terminal.rest()
    assert server.process.wait(PATIENCE) == 0


def test_an_attached_console_and_the_log_have_the_same_events(server):
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(PATIENCE)
    connection.connect(f"/proc/self/fd/{os.open(server.data, os.O_RDONLY)}/console")
    console = Terminal(connection)
    console.send("ATTACH\n")
    console.expect("\n")
    server.send_all("spool", job(keywords="'\x1b[2J\x9b'") + "$SIGNON W001\nwrong\n")
    server.terminal()
    events = console.expect("signed on from.*\n")
    assert "600001 of W001 has ended" in events and "was refused" in events
    assert events in (server.data / "log").read_text()
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d ", line) for line in events.splitlines())
    server.console("$HOLD EX")
    server.submit(job(keywords="'\x1b[2J'"))
    assert "?[2J" in server.console("$DISPLAY")


def test_the_console_on_a_terminal_has_editing_history_and_events(server):
    screen = Screen(PROGRAM, "console", "--data", server.data)
    console = Terminal(screen)
    console.expect("(?s)shown here.*OPER> ")
    console.send("SERS")
    console.expect("SERS")
    user = server.terminal()
    console.expect("(?s)W001 signed on.*OPER> SERS")
    console.send("\x01U\n")
    console.expect("(?s)1 signed on.*OPER> ")
    console.send("\x10\n")
    console.expect("(?s)1 signed on.*OPER> ")
    user.socket.close()
    console.expect("(?s)signed off.*OPER> ")
    console.send("\x04")
    assert screen.wait() == 0


def test_a_slow_put_shows_its_progress(server, tmp_path):
    os.mkfifo(tmp_path / "slow")
    screen = Screen(PROGRAM, "put", "--data", server.data, "--user", "W001", tmp_path / "slow")
    with open(tmp_path / "slow", "w", buffering=1) as pipe:
        wait_until(lambda: pipe.write("a line\n") and select.select([screen.master], [], [], 0)[0])
    assert b"\x1b[Kslow: 0.0 MB" in screen.recv(1000) and screen.wait() == 0
