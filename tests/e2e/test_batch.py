"""Batch jobs, through the spool ports and `mts submit`."""

import re
import subprocess

import pytest
from harness import PASSWORD, PATIENCE, Terminal, job, wait_until


def status_lines(answer):
    return re.findall(r"^JOB .*", answer, re.M)


def test_nc_runs_reverse_on_its_data_cards(server):
    server.put_deck("reverse")
    deck = job("$RUN REVERSE", "a data card", "$ENDFILE", keywords="TIME=10 PAGES=50")
    answer = subprocess.run(["nc", "-N", "127.0.0.1", str(server.ports["spool"])], input=deck, text=True,
                            capture_output=True, timeout=PATIENCE).stdout
    assert answer.startswith("JOB 600001 ACCEPTED\n") and "\n\f\n#$SIGNON W001 TIME=10 PAGES=50\n" in answer
    assert "#$RUN REVERSE\n#Execution begins\n drac atad a\n#Execution terminated   RC=0\n" in answer
    assert answer.endswith("JOB 600001 ENDED RC=0\n")
    assert PASSWORD not in answer


def test_a_listing_comes_over_tls_while_the_connection_is_still_open(server):
    link = Terminal(server.connect("spool-tls"))
    link.send(job("$COPY 'over tls'"))
    assert ">over tls\n" in link.expect("ENDED RC=0\n")


def test_several_decks_run_in_order(server):
    decks = job("$CREATE F") + "\nA TITLE\n" + job("$COPY *SOURCE* F", "data") + job("list f") + job(user="W002")
    answer = server.send_all("spool", decks)
    assert ([line for line in status_lines(answer) if "ENDED" in line]
            == [f"JOB 60000{n} ENDED RC=0" for n in (1, 2, 3, 4)])
    assert ">     1     data\n" in answer


@pytest.mark.parametrize("cards, keywords, code, reason", [
    (["$RUN HELLO PAR=abc", "$RUN HELLO PAR=a"], "", 3, "RC=3"),
    (["$LIST MISSING", "$RUN HELLO"], "", 8, "does not exist"),
    (["$RUN TRESPASS PAR=1"], "", 16, "Protection exception"),
    (["$RUN SPIN", "$COPY 'too late'"], "T=0.05", 16, "time limit has been exceeded"),
    (["$COPY 'x' -L", "$COPY '$CONTINUE WITH -L' -L(2)", "$LIST -L", "$COPY 'too late'"], "PAGES=2", 16,
     "page limit of 2"),
])
def test_the_return_code(server, cards, keywords, code, reason):
    for deck in ("hello", "trespass", "spin"):
        server.put_deck(deck)
    result = server.mts("submit", "-", stdin=job(*cards, keywords=keywords))
    assert result.status == 1 and result.output.endswith(f"ENDED RC={code}\n")
    assert reason in result.output and "too late" not in result.output


def test_unread_data_is_not_obeyed(server):
    answer = server.send_all("spool", job("$CREATE KEEP", "$RUN MISSING", "destroy keep", "$ENDFILE", "$F KEEP"))
    assert "Data cards skipped: 1" in answer and "lines=0" in answer


@pytest.mark.parametrize("deck, reason", [
    ("$SIGNON W001\nwrong\n$CREATE X\n$SIGNOFF\n", "Incorrect password"),
    (f"$SIGNON W001\n{PASSWORD}\n$CREATE X\n", "no $SIGNOFF card"),
    ("$CREATE X\n$SIGNOFF\n", "does not begin with a $SIGNON"),
    ("", "does not begin with a $SIGNON"),
    ("$SIGNON W001\n", "no password card"),
    (job("$CREATE X", keywords="TIEM=3"), "Did you mean TIME?"),
    (job("$CREATE X", "a\0b"), "line 4 has U+0000 NULL in column 2"),
    (job("$CREATE X", "y" * 40000), "longer than 32767"),
    (job("$CREATE X", "y" * 400000), "longer than 32767"),
], ids=range(9))
def test_a_bad_deck_is_rejected_and_does_not_run(server, deck, reason):
    (answer,) = status_lines(server.send_all("spool", deck))
    assert answer.startswith("JOB REJECTED: ") and reason in answer
    assert "does not exist" in server.send_all("spool", job("$LIST X"))


def test_a_deck_that_lacks_its_signoff_does_not_swallow_the_next(server):
    answer = server.send_all("spool", job("$CREATE X").replace("$SIGNOFF\n", "") + job("$LIST X"))
    assert "JOB REJECTED" in answer and "does not exist" in answer and PASSWORD not in answer


def test_submit_adds_the_signoff_card_and_no_password_is_kept(server, tmp_path):
    deck = tmp_path / "deck"
    deck.write_bytes(f"\ufeff$signon w001 pw={PASSWORD}\r\n$COMMENT PW={PASSWORD}\r\n$copy 'done'".encode("utf-16-le"))
    result = server.mts("submit", deck)
    assert result.status == 0 and ">done\n" in result.output and PASSWORD not in result.output
    assert "RC=0" in server.send_all("spool", job().replace(PASSWORD, PASSWORD + "   "))
    for file in server.data.iterdir():
        for encoding in ("ascii", "cp037"):
            assert not file.is_file() or PASSWORD.encode(encoding) not in file.read_bytes()


def test_submit_of_many_large_decks_does_not_jam(server):
    result = server.mts("submit", "-", stdin=job("$COPY *SOURCE*", *["x" * 100] * 2000) * 120)
    assert result.status == 0 and result.output.count("ENDED RC=0") == 120


def test_a_job_runs_when_its_sender_has_gone(server):
    with server.connect("spool") as connection:
        link = Terminal(connection)
        link.send(job("$CREATE PROOF"))
        link.expect("ACCEPTED")
    wait_until(lambda: server.stats()["jobs-ended"] == 1)
    assert server.get("PROOF") == ""


@pytest.mark.parametrize("rerun, runs", [("NO", 1), ("YES", 2)])
def test_a_crash_loses_no_accepted_job(server, rerun, runs):
    server.put_deck("spin")
    server.put_text("RUNS", "")
    link = Terminal(server.connect("spool"))
    link.send(job("$COPY 'ran' RUNS(LAST+1)", "$RUN SPIN", keywords=f"RERUN={rerun}") + job("$CREATE QUEUED"))
    link.expect("600002 ACCEPTED")
    wait_until(lambda: server.get("RUNS") == "ran\n")
    server.kill()
    server.start()
    if rerun == "YES":
        wait_until(lambda: server.get("RUNS") == "ran\nran\n")
        server.console(f"STOP {server.task_of('W001', 'BATCH')}")
    answer = server.send_all("spool", job("$LIST QUEUED"))
    assert answer.endswith("ENDED RC=0\n") and int(answer.split()[1]) > 600002
    assert server.get("RUNS") == "ran\n" * runs
