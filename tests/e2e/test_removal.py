"""Accounts that change under their users: DELUSER, moves between projects, bad sigfiles, damaged tables."""

import re

import pytest
from harness import PASSWORD, Terminal, job, wait_until


def refusal(server, line):
    result = server.mts("console", line)
    assert result.status != 0, result
    return result.output + result.errors


def await_no_sessions(server):
    wait_until(lambda: server.stats()["sessions"] == 0)


def test_nothing_is_left_for_the_ids_next_owner(server):
    server.put_text("SECRET", "for the first owner\n")
    server.put_text("GIFT", "a gift\n")
    server.put_text("START", "$COPY 'obeyed'\n", user="W002")
    server.send_all("telnet", job("$PERMIT START READ OTHERS", user="W002"))
    server.send_all("telnet", job("$PERMIT SECRET READ W002", "$GIVE GIFT W002", "$SET SIGFILE=W002:START"))
    server.send_all("spool", job(user="W002"))
    server.console("$HOLD EX")
    server.submit(job(user="W002"))
    await_no_sessions(server)
    server.console("DELUSER W002 OK")
    server.add_users("W002", project="ELSE")
    server.put_text("START", "$COPY 'obeyed'\n", user="W002")
    answer = server.terminal("W002").do("$PERMIT START READ OTHERS", "$LIST W001:SECRET", "$ACCEPT W001:GIFT")
    assert "Access denied" in answer and "first owner" not in answer and "accepted" not in answer
    assert server.jobs("W002") == {}
    assert "obeyed" not in server.send_all("telnet", job())


def test_an_id_in_use_is_not_removed(server, terminal):
    server.put_text("SHARED", "a line\n", user="W002")
    server.send_all("telnet", job("$PERMIT SHARED READ OTHERS", user="W002"))
    wait_until(lambda: server.stats()["sessions"] == 1)
    terminal.do("$LOCK W002:SHARED READ")
    assert re.search("SHARED.* in use by W001", refusal(server, "DELUSER W002 OK"))
    terminal.do("$UNLOCK W002:SHARED", "$CONTROL *BATCH* HOLD", "$COPY *SOURCE* *BATCH*", "$SIGNON W002", PASSWORD,
                "$SIGNOFF", "$ENDFILE")
    assert "being sent in" in refusal(server, "DELUSER W002 OK")
    terminal.do("$CANCEL *BATCH*")
    sender = Terminal(server.connect("spool"))
    sender.send(job(user="W002"))
    sender.expect("ENDED")
    assert "signed on" in refusal(server, "DELUSER W002 OK")
    assert server.get("SHARED", "W002") == "a line\n"


def kill_during_removal(server):
    """Returns whether the kill came in time."""
    server.put_text("MAKE", "".join(f"$CREATE F{number}\n" for number in range(3000)))
    server.send_all("telnet", job("$SET ECHO=OFF TERSE=ON", "$SOURCE MAKE"))
    await_no_sessions(server)
    watcher, remover = Terminal(server.connect_console()), Terminal(server.connect_console())
    remover.send("DELUSER W001 OK\n")
    state = "W001  project"
    while "W001  project" in state and "being removed" not in state:
        watcher.send("ACCOUNTS W001\nUSERS\n")
        state = watcher.expect("signed on.\n")
    server.kill()
    server.start()
    wait_until(lambda: "W001" not in server.console("ACCOUNTS"))
    server.add_users("W001")
    assert "No files match" in server.send_all("telnet", job("$FILESTATUS ?"))
    return "removal of W001, which had been cut off, is finished" in server.log()


def test_a_removal_that_is_cut_off_is_finished_at_the_next_start(server):
    assert any(kill_during_removal(server) for _ in range(10))


def test_a_resumed_session_and_a_waiting_job_take_the_account_as_it_is(server, terminal):
    server.put_text("PLANS", "for the project\n", user="W002")
    server.send_all("telnet", job("$PERMIT PLANS READ PROJECT=DEMO", user="W002"))
    assert "for the project" in terminal.do("$EDIT W002:PLANS", "PRINT 1", "MTS")
    terminal.send("$DISCONNECT\n")
    terminal.rest()
    server.console("$HOLD EX")
    receipt, = server.submit(job("$LIST W002:PLANS"))
    server.console("CHUSER W001 PROJECT=ELSE")
    server.console("$RELEASE EX")
    assert "Access denied" in server.listing(receipt)
    terminal = server.terminal()
    terminal.send("$RESUME\n")
    terminal.expect("has been resumed")
    answer = terminal.do("$LIST W002:PLANS", "$EDIT", "PRINT 1", "MTS")
    assert answer.count("Access denied") == 2 and "for the project" not in answer


def test_a_suspended_id_resumes_nothing(server, terminal):
    other = server.terminal()
    terminal.send("$COPY 'kept' -T\n$DISCONNECT\n")
    terminal.rest()
    server.console("CHUSER W001 SUSPENDED=YES")
    other.send("$RESUME\n")
    assert "is suspended" in other.rest()


def test_a_sigfile_cannot_lock_its_owner_out(server):
    server.put_text("START", "$SIGNOFF\n")
    server.send_all("telnet", job("$SET SIGFILE=START"))
    assert "1235234" not in server.send_all("telnet", job("$CALC 1234*1001"))
    for listener in ("telnet", "spool"):
        assert "1235234" in server.send_all(listener, job("$CALC 1234*1001", keywords="SIGFILE=OFF"))
    server.console("CHUSER W001 SIGFILE=OFF")
    assert "1235234" in server.send_all("telnet", job("$CALC 1234*1001"))


def damage(server, text):
    server.stop()
    volume = server.data / "volume-0"
    image = volume.read_bytes()
    assert text in image
    volume.write_bytes(image.replace(text, text.swapcase()))
    server.start()


def test_a_damaged_page_of_the_accounts_costs_only_the_ids_on_it(server):
    server.add_users(*(f"X{number:03}" for number in range(100)))
    server.put_text("NOTES", "still here\n")
    damage(server, b"id=X099\0")
    assert re.search("ACCOUNTS.*damaged", server.log())
    accounts = server.console("ACCOUNTS")
    assert "X099" not in accounts and accounts.count("\n") > 60
    assert server.get("NOTES") == "still here\n"


@pytest.mark.parametrize("table, text", [("RECEIPTS", b"next=600"), ("QUEUES", b"exists=1"), ("PROJECTS", b"prefix=")])
def test_a_damaged_table_does_not_stop_batch(server, table, text):
    server.console("PROJECT DEMO PREFIX=W")
    server.console("$DEFINE QUEUE 1 MIX=1")
    assert "JOB 600001 ENDED RC=0" in server.send_all("spool", job())
    damage(server, text)
    assert "JOB 600002 ENDED RC=0" in server.send_all("spool", job())
    assert re.search(f"{table}.*damaged", server.log())
