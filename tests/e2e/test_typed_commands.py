"""What people really type and paste at MTS: odd characters, keys, habits, commas and slips."""

import pytest
from harness import PASSWORD, PROGRAM, Screen, Terminal, job

FOUR = "a\nb\nc\nd\n"
PASTED = [
    (["\u00a0$COPY\u00a0'x'\u2003TO\u200b *SINK*\u00a0"], ">x\n"),
    (["\ufeff$COPY ‘it’s – so’ TO –T", "$COPY \u2212T"], ">it’s – so\n"),
    (["$COPY 'a\u00a0’b'"], ">a\u00a0’b\n"),
    (["$COPY\u00a0–", "‘on’"], ">on\n"),
    (["$CALC 7 − 2 × 3"], "1 = X'1'"),
    (["$CALC", "X‘10’\u00a0–\u00a01", "STOP\u00a0"], "15 = X'F'"),
    (["$IF\u00a0RC\u00a0=\u00a099", "$COPY 'no'", "$ELSE\u00a0", "$COPY 'yes'", "\u200b$ENDIF"], ">yes\n"),
    (["$COPY *SOURCE* -T", "1\u00a0–", "\u200b$ENDFILE\u00a0", "$COPY -T"], ">1\u00a0–\n"),
    (["$COPY *SOURCE*", "$CONTINUE\u00a0WITH\u00a0F(2,2)\u00a0RETURN", "$ENDFILE"], ">b\n"),
    (["$GET -T", "\u00a01,‘a’\u00a0", "$COPY -T"], ">‘a’\u00a0\n"),
    (["$IF RC >= 0,\u00a0$ABORT\u00a0it’s –"], "Aborted: it’s –\n"),
    (["$CREATE K KEY=(1,9)", "$COPY 'a–b' K", "$FIND\u00a0K\u00a0a–b"], ">a–b\n"),
    (["$EDIT\u00a0F\u00a0:CHANGE\u00a01\u00a0‘a’it’s –’\u00a0"], "1     it’s –\n"),
    (["$EDIT F", "R\u00a01 ;‘x’\u00a0–;", "STOP"], "1     ‘x’\u00a0–\n"),
    (["$EDIT F", "R 1 “x”", "MCMD\u00a0COPY F(1,1)", "STOP"], ">x\n"),
    (["$LIST\u00a0\u200bcafé"], "Column 11 has U+00E9 LATIN SMALL LETTER E WITH ACUTE."),
    (["$СOPY F"], "Column 2 has U+0421 CYRILLIC CAPITAL LETTER ES."),
    (["$COPY 'open’"], "Column 12 has U+2019 RIGHT SINGLE QUOTATION MARK."),
    (["$CALC", "2²", "STOP"], "Column 2 has U+00B2 SUPERSCRIPT TWO."),
    (["$EDIT F", "SCAN «a»", "STOP"], "Column 6 has U+00AB"),
]


@pytest.mark.parametrize("in_batch", [False, True])
def test_pasted_characters_mean_the_plain_ones_outside_text(server, terminal, in_batch):
    for lines, expected in PASTED:
        server.put_text("F", FOUR)
        deck = job("$SET ECHO=OFF", *lines)
        said = server.listing(server.submit(deck)[0]) if in_batch else terminal.do(*lines)
        assert expected.lstrip(">") in said and ("Column" in said) == ("Column" in expected), lines
        terminal.do("$DESTROY K OK", "$EMPTY -T")


def test_replies_are_made_plain_but_passwords_are_not(server, terminal):
    server.put_text("F", FOUR)
    assert "has been destroyed" in terminal.do("$DESTROY F", "\u00a0OK\u00a0")
    assert "changed" in terminal.do("$SET\u00a0PW=it’s–a\u00a0secret")
    other = server.terminal(None)
    other.send("$SIGNON W001 PW=it's-a\n$SIGNON\u00a0W001\nit’s–a\u00a0secret\n$SIGNOFF\n")
    assert other.rest().count("signed on at") == 1


def test_keys_are_ignored_and_controls_are_not_sent_back(terminal):
    for key in ["[A", "OB", "[1;5C", "[3~", "[15;2~", "[[A", "OP", "[H"]:
        assert terminal.do(f"\x1b{key}$COPY 'a\x1b{key}b'") == ">ab\n"
    assert terminal.do("\x1b[200~$COPY 'a'\x1b[201~") == ">a\n"
    assert terminal.do("$COPY '\x1b[31m'") == ">?[31m\n"
    assert terminal.do("\x1b$LIST") == '#"?$LIST" is not a valid command. Did you mean LIST? ' \
                                       'Column 1 has U+001B ESCAPE.\n'


def test_clients_show_no_control_bytes(server):
    shown = server.mts("login", "--user", "W001", stdin="$LIST \x1b]0;x\x07\n")
    checked = server.mts("submit", "--check", "-", stdin=job("$LIST\u00a0*HELLO", "$LIST \x1b]0;x\x07"))
    for result in (shown, checked):
        assert repr(result).count("Column 7 has U+001B") == 1 and "?]0;x?" in result.output
        assert "\x1b" not in result.output and "HELLO" not in result.output


def test_habits_get_one_line_and_are_not_obeyed(server, terminal):
    server.put_text("F", FOUR)
    for habit, command in {"cat F": "$LIST", "rm F": "$DESTROY", "del F": "$DESTROY", "cp F G": "$COPY",
                           "mv F G": "$RENAME", "vi F": "$EDIT", "man ls": "$HELP", "man": "$HELP", "exit": "$SIGNOFF",
                           "$logout": "$SIGNOFF", "passwd": "$SET PW", "DIR": "$FILESTATUS", "ls -l": "$FILESTATUS",
                           "./a": "$RUN", "LISTCAT": "$FILESTATUS"}.items():
        said = terminal.do(habit)
        assert said.count("\n") == 1 and command in said, said
    assert terminal.do("$LS") == "#No files are open or locked.\n" and "$FILESTATUS" in terminal.do("ls")
    terminal.do("$EDIT F")
    for habit, command in {":wq": "STOP", "dd": "DELETE", "quit": "STOP", "s/a/b/": "CHANGE", "ls": "$FILES"}.items():
        said = terminal.do(habit)
        assert said.count("\n") == 1 and command in said, said
    assert "STOP" in terminal.do("STOP", "$CALC", "exit") and server.get("F") == FOUR


SOURCE = "      I = 1\n\n      STOP\n      END\n\n\nC the rest\n\n      RETURN\n"


def test_text_pasted_after_insert_keeps_its_empty_lines(server, terminal):
    for text, pasted in [(SOURCE, SOURCE), ("a\n\nDELETE 1\n", "\x1b[200~a\n\nDELETE 1\n\x1b[201~")]:
        server.put_text("F", "")
        terminal.send("$EDIT F\nINSERT\n")
        terminal.expect(r"\?")
        terminal.send(pasted + "\n")
        terminal.do("STOP")
        assert server.get("F") == text


def test_login_tells_which_lines_were_pasted(server):
    screen = Terminal(Screen(PROGRAM, "login", "--data", server.data, "--user", "W001", MTS_PASSWORD=PASSWORD))
    server.put_text("F", "")
    for prompt, typed in [(r"signed on.*\n#", "$EDIT F\n"), (r"\n:", "INSERT\n"), (r"\n\?", "a\n\nDELETE 1\n"),
                          (r"\?DELETE 1\s+\?", "\n"), (r"\n:", "$SIGNOFF\n")]:
        screen.expect(prompt)
        screen.send(typed)
    screen.expect("signed off")
    assert server.get("F") == "a\n\nDELETE 1\n"


@pytest.mark.parametrize("lines, text", [
    (["INSERT", "a", "", "INSERT", "b", "", "", "  REPLACE 1 'c'"], "c\nb\n"),
    (["INSERT", "a", "", "FROB", "APPEND '!'"], "a!\n"),
    (["INSERT", "a", "", "1", "      APPEND '!'"], "a!\n"),
    (["PASTE", "", "a", "", "DELETE 1", "$ENDFILE"], "\na\n\nDELETE 1\n")])
def test_scripts_for_the_editor_work_alike_everywhere(server, terminal, lines, text):
    script = ["$EDIT F", *lines, "STOP"]
    server.put_text("SCRIPT", "\n".join(script) + "\n")
    for obey in (lambda: terminal.do(*script), lambda: terminal.do("$SOURCE SCRIPT"),
                 lambda: server.listing(server.submit(job(*script))[0]),
                 lambda: server.send_all("telnet", job(*script))):
        server.put_text("F", "")
        obey()
        assert server.get("F") == text


def test_a_piped_dialogue_has_no_doubled_prompts(server):
    terminal = server.terminal(None)
    terminal.send(job("$CREATE A", "$DESTROY A OK"))
    said = terminal.rest()
    assert "##" not in said and '\n#File "A" has been created.\n#File "A" has been destroyed.\n#User' in said


def test_backwards_starts_at_the_first_number(server, terminal):
    server.put_text("F", FOUR)
    for part, order in {"(*L)": "dcba", "(3)": "cba", "(3,2)": "cb", "(2,3)": "cb", "(4,1,2)": "db", "(9,3)": "dc",
                        "(,2)": "ba", "(LAST-1,FIRST)": "cba", "(7,9)": ""}.items():
        assert "".join(terminal.do(f"$COPY F{part}@BKWD").replace(">", "").split()) == order, part


def test_commas_part_the_operands_of_a_list(server, terminal):
    server.put_text("F", FOUR)
    assert terminal.do("$SET TERSE=ON,CASE=LC, COST=OFF", "$CREATE S,TYPE=SEQ,MAXSIZE=9P") == ""
    assert terminal.do("$CONTROL S PKEY=K,MAXSIZE=5P", "$FILESTATUS S TYPE, PKEY").split() == [
        "#S", "type=SEQ", "pkey=W001:K"]
    assert terminal.do("$RUN *REVERSE SCARDS=F(1,2),SPRINT=-O", "$COPY -O").replace(">", "").split() == ["a", "b"]
    assert terminal.do("$LOCK F READ,NOWAIT", "$RENUMBER F 1,4,10,10", "$COPY F(20,20)") == ">b\n"
    assert "one file" in terminal.do("$DESTROY F,Y") and server.get("F") == FOUR
    assert terminal.do("$SET CONTCHAR=,", "$COPY ,", "'x'") == ">x\n"


def test_operands_that_do_nothing_say_so(terminal):
    assert terminal.do("$CONTROL *SINK* HOLD") == "#The device *SINK* takes no $CONTROL.\n"
    assert "@NOT has no effect on PRINT." in terminal.do("$EDIT -T :PRINT@NOT 1")
    assert "no effect" in terminal.do("$LOAD *HELLO", "$START PAR=X")
    assert terminal.do("$EDIT -T", "COLUMN 1 2 3", "UNDO 1 2", "EDIT -U -V", "STOP").count("too many") == 3


def test_no_command_overwrites_its_own_input(server, terminal):
    server.put_text("F", FOUR)
    server.put_text("G", "x\n")
    for lines in (["$COPY F W001:f(2)"], ["$GET F", "$LIST F *AFD*"], ["$COPY G+F F"], ["$COPY F@BKWD F"],
                  ["$SINK F", "$LIST F", "$SINK *MSINK*"], ["$RUN *REVERSE SCARDS=G+F SPRINT=F"],
                  ["$RUN *HELLO SCARDS=F MAP=F"]):
        assert '"F" is the input' in terminal.do(*lines) and server.get("F") == FOUR, lines
    for line in ("$LIST F@REPLACE", "$COPY G+F@REPLACE", "$RUN *HELLO SCARDS=F@REPLACE"):
        assert "is for output" in terminal.do(line) and server.get("F") == FOUR, line
    for line, text in {"$COPY F F(LAST+1)": FOUR * 2, "$COPY F@UC F": FOUR.upper(), "$COPY F(3) F": "c\nd\nc\nd\n",
                       "$COPY F@BKWD F@REPLACE": "d\nc\nb\na\n"}.items():
        server.put_text("F", FOUR)
        assert terminal.do(line) == "" and server.get("F") == text
    server.put_text("F", "$SINK F\n$COPY 'x'\n")
    assert "is the input" in terminal.do("$SOURCE F")


def test_a_program_may_update_a_file_in_place(server, terminal):
    server.put_text("F", "abc\ndef\n")
    assert "Warning: one file is both" in terminal.do("$RUN *REVERSE SCARDS=F SPRINT=F")
    assert server.get("F").split() == ["cba", "fed"]


def test_explain_takes_the_latest_error(server, terminal):
    server.put_text("F", "      NO STATEMENT\n      END\n")
    for line, error in {"$RUN *FTN SCARDS=F": "return code", "$EDIT F :PRINT 9": "no such line",
                        "$EDIT F :SCAN 'z'": "not found"}.items():
        terminal.send(f"$LIST OLD\n{line}\n$EXPLAIN\n")
        assert error in terminal.expect("The last error was.*\n").split("The last error was")[1]


def test_long_program_keys_are_stored_whole(server, terminal):
    terminal.do("$CREATE P", "$CONTROL P PKEY=ACCOUNTBOOKS", "$PERMIT P READ PKEY=KERMITPKEY, RW PKEY=ACCOUNTBOOK?")
    assert "1 to 12" in terminal.do("$CONTROL P PKEY=ACCOUNTBOOKS2")
    server.stop()
    server.start()
    said = server.terminal().do("$FILESTATUS P PKEY ACCESS")
    assert all(f"W001:{key}" in said for key in ("ACCOUNTBOOKS", "KERMITPKEY", "ACCOUNTBOOK?"))
