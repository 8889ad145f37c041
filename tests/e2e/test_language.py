"""The command language: data lines, streams, options and modifiers, at a terminal and in batch."""

import os
import pty
import re
import subprocess

import pytest
from harness import ENVIRONMENT, PASSWORD, PROGRAM, job, wait_until

FILE = ["$GET -F", "1,one", "2,two  ", "3,three"]
CASES = [
    (["$COPY 'ab-", "cd'"], ">abcd\n"),
    (["$SET CONTCHAR=&", "$COPY 'a&", "b'"], ">ab\n"),
    ([*FILE, "2", "-1.5,,x", "$COPY *AFD*(MIN)"], ">,x\n>one\n>three\n"),
    (["1,x"], "no active file"),
    (["$GET -F", "$NUMBER 10,5", "a", "$$b", "$UNN", "$NUMBER CONTINUE", "c", "$UNN", "$LIST -F"],
     "15     $b\n>    20     c\n"),
    (["$GET -F", "$NUMBER 1,0"], "first line number and the increment"),
    (["$GET NONE"], '"NONE" does not exist'),
    ([*FILE, "$COPY -F(FIRST+1,LAST)+(1,3,2)"], ">two  \n>three\n>one\n>three\n"),
    ([*FILE, "$COPY -F@BKWD@UC@TRIM"], ">THREE\n>TWO \n>ONE\n"),
    ([*FILE, "$COPY -F@FWD@LC@BIN@SP@S *SINK*@EBCD"], ">one\n"),
    ([*FILE, "$COPY -F(3) *SINK*@PFX"], ">     3     three\n"),
    ([*FILE, "$COPY -F(3) *SINK*@MCC"], ">hree\n"),
    (["$COPY '0x' *SINK*@CC", "$COPY '0y' -F", "$COPY -F *SINK*@CC"], ">y\n"),
    (["$COPY *SOURCE*@PEEL -F@I", "7.5,x", "$ENDFILE", "$LIST -F"], "     7.5   x\n"),
    (["$COPY *SOURCE*@-ENDFILE -F", "a", "$ENDFILE", "b", "$CONTINUE WITH *DUMMY*", "$COPY -F+-F@ENDFILE"], ">b\n>a\n"),
    ([*FILE, "$COPY '$CONTINUE WITH -F(3) RETURN' -G", "$COPY -G+-G@NOIC"], ">three\n>$CONTINUE"),
    (["$COPY -F@TRMI"], "Did you mean TRIM?"),
    ([*FILE, "$COPY -F -F(LAST+1)", "$LIST -F(LAST)"], "     6     three\n"),
    (["$COPY '$SOURCE -F' -F", "$SET ECHO=OFF", "$SOURCE -F"], "Does a file name itself?"),
    (["$GET -F", "1,$CONTINUE WITH -F RETURN", "$COPY -F"], "Does a file name itself?"),
    (["$SINK -F", "$COPY 'x'", "$SINK PREVIOUS", "$LIST -F"], "     1     x\n"),
    (["$SINK *SINK*", "$COPY 'x'"], "leads back to itself"),
    (["$SOURCE NONE"], '"NONE" does not exist'),
    (["$SOURCE PREVIOUS"], "no previous"),
    (["$LOG ON -F", "$CALC 2+2", "$LOG OFF", "$COPY -F"], ">=4 = X'4'\n"),
    (["$CALC -2**2+X'10'/(1+3)"], "=0 = X'0'\n"),
    (["$CALC", "1/4", "STOP"], "=0.25\n"),
    (["$CALC 1/0"], "divides by zero"),
    (["$CALC (1"], "not an expression"),
    (["$SET ECOH=OFF"], "Did you mean ECHO?"),
    (["$SET ECHO=MAYBE"], "not ON or OFF"),
    (["$SET CASE=UC", "$COPY *SOURCE* -F", "low", "$ENDFILE", "$COPY -F"], ">LOW\n"),
    (["$SET IC=OFF", "$GET -F", "1,$CONTINUE WITH X", "$COPY -F"], ">$CONTINUE WITH X\n"),
    ([*FILE, "2,$ENDFILE", "$SET ENDFILE=ALWAYS", "$COPY -F+-F"], ">one\n>one\n"),
    ([*FILE, "$SET TRIM=OFF", "$RUN *REVERSE SCARDS=-F(2,2)"], "   owt\n"),
    (["$SET TIME=0.001", "$RUN *PAGER PAR=ABCD"], "ime limit"),
    (["$RESTART"], "no program to restart"),
    (["$RERUN"], "no $RUN to repeat"),
    (["$RUN *HELLO PAR=a", "$RERUN PAR=b"], ":B\n"),
    (["$SET UNLOAD=OFF", "$RUN *HELLO", "$RESTART"], "has ended"),
    (["$HELP FROB"], '"FROB"'),
    (["$ACCOUNTING"], "DEMO"),
]


@pytest.mark.parametrize("listener", ["telnet", "spool"])
def test_commands(server, listener):
    for lines, expected in CASES:
        answer = server.send_all(listener, job(*lines))
        assert expected in re.sub(r"(?m)^#+(?=>)", "", answer), answer


def test_endless_input_and_output_stop_for_attention(server, terminal):
    for text in ("$CONTINUE WITH F\n", "again\n$CONTINUE WITH F\n"):
        server.put_text("F", text)
        terminal.send("$COPY 'begun' -B\n$COPY -B+F\n")
        terminal.expect("begun")
        terminal.send(b"\x03")
        terminal.expect("Attention")
        assert ">well" in terminal.do("$COPY 'well'")


def test_a_replacement_is_asked_for_only_on_request(server, terminal):
    server.put_text("F", "text\n")
    assert "replacement" not in terminal.do("$COPY NONE")
    assert ">text" in terminal.do("$SET ERRPROMPT=ON", "$COPY NONE", "F")
    assert "cancelled" in terminal.do("$COPY NONE", "CANCEL")


def test_prefixes_can_be_turned_off_except_in_a_listing(server):
    deck = job("$SET PFX=OFF", "$COPY 'bare'")
    assert "\nbare\n" in server.send_all("telnet", deck) and "\n>bare\n" in server.send_all("spool", deck)


def test_a_sigfile(server, terminal):
    server.put_text("START", "$COPY 'good morning'\n")
    terminal.do("$SET SIGFILE=START")
    assert ">good morning" in server.send_all("telnet", job())
    terminal.do("$DESTROY START OK")
    assert "sigfile was not obeyed" in server.send_all("telnet", job())


def test_login_takes_a_piped_dialogue(server):
    result = server.mts("login", "--user", "W001", stdin="$CALC 6*7\n")
    assert (result.status == 0 and "=42" in result.output and "signed off" in result.output
            and PASSWORD not in result.output), result


def test_login_has_history_and_attention(server):
    server.put_deck("spin")
    master, slave = pty.openpty()
    process = subprocess.Popen(["setsid", "-c", PROGRAM, "login", "--data", server.data, "--user", "W001"],
                               stdin=slave, stdout=slave, stderr=slave, env={**ENVIRONMENT, "TERM": "vt100"})
    os.set_blocking(master, False)

    def answer(keys, pattern):
        seen = bytearray()

        def has_come():
            try:
                seen.extend(os.read(master, 4096))
            except BlockingIOError:
                pass
            return re.search(pattern, seen, re.S)

        os.write(master, keys)
        wait_until(has_come)

    try:
        answer(b"", rb"signed on.*\n#")
        answer(b"calc 6*7\r", rb"=42.*\n#")
        answer(b"\x1b[A\x7f8\r", rb"=48.*\n#")
        answer(b"run spin\r", rb"begins")
        answer(b"\x03", rb"Attention interrupt.*\n#")
        answer(b"\x04", rb"signed off")
        assert process.wait() == 0
    finally:
        process.kill()
        os.close(master)
        os.close(slave)
