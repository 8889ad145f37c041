"""Kept sessions, messages between people, gifts, and $EXPLAIN."""

import re
import subprocess

import pytest
from harness import TOP, job, wait_until
from source import fortran, main


def explained(terminal, *lines):
    """The answers to some lines and then to $EXPLAIN, joined into one line."""
    terminal.send("".join(f"{line}\n" for line in (*lines, "$EXPLAIN", "$CALC 6*7")))
    return " ".join(terminal.expect("=42").replace("\n#", " ").split())


def leave(server, terminal, how="drop"):
    kept = server.log().count("is being kept")
    if how == "drop":
        terminal.socket.close()
    else:
        terminal.send("$DISCONNECT\n")
        assert "will be kept for" in terminal.rest()
    wait_until(lambda: server.log().count("is being kept") > kept)


def resume(server, operand=""):
    terminal = server.terminal(None)
    terminal.send(job().replace("$SIGNOFF\n", ""))
    terminal.expect(r"\$RESUME \d+ takes it up")
    terminal.send(f"$RESUME {operand}\n")
    terminal.expect("has been resumed.\r\n")
    return terminal


@pytest.mark.parametrize("how", ["drop", "disconnect"])
def test_a_session_is_kept_with_its_temporary_files_and_editor(server, terminal, how):
    terminal.do("$COPY 'scratch' -T", "$EDIT -T", "CHANGE 1 'scratch'changed'")
    leave(server, terminal, how)
    terminal = resume(server)
    assert "scratch" in terminal.do("$EDIT", "UNDO", "PRINT 1")
    assert "signed off" in (terminal.send("$SIGNOFF\n") or terminal.rest())
    wait_until(lambda: server.stats()["sessions"] == 0)


def test_a_kept_program_is_suspended_and_can_go_on(server, terminal):
    server.put_deck("spin")
    task = server.task_of("W001")
    terminal.send(b"\xff\xfd\x03$RUN SPIN\n")
    terminal.expect("Execution begins\r\n")
    leave(server, terminal)
    used = [re.search(r"CPU time: \S+", server.console(f"HI {task}"))[0] for _ in range(2)]
    assert used[0] == used[1]
    terminal = resume(server, task)
    assert "time limit" in terminal.do("$RESTART TIME=0.01")


def test_nobody_resumes_anothers_session(server, terminal):
    task = server.task_of("W001")
    terminal.do("$COPY 'secret' -T")
    leave(server, terminal)
    other = server.terminal("W002")
    assert other.do("$RESUME", f"$RESUME {task}", "$LIST -T").count("kept session.") == 2
    assert "resumed" not in server.send_all("telnet", f"$RESUME {task}\n")
    assert "only at a terminal" in server.send_all("spool", job("$RESUME"))
    assert "secret" in resume(server).do("$LIST -T")


def test_what_is_not_kept(start_server):
    server = start_server()
    server.terminal().socket.close()
    assert "signed off" in server.send_all("telnet", job("$COPY 'x' -T").replace("$SIGNOFF\n", ""))
    wait_until(lambda: server.stats()["sessions"] == 0)
    assert "being kept" not in server.log()
    terminal = start_server("limits.keep-session=0").terminal()
    terminal.send("$COPY 'x' -T\n$DISCONNECT\n")
    assert "signed off" in terminal.rest()


def test_a_kept_session_ends_for_a_lock_for_room_or_in_time(start_server):
    server = start_server("limits.per-user=2")
    for reason, deed in [("one of its locks", lambda: server.put_text("F", "new\n")),
                         ("limit on sessions", lambda: [server.terminal() for _ in range(2)])]:
        terminal = server.terminal()
        terminal.do("$CREATE F", "$LOCK F", "$COPY 'x' -T")
        leave(server, terminal)
        deed()
        wait_until(lambda: reason in server.log())
    server = start_server("limits.keep-session=1s")
    terminal = server.terminal()
    terminal.do("$COPY 'x' -T")
    leave(server, terminal)
    wait_until(lambda: "its time is up" in server.log())


def test_messages(server, terminal):
    other = server.terminal("W002")
    assert terminal.do("$TELL W002 lunch?") == ""
    other.expect(r"Message from W001: lunch\?\r\n#")
    other.do("$SET MSG=OFF")
    assert "switched messages off" in terminal.do("$TELL W002 hello")
    server.console("WARN W002 fire")
    assert "hello" not in other.expect("fire")
    assert "not at a terminal" in terminal.do("$TELL NONE hello")
    other.do("$TELL W001 \x1b[2Jgone")
    assert "\x1b" not in terminal.expect("gone")
    assert "too many messages" in terminal.do(*["$TELLOP more paper"] * 30)
    assert 20 <= server.log().count("Message from W001: more paper") < 30


def test_a_file_is_given_only_to_who_accepts_it(server, terminal):
    server.add_users("W003")
    other, third = server.terminal("W002"), server.terminal("W003")
    server.put_text("GIFT", "for you\n")
    assert "accepted" not in other.do("$ACCEPT W001:GIFT") and "denied" in other.do("$GIVE W001:GIFT W002")
    terminal.do("$PERMIT GIFT READ W003", "$GIVE GIFT TO W002")
    other.expect("W001 offers you a file")
    assert "accepted" not in third.do("$ACCEPT W001:GIFT") and server.get("GIFT") == "for you\n"
    terminal.do("$GIVE GIFT NOBODY")
    assert "No file is on offer" in other.do("$ACCEPT")
    terminal.do("$GIVE GIFT W002")
    assert "$ACCEPT W001:GIFT" in server.send_all("telnet", job(user="W002"))
    assert "accepted" in other.do("$ACCEPT W001:GIFT AS MINE")
    assert server.get("MINE", "W002") == "for you\n" and "does not exist" in terminal.do("$LIST GIFT")
    assert "denied" in third.do("$LIST W002:MINE") and server.mts("check").status == 0


@pytest.mark.parametrize("lines, advice", [
    (["$LIST NOWHERE"], "must be made with $CREATE"), (["$FROB"], "$HELP COMMANDS lists"),
    (["$CREATE F", "$CREATE F"], "Use another name"), (["$LIST W002:THEIRS"], "closed to others"),
    (["$RUN *ASMG SCARDS=BAD SPUNCH=-O", "$RUN -O"], "not packed decimal"), (["$RUN BAD"], "not source text"),
    (["$OPERATOR USERS"], "says what each ID")])
def test_explain(server, terminal, lines, advice):
    server.put_text("THEIRS", "x\n", "W002")
    server.put_text("BAD", main("AP X,X", "X: DC C'  '"))
    assert advice in explained(terminal, *lines)


@pytest.mark.parametrize("unit, advice", [("E+NOSUCH", "must be made with"), ("E+W002:THEIRS", "closed to others")])
def test_explain_a_fortran_read_that_failed(server, terminal, unit, advice):
    server.put_text("THEIRS", "x\n", "W002")
    server.put_text("S", fortran("READ (7,*) I; END"))
    answer = explained(terminal, "$CREATE E", "$RUN *FTN SCARDS=S", f"$RUN -LOAD 7={unit}")
    assert advice in answer and "stopped at" in answer


def test_explain_a_getmain_that_failed(server, terminal):
    server.put_text("A", main("L 0,N / LH 1,M / SVC 10", "N: DC A(15000000) / M: DC H'-1'"))
    assert "Free what it no longer" in explained(terminal, "$RUN *ASMG SCARDS=A", "$RUN -LOAD")


def test_each_explanation_is_of_a_real_message():
    folders = ("mts", "clss", "filesys", "ummps", "server")
    source = "".join(path.read_text() for folder in folders for path in (TOP / folder).rglob("*.c"))
    names = re.findall(r"^ERROR\((\w+)", (TOP / "base/errors.def").read_text(), re.M)
    assert names
    for name in names:
        assert re.search(rf"\bERROR_{name}\b", source), name


def test_the_page_of_errors_is_made_from_the_catalog():
    made = subprocess.run([TOP / "etc/make-errors-page"], capture_output=True, text=True, check=True)
    assert made.stdout == (TOP / "docs/user/errors.md").read_text()


def test_advice_goes_by_the_error_and_not_by_its_words(terminal):
    answer = terminal.do("$LIST quota", "$EXPLAIN", "$quota.", "$SET quota", "$EXPLAIN")
    assert "must be made with $CREATE" in answer
    assert "fill the space" not in answer
