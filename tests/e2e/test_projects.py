"""Capabilities, project managers, and the operator's means of finding out and stepping in."""

import json
import re

import pytest
from harness import PASSWORD, job, wait_until
from source import fortran


@pytest.fixture
def manager(server):
    server.console("PROJECT CS1 DISK=1000 TIME=100 USERS=4 PREFIX=S")
    server.console(f"ADDUSER PROF PROJECT=CS1 PW={PASSWORD} DISK=400 TIME=40 CAP=(TERMINAL,BATCH,MANAGER)")
    return server.terminal("PROF")


def test_a_manager_adds_changes_and_removes_users(server, manager):
    manager.do(f"$MANAGE ADDUSER S001 DISK=500 TIME=10 PW={PASSWORD}")
    assert "ENDED RC=0" in server.send_all("spool", job("$CREATE F", user="S001"))
    assert "900 pages of 1000" in manager.do("$MANAGE PROJECT")
    assert "1000 pages of 1000" in manager.do("$MANAGE CHUSER S001 DISK=600", "$MANAGE PROJECT")
    report = manager.do("$MANAGE USAGE")
    assert re.search(r"CS1. +S001 +0 +1 ", report) and re.search("CS1. +total", report) and "W001" not in report, report
    assert "W001" in server.console("USAGE") and "W001" not in manager.do("$MANAGE ACCOUNTS")
    manager.do("$MANAGE DELUSER S001 OK")
    assert "S001" not in server.console("ACCOUNTS") and PASSWORD not in server.log()


def test_a_manager_is_kept_within_bounds(server, manager, terminal):
    server.console("ADDUSER SOP PROJECT=CS1 DISK=1 TIME=1 CAP=(TERMINAL,OPERATOR)")
    manager.do("$MANAGE ADDUSER S001 DISK=1 TIME=1")

    def accounts():
        return re.sub(r"time [\d.]+", "time", server.console("ACCOUNTS"))  # Open sessions go on using it.

    before = accounts()
    for line in ["CHUSER W001 PW=stolen-word", "DELUSER W001 OK", "CHUSER MTS PW=stolen-word",
                 "CHUSER SOP PW=stolen-word",
                 "ADDUSER S002 DISK=1 TIME=1 PROJECT=DEMO", "CHUSER S001 PROJECT=DEMO", "ADDUSER X001 DISK=1 TIME=1",
                 "ADDUSER S002 DISK=599 TIME=1", "ADDUSER S002 DISK=1 TIME=59", "CHUSER PROF DISK=999",
                 "CHUSER S001 CAP=OPERATOR", "CHUSER PROF CAP=(MANAGER,OPERATOR)", "PROJECT CS1 DISK=9999",
                 "USAGE DEMO", "PROJECT DEMO"]:
        assert "Access denied" in manager.do(f"$MANAGE {line}"), line
    assert manager.do("$MANAGE CHUSER S001 DISK=NONE", "$MANAGE ADDUSER S002").count("its share") == 2
    assert "manager capability" in terminal.do("$MANAGE ADDUSER W009").lower()
    assert accounts() == before
    assert "at most 4" in manager.do(*(f"$MANAGE ADDUSER S00{n} DISK=1 TIME=1" for n in (2, 3)))


def test_terminal_and_batch_capabilities(server):
    server.console("CHUSER W001 CAP=BATCH")
    server.console("CHUSER W002 CAP=TERMINAL")
    assert "capability" in server.send_all("telnet", job()) and "ENDED RC=0" in server.send_all("spool", job())
    assert re.search("REJECTED.*capability", server.send_all("spool", job(user="W002")))
    assert "capability" in server.terminal("W002").do("$COPY '$SIGNON W002' -J", "$COPY '$SIGNOFF' -J(2)", "$SUBMIT -J")


def test_a_program_as_operator(server, terminal):
    server.put_text("OP", fortran(
        "INTEGER*2 N; INTEGER L(64); CALL OPCMD('QUANTUM',7,&8,&9); 1 CALL OPMSG(L,N,60,&8); WRITE(6,2) (L(I),I=1,2); "
        "2 FORMAT(1X,2A4); IF (N.LT.20) GOTO 1; STOP; 8 STOP 8; 9 STOP 9; END"))
    assert "RC=9" in terminal.do("$RUN *FTN SCARDS=OP SPUNCH=-O", "$RUN -O")
    assert "capability" in terminal.do("$OPERATOR SHUTDOWN")
    server.console("CHUSER W001 CAP=(TERMINAL,OPERATOR)")
    assert "W001" in terminal.do("$OPERATOR USERS") and "W001 gave the console command USERS" in server.log()
    terminal.send("$RUN -O\n")
    terminal.expect("URGENT 3.*\n.*COMPUTIN")
    terminal.expect("RC=0")


def test_bar_and_quantum(server, terminal):
    server.console("CHUSER W002 CAP=(TERMINAL,OPERATOR)")
    server.console("BAR TERMINALS")
    server.console("BAR BATCH")
    assert "barred" in server.send_all("telnet", job()) and "signed on" in server.send_all("telnet", job(user="W002"))
    (receipt,) = server.submit(job())
    assert server.jobs()[receipt]["state"] == "waiting" and "=2" in terminal.do("$CALC 1+1")
    server.console("ALLOW BATCH")
    server.console("ALLOW TERMINALS")
    assert "signed off" in server.listing(receipt) and "signed on" in server.send_all("telnet", job())
    assert "COMPUTING 50 ms" in server.console("QUANTUM COMPUTING 50")
    assert server.mts("console", "QUANTUM 0").status == 1


LOOP = fortran("CALL SETHI('half way',8); WRITE(6,2); 2 FORMAT(' looping'); 1 I=I+1; GOTO 1; END")


def test_hi_suspend_and_resume(server, terminal):
    server.put_text("LOOP", LOOP)
    (receipt,) = server.submit(job("$RUN *FTN SCARDS=LOOP SPUNCH=-O", "$RUN -O"))
    wait_until(lambda: re.search(r"I=I\+1|GOTO 1", terminal.do(f"$HI JOB {receipt}")))
    answer = terminal.do(f"$HI JOB {receipt}")
    assert "The program says: half way" in answer and "Lines written: " in answer and "CPU time: " in answer

    def used():
        return re.search(r"CPU time: \S+", server.console(f"HI JOB {receipt}"))[0]

    server.console(f"SUSPEND JOB {receipt}")
    wait_until(lambda: "suspended" in server.console(f"HI JOB {receipt}"))
    frozen = used()
    assert used() == frozen
    server.console(f"RESUME JOB {receipt}")
    wait_until(lambda: used() != frozen)
    server.console(f"SUSPEND JOB {receipt}")
    terminal.do(f"$CANCEL {receipt}")
    assert "cancelled" in server.listing(receipt)


def test_hi_is_only_for_ones_own_tasks(server, terminal):
    task = server.task_of("W001")
    assert "no running task" in server.terminal("W002").do(f"$HI {task}")
    assert "running no program" in server.terminal().do(f"$HI {task}")
    assert "running no program" in terminal.do(f"$HI {task}")


def test_the_accounting_log(server):
    def events():
        return [json.loads(line) for line in (server.data / "accounting.jsonl").read_text().splitlines()]

    server.send_all("spool", job("$RUN *HELLO PAR=ab"))
    server.console("MONITOR ON 1")
    wait_until(lambda: events()[-1]["event"] == "sample")
    server.console("MONITOR OFF")
    signon, run, signoff, sample = events()[:4]
    assert (signon["id"], signon["mode"], run["program"], run["rc"]) == ("W001", "batch", "*HELLO", 2)
    assert signoff["cpu"] >= run["cpu"] > 0 and signoff["rc"] == 2 and "free-frames" in sample


def test_the_log_is_paged_and_searched(server, terminal):
    server.add_users(*(f"U{n}" for n in range(45)))
    latest, earlier = server.console("RECALL"), server.console("RECALL 2")
    assert "U44" in latest and "U44" not in earlier and "U20" in earlier
    assert server.console("RECALL u33").count("\n") == 1 and server.mts("console", "RECALL unicorn").status == 1


def test_a_dump_shows_who_holds_and_waits_for_locks(server, terminal):
    terminal.do("$CREATE F", "$PERMIT F RW W002", "$LOCK F")
    waiter = server.terminal("W002")
    waiter.send("$LIST W001:F\n")
    wait_until(lambda: "wait" in terminal.do("$LOCKSTATUS F").lower())
    server.console(f"JOBDUMP {(task := server.task_of('W002'))}")
    report = server.console(f"PRINTDUMP jobdump-{task} L")
    assert "W001:F" in report and "wait" in report.lower() and str(server.task_of("W001")) in report
