"""Limits belong to the ID, and hold by every way of using the resource. docs/operator/resources.md has the table."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from harness import ENVIRONMENT, PASSWORD, PATIENCE, PROGRAM, Terminal, job, wait_until
from source import cards

ENDLESS_MACRO = cards("MACRO / FOREVER / ACTR 2000000000 / .AGAIN: AGO .AGAIN / MEND / P: CSECT / FOREVER / END")
SHORT_SOURCE = cards("P: CSECT / SR 15,15 / BR 14 / END")


def lines_of(size):
    return ("x" * 99 + "\n") * (size // 100)


def time_used(server, user):
    return float(re.search(r"time ([\d.]+)", server.console(f"ACCOUNTS {user}"))[1])


def spin_until_stopped(server, users):
    terminals = [server.terminal(user) for user in users]
    for terminal in terminals:
        terminal.send("$RUN W001:SPIN\n")
    for terminal in terminals:
        assert "time limit" in terminal.rest()


def share_spin(server):
    server.put_deck("spin")
    server.send_all("telnet", job("$PERMIT SPIN READ OTHERS"))


def test_time_is_counted_over_all_of_an_ids_sessions(server):
    share_spin(server)
    server.console("CHUSER W002 TIME=2")
    spin_until_stopped(server, ["W002"] * 8)
    assert 2 <= time_used(server, "W002") < 8
    assert "all its processor time" in server.send_all("spool", job(user="W002"))


def test_a_projects_time_holds_for_ids_that_have_no_limit_of_their_own(server):
    share_spin(server)
    server.console("PROJECT CS1 TIME=1")
    server.add_users("S001", "S002", project="CS1")
    spin_until_stopped(server, ["S001", "S002"])
    wait_until(lambda: server.stats()["sessions"] == 0)
    server.console("DELUSER S001 OK")
    server.stop()
    server.start()
    assert "project that has used all" in server.send_all("telnet", job(user="S002"))
    server.console("PROJECT CS1 TIME=100")
    assert "signed on" in server.send_all("telnet", job(user="S002"))


def test_a_projects_expiry_and_storage_hold_for_all_its_ids(server):
    server.put_deck("pager")
    server.console("PROJECT DEMO VM=20")
    assert "no room" in server.send_all("telnet", job("$RUN PAGER"))
    server.console("$HOLD EX")
    receipt, = server.submit(job("$CALC 1234*1001"))
    server.console("PROJECT DEMO EXPIRES=2001-01-01")
    assert "project DEMO has expired" in server.send_all("telnet", job())
    server.console("$RELEASE EX")
    wait_until(lambda: "has ended" in server.log())
    server.console("PROJECT DEMO EXPIRES=NONE")
    assert "has expired" in server.listing(receipt) and "1235234" not in server.listing(receipt)


@pytest.mark.parametrize("rows, fault", [
    ("S001,CS1,10\nS002,CS1,10\nS003,CS1,10", "at most 2"),
    ("T001,CS1,10", "begin with S"),
    ("S001,CS1,60\nS002,CS1,60", "more than the project has left"),
    ("S001,CS1,", "its share"),
])
def test_a_class_list_keeps_to_its_projects_limits(server, tmp_path, rows, fault):
    server.console("PROJECT CS1 USERS=2 PREFIX=S DISK=100")
    (tmp_path / "class.csv").write_text(f"ID,Project,Disk\n{rows}\n")
    result = server.mts("console", "ADDCLASS", tmp_path / "class.csv")
    assert fault in result.output + result.errors
    assert "CS1" not in server.console("ACCOUNTS")


def add_manager(server):
    server.console(f"ADDUSER PROF PROJECT=DEMO DISK=10 CAP=(TERMINAL,BATCH,MANAGER) PW={PASSWORD}")
    return server.terminal("PROF")


def test_filled_pages_cannot_be_shared_out_again(server):
    server.console("PROJECT DEMO DISK=100")
    manager = add_manager(server)
    manager.do("$MANAGE CHUSER W001 DISK=80")
    server.put_text("DATA", lines_of(250_000))
    manager.do("$MANAGE CHUSER W001 DISK=1")
    assert "Access denied" in manager.do("$MANAGE CHUSER W002 DISK=80")


def test_a_projects_disk_holds_for_ids_that_have_no_share_of_their_own(server):
    server.console("PROJECT DEMO DISK=100")
    server.put_text("DATA", lines_of(250_000))
    server.stop()
    server.start()
    result = server.mts("put", "--user", "W002", "-", "DATA", stdin=lines_of(250_000))
    assert "project DEMO has used its disk quota" in result.errors
    server.console("CHUSER W001 PROJECT=ELSE")
    server.put_text("DATA", lines_of(250_000), user="W002")


def test_a_manager_lifts_only_a_managers_suspension(server):
    manager = add_manager(server)
    manager.do("$MANAGE CHUSER W001 SUSPENDED=YES")
    assert "is suspended" in server.send_all("telnet", job())
    manager.do("$MANAGE CHUSER W001 SUSPENDED=NO")
    assert "signed on" in server.send_all("telnet", job())
    server.console("CHUSER W001 SUSPENDED=YES")
    answer = manager.do(*(f"$MANAGE CHUSER W001 SUSPENDED={word}" for word in ("YES", "NO")), "$MANAGE DELUSER W001 OK")
    assert answer.count("the operator has suspended W001") == 2
    assert "is suspended" in server.send_all("telnet", job())
    server.console("CHUSER W001 SUSPENDED=NO")
    assert "signed on" in server.send_all("telnet", job())


def test_empty_cards_and_short_decks_of_long_cards_count_against_the_spool(start_server):
    server = start_server("hasp.spool=100K")
    assert re.search("REJECTED.*hasp.spool", server.send_all("spool", job(*[""] * 50_000)))
    assert re.search("REJECTED.*hasp.spool", server.send_all("spool", job(*["x" * 30_000] * 10)))


def test_decks_count_against_the_spool_while_they_are_still_being_written(start_server):
    server = start_server("hasp.spool=200K")
    server.console("$HOLD EX")
    server.put_text("DECK", "$SIGNON W001\n$COPY *SOURCE*\n" + lines_of(120_000) + "$SIGNOFF\n")
    holder, other = server.terminal(), server.terminal()
    assert "hasp.spool" in holder.do("$COPY DECK+DECK *BATCH*")
    assert "ASSIGNED" in holder.do("$CONTROL *BATCH* HOLD", "$COPY DECK *BATCH*")
    assert "hasp.spool" in other.do("$SUBMIT DECK")
    assert "hasp.spool" in server.send_all("spool", job(lines_of(120_000)))
    holder.do("$CANCEL *BATCH*")
    assert "submitted" in other.do("$SUBMIT DECK")


@pytest.mark.parametrize("stream", ["*PRINT*", "*PUNCH*"])
def test_output_counts_against_the_spool_while_it_is_being_written(start_server, stream):
    server = start_server("hasp.spool=200K")
    server.put_text("TEXT", lines_of(120_000))
    holder, other = server.terminal(), server.terminal()
    assert "hasp.spool" not in holder.do(f"$CONTROL {stream} HOLD", f"$COPY TEXT {stream}")
    assert "hasp.spool" in other.do(f"$COPY TEXT {stream}")
    listing = server.send_all("spool", job(f"$COPY TEXT+TEXT {stream}", keywords="PAGES=9999"))
    assert "hasp.spool" in listing and "RC=16" in listing


def test_messages_count_against_the_page_limit(server):
    server.put_text("NOISE", "$CREATE -A\n$DESTROY -A\n" * 1000)
    listing = server.send_all("spool", job("$SOURCE NOISE", keywords="PAGES=2"))
    assert "page limit of 2" in listing and "signed off" in listing and "ENDED RC=16" in listing
    assert listing.count("\n") < 6 * 60


def stalled_connection(server, listener):
    """It has little room for what it does not read."""
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.settimeout(PATIENCE)
    connection.connect(("127.0.0.1", server.ports[listener]))
    return Terminal(connection)


def test_a_sender_that_does_not_read_holds_up_no_other_job_of_its_id(start_server):
    server = start_server("hasp.spool=8M")
    server.put_text("LONG", lines_of(6_000_000))
    stalled = stalled_connection(server, "spool")
    stalled.send(job("$COPY LONG", keywords="PAGES=9999") * 3)
    wait_until(lambda: "Job 600002 of W001 has ended" in server.log())
    assert "ENDED RC=0" in server.send_all("spool", job("$CALC 6*7"))
    stalled.socket.close()


def test_a_stalled_terminal_is_dropped_when_others_wait_for_its_locks(server, terminal):
    server.put_text("LONG", lines_of(12_000_000))
    terminal.do("$PERMIT LONG READ OTHERS")
    stalled = stalled_connection(server, "telnet")
    stalled.send(job("$LIST W001:LONG", user="W002"))
    stalled.expect("xxx")
    assert "has been emptied" in terminal.do("$EMPTY LONG OK")
    assert re.search("client of W002 .* had stalled", server.log())
    stalled.socket.close()


def test_one_id_cannot_take_all_the_connections(start_server):
    server = start_server("limits.clients-per-user=2")
    senders = [Terminal(server.connect("spool")) for _ in range(2)]
    for sender in senders:
        sender.send(job())
        sender.expect("ENDED")
    assert "too many clients" in server.send_all("spool", job())
    assert "too many clients" in server.mts("jobs", "--user", "W001").errors
    assert "ENDED RC=0" in server.send_all("spool", job(user="W002"))
    senders[0].socket.close()
    wait_until(lambda: "ENDED RC=0" in server.send_all("spool", job()))


def helpers_of(server):
    """A helper's parent is the thread of its task."""
    children = []
    for thread in Path(f"/proc/{server.process.pid}/task").iterdir():
        with contextlib.suppress(OSError):
            children += map(int, (thread / "children").read_text().split())
    return children


def start_long_assemblies(server, users):
    server.put_text("LONG", ENDLESS_MACRO)
    server.send_all("telnet", job("$PERMIT LONG READ OTHERS"))
    terminals = [server.terminal(user) for user in users]
    for terminal in terminals:
        terminal.send("$RUN *ASMG SCARDS=W001:LONG\n")
        terminal.expect("Execution begins\r\n")
    return terminals


def interrupt(terminals):
    """Each was still at work."""
    for terminal in terminals:
        terminal.send(b"\x03")
    for terminal in terminals:
        assert "too many steps" not in terminal.expect("Attention|too many steps")


def test_one_id_has_only_so_many_helpers(server):
    terminals = start_long_assemblies(server, ["W001"] * 12)
    wait_until(lambda: len(helpers_of(server)) >= 2)
    server.put_text("SHORT", SHORT_SOURCE, user="W002")
    assert "RC=0" in server.terminal("W002").do("$RUN *ASMG SCARDS=SHORT")
    assert len(helpers_of(server)) == 2
    interrupt(terminals)


def test_a_short_compilation_takes_the_place_of_a_long_one(start_server):
    server = start_server("limits.helper-memory=2G", "machine.cpus=1")
    users = [f"L00{number}" for number in range(8)]
    server.add_users(*users)
    terminals = start_long_assemblies(server, users)
    wait_until(lambda: len(helpers_of(server)) == 8)
    server.put_text("SHORT", SHORT_SOURCE, user="W002")
    assert "RC=0" in server.terminal("W002").do("$RUN *ASMG SCARDS=SHORT")
    interrupt(terminals)


def test_a_large_compilation_has_its_place_from_reading_on_and_cannot_stall_in_it(start_server):
    server = start_server("limits.helper-memory=2G")
    for user in ("W001", "W002"):
        server.put_text("LARGE", ("*" + "x" * 70 + "\n") * 40_000 + SHORT_SOURCE, user=user)
    first, second = server.terminal("W001"), server.terminal("W002")
    # This one holds the only large place, while it waits for the rest of its source.
    first.send("$RUN *ASMG SCARDS=LARGE(1,39000)+*SOURCE*\n")
    first.expect(r"Execution begins\r\n[ ?]\Z")
    assert "RC=0" in second.do("$RUN *ASMG SCARDS=LARGE")
    assert re.search("client of W001 .* had stalled", server.log())


def test_one_ids_lines_push_nobody_elses_out_of_the_logs(server, terminal):
    server.put_text("RUNS", "$RUN *HELLO SPRINT=*DUMMY*\n" * 10_100)
    terminal.do("$SET ECHO=OFF", "$SOURCE RUNS")
    server.send_all("telnet", job(user="W002"))

    def ids_in(name):
        return [json.loads(line)["id"] for line in (server.data / name).read_text().splitlines()]

    usual, excess = ids_in("accounting.jsonl"), ids_in("accounting.excess.jsonl")
    assert usual.count("W002") == 2 and set(excess) == {"W001"}
    assert usual.count("W001") + len(excess) == 10_101


def test_no_file_of_the_accounting_log_is_thrown_away(server):
    for generation in ("first", "second", "third"):
        with (server.data / "accounting.jsonl").open("a") as log:
            log.write(generation + " " * (16 << 20) + "\n")
        server.send_all("telnet", job())
    kept = [(server.data / f"accounting.{name}.jsonl").read_text() for name in ("1", "2", "old")]
    assert [re.search("first|second|third", text)[0] for text in kept] == ["first", "second", "third"]


def test_signing_on_again_gives_no_more_messages_to_the_operator(server):
    for _ in range(3):
        server.send_all("telnet", job(*["$TELLOP help"] * 20))
    assert "too many messages" in server.send_all("telnet", job(*["$TELLOP help"] * 20))
    assert "too many messages" not in server.send_all("telnet", job("$TELLOP help", user="W002"))


def test_a_reader_of_standard_error_that_stops_stalls_nobody(server):
    server.stop()
    unread, written = os.pipe()
    process = subprocess.Popen([PROGRAM, *server.command_line()], stdout=subprocess.PIPE, stderr=written,
                               env=ENVIRONMENT)
    try:
        process.stdout.readline()
        result = server.mts("submit", "-", stdin=job() * 600)
        assert result.output.count("ENDED RC=0") == 600
    finally:
        process.send_signal(signal.SIGKILL)
        process.communicate()
        os.close(unread)
        os.close(written)
        server.start()
