"""What operators really type and paste, and decks as they are really saved."""

import re
import socket
import subprocess

import pytest
from harness import ENVIRONMENT, PASSWORD, PATIENCE, PROGRAM, job

NBSP = "\u00a0"


def signs_on(server, user, password):
    return "signed on at" in server.send_all("telnet", f"$SIGNON {user}\n{password}\n")


@pytest.mark.parametrize("command, user", [("ADDUSER N001 PW=RANDOM", "N001"), ("CHUSER W001 PASSWORD=random", "W001")])
def test_random_makes_a_password_up(server, command, user):
    password = re.search(r"Password: (\S+)", server.console(command))[1]
    assert len(password) == 19 and signs_on(server, user, password)


def test_no_value_is_not_a_value(server):
    for fields in ("PASSWORD=", "PW=''", "PW=NONE", "PW=****", "", "NAME='Ada PW=other"):
        assert server.mts("console", f"CHUSER W001 {fields}").status == 1, fields
    assert signs_on(server, "W001", PASSWORD)
    assert "begin with" not in server.console("PROJECT CS1 PREFIX=NONE")
    assert "cleared" in server.console("SIGNONM OFF")
    assert "same as NONE" in server.console("CHUSER W001 DISK=0")
    assert "last operand has had no effect" in server.console("ACCOUNTS W001 W002")
    assert "no effect" not in server.console("ACCOUNTS W001")


def test_a_short_id_ends_a_sentence_once(server):
    assert server.console("ADDUSER S001 PROJECT=CS1 PW=word") == "User S001 added to project CS1.\n"


@pytest.mark.parametrize("words, name", [
    (["ADDUSER", "S001", "NAME=Ada O'Neil", "PROJECT=CS1", "PW=it’s–so"], "Ada O'Neil"),
    (["ADDUSER S001 NAME=O'Neil PROJECT=CS1 PW=it’s–so"], "O'Neil"),
    (['ADDUSER S001 NAME="Ada Neil" PROJECT=CS1 PW=it’s–so'], "Ada Neil"),
    (["\ufeffADDUSER S001 PW=it’s–so NAME=‘Ada O’Neil’ PROJECT=CS1\u200b ".replace(" ", NBSP)], f"Ada{NBSP}O’Neil")])
def test_a_pasted_command(server, words, name):
    assert server.mts("console", *words).status == 0
    account = server.console("ACCOUNTS S001")
    assert "project CS1" in account and account.endswith(f"  {name}\n")
    assert signs_on(server, "S001", "it’s–so")


def test_a_message_keeps_its_characters(server, terminal):
    server.console(f"WARN{NBSP}W001{NBSP}don’t – wait")
    terminal.expect("operator: don’t – wait".encode())
    assert server.console(f"\u200b$HOLD{NBSP}EX") == "OK\n"


def test_an_odd_character_is_named_and_never_sent(server):
    said = server.mts("console", "US\x1bERS").output
    assert "U+001B ESCAPE" in said and "column 3" in said.lower() and "\x1b" not in said


def test_no_password_reaches_the_log(server):
    server.console("CHUSER W001 CAP=(TERMINAL,OPERATOR)")
    server.terminal().do("$OPERATOR CHUSER W002 PASSWORD=zebra1", f"$OPERATOR CHUSER W002{NBSP}PW=‘a zebra2’")
    assert "zebra" not in server.log() and signs_on(server, "W002", "a zebra2")


def test_habits_get_one_line(server):
    for habit, advice in (("ls", "ACCOUNTS"), ("ps aux", "TASKS"), ("kill -9 5", "STOP"), ("useradd S001", "ADDUSER"),
                          ("passwd W001", "CHUSER"), ("who", "USERS"), ("exit", "Ctrl-D"), ("reboot", "SHUTDOWN")):
        result = server.mts("console", habit)
        assert result.status == 1 and advice in result.output and result.output.count("\n") == 1, result


def test_the_console_fails_if_its_answer_is_cut_off(tmp_path):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.settimeout(PATIENCE)
        listener.bind(str(tmp_path / "console"))
        listener.listen()
        client = subprocess.Popen([PROGRAM, "console", "--data", tmp_path, "ACCOUNTS"], env=ENVIRONMENT,
                                  stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        with listener.accept()[0] as connection:
            while connection.recv(100):
                continue
            connection.sendall(b"W001  project DEMO\n")
    output, errors = client.communicate(timeout=PATIENCE)
    assert client.returncode == 1 and b"W001" in output and b"stopped before it had answered" in errors


def send(server, way, deck):
    return server.send_all("spool", deck) if way == "spool" else server.mts("submit", "-", stdin=deck).output


@pytest.mark.parametrize("way", ["spool", "submit"])
def test_pasted_and_joined_decks(server, way):
    first = (f"\f$SIGNON{NBSP}W001{NBSP}PW={PASSWORD}{NBSP}‘my title’{NBSP}TIME=5\n$CREATE DATA\n"
             f"$COPY *SOURCE* DATA\n‘a’{NBSP}–{NBSP}$5\n\f$ENDFILE{NBSP}\n$CALC 1234*1001\n"
             f"\u200b$COMMENT{NBSP}PW=‘two zebras’\n$SIGNOFF{NBSP}\x1a\x1a")
    second = f"\ufeff$SIGNON W001\n\f\n{PASSWORD}\n\f$CALC 4321*1001\n\f$SIGNOFF\n\f\n" + "\x1a" * 90
    said = send(server, way, first + second)
    assert said.count("ENDED RC=0") == 2 and "REJECTED" not in said, said
    assert "1235234" in said and "4325321" in said and re.search("Title +my title", said)
    assert PASSWORD not in said and "zebra" not in said and "\x1a" not in said
    assert server.get("DATA") == f"‘a’{NBSP}–{NBSP}$5\n"


def test_a_password_card_stays_as_it_is(server):
    server.console(f"CHUSER W001 PW=it’s{NBSP}so–so")
    assert "ENDED RC=0" in server.send_all("spool", f"$SIGNON W001\nit’s{NBSP}so–so\n$SIGNOFF\n")
    assert "ENDED RC=0" in server.send_all("spool", f"$SIGNON W001 PW=it’s{NBSP}so–so\n$SIGNOFF\n")
    assert "REJECTED" in server.send_all("spool", "$SIGNON W001\nit's so-so\n$SIGNOFF\n")


def test_signon_keywords_that_do_nothing_say_so(server):
    said = server.send_all("spool", job(keywords='ROUTE=CNTR PAGES=5 "a title"'))
    assert "ROUTE= has no effect" in said and "PAGES= has" not in said and re.search("Title +a title", said)
    assert "PAGES= has no effect at a terminal" in server.send_all("telnet", job(keywords="PAGES=5"))
    assert "do not pair" in server.send_all("spool", job(keywords="'a title TIME=1"))


def test_commas_may_part_keywords(server):
    server.console("ADDUSER S001 NAME=Lovelace,Ada,CAP=TERMINAL,BATCH,PROJECT=CS1, DISK=7 PW=a,DISK=b")
    assert re.search(r"CS1. .* of 7 pages.*sec.  Lovelace,Ada\n", server.console("ACCOUNTS S001"))
    assert signs_on(server, "S001", "a,DISK=b")
    assert "of 9, which begin with S" in server.console("PROJECT CS1 USERS=9,PREFIX=S")
    assert "ROUTE= has no" in server.send_all("spool", job(keywords="TIME=5,'a, b',ROUTE=CNTR"))


def test_a_misplaced_password_is_not_shown(server):
    for line in ("CHUSER PW=zebra", "ADDUSER PASSWORD=zebra", "CHUSER W001 DISK=5;PW=zebra", "$HOLD JOB PW=zebra"):
        result = server.mts("console", line)
        assert result.status == 1 and "zebra" not in result.output, result
    assert "zebra" not in server.send_all("spool", job(keywords="TIME=5;PW=zebra"))


def test_a_pasted_signon(server):
    said = server.send_all("telnet", f"$SIGNON W001 PW={PASSWORD} TIME=5 \n".replace(" ", NBSP))
    assert "signed on at" in said and PASSWORD not in said
    assert "Column 10 has U+041E CYRILLIC CAPITAL LETTER O" in server.send_all("spool", job(user="W\u041e01"))
