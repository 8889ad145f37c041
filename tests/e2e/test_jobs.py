"""Job queues, conditions, restarts, timed jobs, and jobs that wait for others."""

import re

import pytest
from harness import job, wait_until
from source import fortran


def state(server, receipt, user="W001"):
    return server.jobs(user)[receipt]["state"]


def test_the_rule_that_picks_a_queue_and_its_defaults(server, terminal):
    server.put_deck("spin")
    server.console("$DEFINE QUEUE 5 MAXTIME=2 PAGES=7")
    server.console("$DEFINE QUEUE 3 DEFAULT=YES TIME=0.01 MAXTIME=20")
    server.console("$DEFINE QUEUE 0 MAXTIME=100")
    server.stop()
    server.start()
    assert "DEFAULT=YES TIME=0.01 MAXTIME=20" in server.terminal().do("$SYSTEMSTATUS CLASSES")
    for keywords, queue in {"": 3, "TIME=1": 5, "TIME=10": 3, "TIME=50": 0, "TIME=1 QUEUE=0": 0}.items():
        assert re.search(rf"Queue +{queue}\n", server.send_all("spool", job(keywords=keywords))), keywords
    for keywords, reason in {"TIME=200": "No job queue", "QUEUE=5 TIME=3": "past the limit",
                             "QUEUE=7": "no queue 7"}.items():
        assert re.search(f"REJECTED.*{reason}", server.send_all("spool", job(keywords=keywords)))
    assert "time limit" in server.send_all("spool", job("$RUN SPIN"))


def test_a_mix_limit_and_a_job_with_no_queue(server):
    server.put_deck("spin")
    server.console("$DEFINE QUEUE 0 MIX=1")
    first, second = server.submit(job("$RUN SPIN") + job(user="W002", keywords="TIME=9"))
    wait_until(lambda: state(server, first) == "running")
    assert state(server, second, "W002") == "waiting"
    server.console("$DEFINE QUEUE 0 MAXTIME=5")
    assert state(server, second, "W002") == "no-queue"
    server.console("$DEFINE QUEUE 1")
    assert "signed off" in server.listing(second, "W002") and state(server, first) == "running"


def test_a_low_queue_does_not_starve(server):
    server.console("$INITIATORS 1")
    server.console("$DEFINE QUEUE 1")
    server.console("$HOLD EX")
    low, *high = server.submit(job(user="W002", keywords="QUEUE=0") + job(keywords="QUEUE=1") * 40)
    server.console("$RELEASE EX")
    server.listing(high[-1])
    order = [int(found) for found in re.findall(r"Job (\d+).*started", server.log())]
    assert 5 < order.index(low) < 35


def test_limits_on_elapsed_and_waiting_time(server, terminal):
    terminal.do("$CREATE F", "$LOCK F")
    assert "elapsed time has been exceeded" in server.send_all("spool", job("$LIST F", keywords="ELAPSED=0.2"))
    assert "waiting time has been exceeded" in server.send_all("spool", job("$LIST F", keywords="WAIT=0.2"))


BRANCHES = ["$RUN *HELLO PAR=abcd", "$IF RC = 4", "$COPY 'one'", "$IF RUNRC > 4", "$COPY 'wrong'", "$IF RC = 0",
            "$ELSE", "$COPY 'wrong'", "$ENDIF", "$ELSE", "$COPY 'two'", "$ENDIF", "$ELSE", "$COPY 'wrong'", "$ENDIF",
            "$LIST NOWHERE", "$IF RC >= 8, $COPY 'three'", "$IF MAXRC < 8, $COPY 'wrong'", "$ABORT enough",
            "$COPY 'wrong'"]


def test_conditions_in_a_deck_and_in_a_file(server, terminal):
    listing = server.send_all("spool", job(*BRANCHES))
    server.put_text("TODO", "".join(f"{line}\n" for line in BRANCHES))
    for answer in (listing, terminal.do("$SOURCE TODO")):
        assert re.findall(r"^>(\w+)", answer, re.M) == ["one", "two", "three"] and "Aborted: enough" in answer
    assert re.search(r"\* +1 +4 .*\$RUN \*HELLO", listing)
    assert "no $IF before it" in terminal.do("$ENDIF") and "A condition is" in terminal.do("$IF SUNNY")


def test_checking_a_deck_runs_nothing(server):
    cards = ["$CREATE NEW", "$COPY *SOURCE* NEW", "data", "$ENDFILE", "$RUN *HELLO SPRINT=NEW"]
    result = server.mts("submit", "--check", "-", stdin=job(*cards))
    assert result.status == 0 and "ERRORS=0" in result.output, result
    result = server.mts("submit", "--check", "-",
                        stdin=job(*cards, "$FROB", "$LIST MISSING", "$SET NO=1", "$IF RC = 0"))
    assert result.status == 1 and re.findall(r"Line (\d+)", result.output) == ["8", "9", "10"], result
    assert ("no $ENDIF" in result.output and server.jobs() == {}
            and "does not exist" in server.terminal().do("$LIST NEW"))
    assert "REJECTED" in server.mts("submit", "--check", "-", stdin=job(*cards).replace("Secret", "Wrong")).output


@pytest.mark.parametrize("how", ["kill", "stop"])
def test_a_job_restarts_at_the_step_that_was_running(server, terminal, how):
    server.put_text("MARKS", "")
    server.put_text("STEP", fortran("READ(5,1) I; 1 FORMAT(A4); WRITE(1,1) I; END"))
    terminal.do("$CREATE GATE", "$CREATE O", "$RUN *FTN SCARDS=STEP SPUNCH=O", "$COPY '333' GATE", "$LOCK GATE")

    def step(number):
        return [f"$RUN O 1=MARKS(LAST+1) 5={'GATE' if number == 3 else '*SOURCE*'}", str(number) * 3]

    (receipt,) = server.submit(job("$COPY 'kept' -T", *step(1), "$IF RC = 0", *step(2), *step(3), "$ELSE", "$ABORT",
                                   "$ENDIF", *step(4), *step(5), "$LIST -T", keywords="RESTART=YES"))
    wait_until(lambda: "wait" in terminal.do("$LOCKSTATUS GATE").lower())
    getattr(server, how)()
    server.start()
    listing = server.listing(receipt)
    assert server.get("MARKS").split() == ["111", "222", "333", "444", "555"], listing
    assert "restarted" in listing and re.search(r">.*kept", listing) and server.jobs()[receipt]["rc"] == 0
    assert len(re.findall(r"^\* +\d+ +0 .*\$RUN O", listing, re.M)) == 5 and server.mts("check").status == 0


def test_timed_jobs_survive_a_restart(server):
    soon, late, plain = server.submit(job(keywords="AT=+2") + job(keywords="AT=2199-01-01T00:00") + job())
    server.listing(plain)
    server.kill()
    server.start()
    server.listing(soon)
    jobs = server.jobs()
    assert jobs[soon]["started"] > jobs[soon]["received"] and jobs[late]["state"] == "timed"
    assert "not a time to start" in server.send_all("spool", job(keywords="AT=25:00"))


def test_a_job_or_a_program_waits_for_another(server, terminal):
    server.console("$INITIATORS 1")
    server.put_text("CHILD", "$SIGNON W001\n$RUN *HELLO PAR=abc\n")
    server.put_text("PARENT", fortran("INTEGER R(2); CALL SUBMIT('CHILD ',1,R); WRITE(6,1) R; 1 FORMAT(I7,I2); END"))
    listing = server.send_all("spool", job("$SUBMIT CHILD WAIT", "$IF RC = 3, $COPY 'as hoped'",
                                           "$RUN *FTN SCARDS=PARENT SPUNCH=-O", "$RUN -O"))
    assert ">as hoped" in listing and "600003 3" in listing, listing
    server.put_text("FORGED", "$SIGNON W002\n$CREATE MINE\n")
    assert "submitted" not in terminal.do("$SUBMIT FORGED")
    server.put_text("SELF", "$SIGNON W001\n$SUBMIT SELF WAIT\n")
    terminal.do("$SUBMIT SELF WAIT")
    assert len(server.jobs()) < 30
