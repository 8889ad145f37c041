"""HASP's queues, devices and kept output, as owners and the operator see them."""

import random
import re
import subprocess
import threading

import pytest
from harness import IS_LONG, PASSWORD, Terminal, job, wait_until


def jobs(server, *words, user="W001"):
    return server.mts("jobs", "--user", user, *map(str, words))


def state(server, receipt, user="W001"):
    return server.jobs(user)[receipt]["state"]


def started(server):
    return [int(receipt) for receipt in re.findall(r"Job (\d+) of .... has started", server.log())]


def test_a_listing_has_its_sheets_and_can_be_fetched_again(server):
    server.console("SIGNONM Closed on Friday")
    sent = server.mts("submit", "-", stdin=job("$COPY 'one' *PUNCH*", "$COPY 'two' *PRINT*", keywords="'A. Lovelace'"))
    header, body, trailer = sent.output.split("\f\n")
    assert "*     666666  " in header and "A. Lovelace" in header and "Closed on Friday" in header
    assert body.startswith("#$SIGNON W001") and ">two\n" in body
    assert re.search(r"Cards read +2\n.*\n.*Pages printed +1\n.*Cards punched +1\n.*Return code +0\n", trailer)
    assert f"JOB 600001 ACCEPTED\n{server.listing(600001)}JOB 600001 ENDED RC=0\n" == sent.output
    assert jobs(server, "deck", 600001).output == "one\n"
    assert {key: server.jobs()[600001][key] for key in ("state", "rc", "title", "cards")} == {
        "state": "ended", "rc": 0, "title": "A. Lovelace", "cards": 1}


def test_a_punched_object_deck_runs(server, tmp_path):
    (receipt,) = server.submit(job("$RUN *ASMG SPUNCH=*PUNCH*", "P CSECT", " LA 15,7", " BR 14", " END"))
    assert jobs(server, "--wait", "deck", receipt, tmp_path / "p.obj").status == 0
    assert server.mts("run", tmp_path / "p.obj").status == 7
    assert "--binary" in jobs(server, "deck", receipt).errors


def test_copies_and_the_card_limit(server):
    answer = server.send_all("spool", job("$COPY *SOURCE* *PUNCH*", "a", "b", "c", "$ENDFILE", "$COPY 'too late'",
                                          keywords="C=2 COPIES=2 PRINT=TN"))
    assert answer.count("card limit of 2 has been exceeded") == 2 and "too late" not in answer
    assert answer.endswith("RC=16\n")


def test_a_pdf_has_the_listing_in_pages(server, tmp_path):
    deck = job("$COPY *SOURCE*", *(f"line {number} (é) \\" for number in range(100)))
    assert server.mts("submit", "--pdf", tmp_path / "a.pdf", "-", stdin=deck).output.count("\n") == 2
    assert jobs(server, 600001, "--pdf", tmp_path / "b.pdf").status == 0
    for name in "ab":
        pages = subprocess.check_output(["pdftotext", "-layout", tmp_path / f"{name}.pdf", "-"], text=True).split("\f")
        assert (len(pages) == 5 and "MICHIGAN" in pages[0] and ">line 99 (é) \\" in pages[2]
                and "Return code" in pages[3])


def test_short_jobs_go_first_and_a_flood_holds_nobody_up(start_server):
    server = start_server("hasp.initiators=1")
    server.add_users("W003")
    server.console("$HOLD EX")
    (long,) = server.submit(job(user="W003", keywords="T=300"))
    flood = server.submit(job(keywords="T=1") * 100)
    (middling,) = server.submit(job(user="W002", keywords="T=4"))
    assert (re.findall(rf"^ (?:{long}|{flood[0]}|{middling}) .... waiting +(\d+)", server.console("$QUEUE"), re.M)
            == ["1", "10", "8"])
    server.console("$RELEASE EX")
    server.listing(flood[-1])
    order = started(server)
    assert order[0] == flood[0] and order.index(middling) < order.index(long) < 15


def test_the_operator_holds_alters_and_releases_across_a_restart(server):
    server.console("$DRAIN SYSTEM")
    receipts = server.submit(job() * 3)
    for line in (f"$HOLD JOB {receipts[0]}", f"$alter {receipts[2]} prio +3", "$HOLD USER W002"):
        assert server.console(line) == "OK\n"
    assert "2 to run, 0 to print, 0 to punch; 1 held" in server.console("$BACKLOG")
    server.kill()
    server.start()
    server.listing(receipts[1])
    assert started(server) == [receipts[2], receipts[1]] and state(server, receipts[0]) == "held"
    server.console("$RELEASE ALL")
    assert "signed off" in server.listing(receipts[0])


def test_drained_devices_keep_their_work(server):
    server.console("$DRAIN PTR1")
    server.console("$DRAIN PCH1")
    (receipt,) = server.submit(job("$COPY 'card' *PUNCH*"))
    wait_until(lambda: state(server, receipt) == "to-print")
    assert "no output yet" in jobs(server, receipt).errors
    assert re.search("RDR1 .* idle.*\nPTR1 .* drained", server.console("UNITS"))
    assert len(re.findall("HASPLING", server.console("TASKS"))) == 3
    server.console("$START PTR1")
    wait_until(lambda: state(server, receipt) == "to-punch")
    server.console("$DRAIN RDR1")
    assert "REJECTED: The operator has drained the reader" in server.send_all("spool", job())
    server.stop()
    server.start()
    assert server.listing(receipt).count("MICHIGAN") == 1 and jobs(server, "deck", receipt).output == "card\n"


def test_cancelling_at_each_stage(server):
    server.put_deck("spin")
    link = Terminal(server.connect("spool"))
    link.send(job("$RUN SPIN", "$COPY 'too late'") + job("$COPY 'too late'"))
    link.expect("600002 ACCEPTED")
    wait_until(lambda: state(server, 600001) == "running")
    assert (jobs(server, "cancel", 600002, 600001).output
            == "Job 600002 has been cancelled.\nJob 600001 has been cancelled.\n")
    answer = link.expect("600002 ENDED RC=16")
    assert "has been cancelled" in answer and "by its owner before it ran" in answer and "too late" not in answer
    assert "purged" in server.terminal().do("$CANCEL 600001")
    assert list(server.jobs()) == [600002]


def test_the_operator_reruns_a_job(server):
    server.put_deck("spin")
    (receipt,) = server.submit(job("$RUN SPIN"))
    wait_until(lambda: state(server, receipt) == "running")
    server.console(f"$RERUN JOB {receipt}")
    wait_until(lambda: state(server, receipt) == "held")
    server.console(f"$RELEASE JOB {receipt}")
    wait_until(lambda: started(server) == [receipt] * 2)
    server.console(f"$CANCEL JOB {receipt}")
    assert server.listing(receipt).count("#$RUN SPIN") == 1


@pytest.mark.parametrize("how", ["kill", "stop"])
def test_a_job_that_is_cut_off_says_so(server, how):
    server.put_deck("spin")
    server.put_text("MARK", "")
    (receipt,) = server.submit(job("$COPY 'ran' MARK", "$RUN SPIN"))
    wait_until(lambda: server.get("MARK"))
    getattr(server, how)()
    server.start()
    assert re.search("cut off|shutting down", server.listing(receipt)) and server.jobs()[receipt]["cut_off"]


def test_nobody_sees_or_cancels_anothers_job(server):
    (ended,) = server.submit(job("$COPY 'secret' *PUNCH*"))
    server.listing(ended)
    server.console("$HOLD EX")
    (waiting,) = server.submit(job())
    assert server.jobs("W002") == {}
    for receipt in (ended, waiting, 777777):
        for action in ("listing", "deck", "cancel"):
            assert f"W002 has no job {receipt}" in jobs(server, "--wait", action, receipt, user="W002").errors
        assert "has no job" in server.terminal("W002").do(f"$CANCEL {receipt}")
    assert "No jobs" in server.terminal("W002").do("$SYSTEMSTATUS QUEUE")
    assert len(server.jobs()) == 2
    server.console("CHUSER W001 NAME=x")
    wait_until(lambda: server.mts("console", "DELUSER W001 OK").status == 0)
    server.add_users("W001")
    assert server.jobs() == {}


def test_kept_output_is_limited_and_expires(start_server):
    server = start_server("hasp.spool=200K")
    assert server.send_all("spool", job() * 40).count("Return code") == 40
    wait_until(lambda: len(server.jobs()) < 25)
    assert 600040 in server.jobs() and 600001 not in server.jobs()
    assert "hasp.spool" in server.send_all("spool", job(*["x" * 100] * 3000))
    server.stop()
    server.settings.append("hasp.keep=1s")
    server.start()
    wait_until(lambda: server.jobs() == {})
    wait_until(lambda: int(re.search(r"(\d+) files", server.mts("check").output)[1]) < 15)


def test_print_punch_and_batch_from_a_terminal(server, terminal):
    assert (terminal.do("$COPY 'JOB one' *PRINT*")
            == "#*PRINT* ASSIGNED RECEIPT NUMBER 600001\n#*PRINT* 600001 RELEASED\n")
    assert "\n JOB one\n" in server.listing(600001)
    answer = terminal.do("$CONTROL *PUNCH* HOLD", "$COPY 'a' *PUNCH*", "$COPY 'b' *PUNCH*", "$RELEASE *PUNCH*")
    assert answer.count("600002") == 2 and jobs(server, "--wait", "deck", 600002).output == "a\nb\n"
    assert "CANCELLED" in terminal.do("$CONTROL *BATCH* HOLD", "$COPY '$SIGNON W001' *BATCH*", "$CANCEL *BATCH*")
    terminal.do("$COPY *SOURCE* *BATCH*", "$SIGNON W001", "$COPY 'mine'", "$SIGNOFF", "$SIGNON W002", PASSWORD,
                "$COPY 'theirs'", "$ENDFILE")
    assert ">mine" in server.listing(600003) and ">theirs" in server.listing(600004, "W002")
    assert "Incorrect password" in terminal.do("$COPY *SOURCE* *BATCH*", "$SIGNON W002", "$COPY 'x'")
    server.console("$HOLD *PRINT*")
    assert "operator is holding *PRINT*" in terminal.do("$COPY 'x' *PRINT*")


def test_a_broken_line_does_not_run_half_a_deck(server):
    server.send_all("telnet", f"$SIGNON W001 PW={PASSWORD}\n$COPY *SOURCE* *BATCH*\n$SIGNON W001\n$CREATE X\n")
    assert server.jobs() == {}


def send_decks(server, user, numbers, accepted, progress):
    """Sends what is left of some decks, one after another. Only those that are answered count."""
    try:
        with server.connect("spool") as connection, connection.makefile("r") as answers:
            while numbers:
                connection.sendall(job(f"$COPY 'mark {numbers[-1]}' {user}:RUNS(LAST+1)", f"$COPY 'mark {numbers[-1]}'",
                                       user=user).encode())
                number = numbers.pop()
                receipt = next(int(line.split()[1]) for line in answers if line.endswith("ACCEPTED\n"))
                assert accepted.setdefault(receipt, (user, number)) == (user, number)
                progress.release()
    except (OSError, StopIteration):
        pass
    finally:
        progress.release(1000 if not numbers else 1)


def test_no_accepted_job_is_lost_or_mixed_when_the_server_is_killed(server):
    count = 1000 if IS_LONG else 200
    users = [f"U{number:03}" for number in range(5)]
    server.add_users(*users)
    for user in users:
        server.put_text("RUNS", "", user)
    choice = random.Random(7)
    work = [(users[index % 5], list(range(index, count, 20))) for index in range(20)]
    accepted = {}
    while any(numbers for _, numbers in work):
        progress = threading.Semaphore(0)
        senders = [threading.Thread(target=send_decks, args=(server, user, numbers, accepted, progress))
                   for user, numbers in work if numbers]
        for sender in senders:
            sender.start()
        for _ in range(choice.randrange(10, 80)):
            progress.acquire()
        server.kill()
        for sender in senders:
            sender.join()
        server.start()
    wait_until(lambda: all(server.stats()[f"jobs-{name}"] == 0 for name in ("waiting", "running", "output")))
    runs = {user: server.get("RUNS", user).splitlines() for user in users}
    assert len(accepted) > count / 4
    for receipt, (user, number) in accepted.items():
        listing = server.listing(receipt, user)
        ran = runs[user].count(f"mark {number}")
        assert set(re.findall(r"mark (\d+)", listing)) <= {str(number)}
        assert ran <= 1 if "cut off" in listing else ran == 1 and f">mark {number}\n" in listing
