"""The file commands, and FDnames."""

import resource

import pytest


def lines(*texts):
    return "".join(f">{text}\n" for text in texts)


@pytest.fixture
def five(server, terminal):
    server.put_text("FIVE", "a\nb\nc\nd\ne\n")
    return terminal


def test_create_empty_and_destroy(five):
    assert "already exists" in five.do("$CREATE five")
    assert "has not been emptied" in five.do("$EMPTY FIVE", "no")
    assert "lines=5" in five.do("$FILESTATUS FIVE")
    assert "has been emptied" in five.do("$EM FIVE", "ok")
    assert five.do("$LIST FIVE") == ""
    assert "has been destroyed" in five.do("de five ok")
    assert five.do("$LIST FIVE") == '#File "FIVE" does not exist.\n'


@pytest.mark.parametrize("fdname, expected", [
    ("FIVE(2,3)", "bc"), ("five(4)", "de"), ("FIVE(,2)", "ab"), ("FIVE(1,5,2)", "ace"), ("FIVE(LAST-1)", "de"),
    ("FIVE(*L)", "e"), ("FIVE(FIRST+1,2.5)", "b"), ("FIVE(5)+(1,1)+*DUMMY*+W001:FIVE(3,3)", "eac"),
    ("FIVE(1,2)@UC", "AB"), ("FIVE(9)", ""), ("FIVE(MIN,MAX)", "abcde"),
])
def test_ranges_and_concatenation(five, fdname, expected):
    assert five.do(f"$COPY {fdname}") == lines(*expected)


def test_line_numbers_are_aligned_and_kept(five):
    five.do("$COPY 'between' TO FIVE(1.25)", "$COPY 'before' FIVE(-.5)", "$COPY FIVE(MIN,2) -KEPT@I")
    assert (five.do("$LIST -KEPT(FIRST)")
            == lines("    -0.5   before", "     1     a", "     1.25  between", "     2     b"))


def test_a_file_copied_onto_its_own_end_is_doubled(five):
    assert five.do("$COPY FIVE TO FIVE(LAST+1)", "$COPY FIVE") == lines(*"abcdeabcde")


def test_copying_keeps_blanks_and_empty_lines(server, terminal):
    text = "1 starts with a digit\n\n  \ntrailing   \n\ttab\n$ENDFILE\n"
    server.put_text("A", text)
    terminal.do("$CREATE B", "$COPY FROM A TO B")
    assert server.get("B") == text
    assert terminal.do("$COPY A(1,1)") == lines("1 starts with a digit")


def test_continue_with(server, five):
    server.put_text("TOP", "1\n$CONTINUE WITH FIVE(4) RETURN\n2\n$continue with FIVE(1,1)\nnever\n")
    assert five.do("$COPY TOP") == lines(*"1de2a")
    assert "never" in five.do("$COPY TOP@-IC")
    server.put_text("SELF", "$CONTINUE WITH SELF RETURN\n")
    assert "nested" in five.do("$COPY SELF")


def test_endfile_can_be_stored(terminal):
    assert terminal.do("$COPY *SOURCE*@¬ENDFILE -X", "$ENDFILE", "$CONTINUE WITH *DUMMY*",
                       "$COPY -X").endswith(lines("$ENDFILE"))


@pytest.mark.parametrize("command, cause", [
    ("$COPY FIVE(3)+MISSING TO FIVE", "does not exist"),
    ("$COPY FIVE(3) TO FIVE(1,2)", "no room for more"),
])
def test_a_failed_copy_changes_nothing(five, command, cause):
    assert cause in five.do(command)
    assert five.do("$COPY FIVE") == lines(*"abcde")


def test_a_file_has_a_greatest_size(server, terminal):
    server.put_text("BIG", ("x" * 100 + "\n") * 1000)
    assert "is full" in terminal.do("$CREATE SMALL MAXSIZE=5P", "$COPY BIG SMALL")
    assert "lines=0" in terminal.do("$F SMALL")


def test_temporary_files_belong_to_one_session(server, terminal):
    terminal.do("$COPY 'mine' -T")
    assert server.terminal().do("$COPY -T") == ""
    assert terminal.do("$COPY -T") == lines("mine")
    assert terminal.do("$F -? LINES") == "#-T            lines=1\n"


def test_filestatus_patterns(terminal):
    terminal.do("$CREATE PROG.S", "$CREATE PROG.O", "$CREATE DATA")

    def names(pattern):
        return [line.split()[0] for line in terminal.do(f"$FILESTATUS {pattern}").splitlines()]

    assert names("") == ["#DATA", "#PROG.O", "#PROG.S"]
    assert names("P?.?S") == ["#PROG.S"]
    assert "No files match Z?" in terminal.do("$F Z?")


@pytest.mark.parametrize("command, message", [
    ("$LSIT X", '"LSIT" is not a valid command. Did you mean LIST?'),
    ("$FROBNICATE", '"FROBNICATE" is not a valid command.'),
    ("$RUN NOSUCH", 'File "NOSUCH" does not exist.'),
    ("$CREATE", "needs the name of a file"),
    ("$CREATE THIRTEENCHARS", "at most 12 characters"),
    ("$CREATE W002:X", "only W002 may create"),
    ("$CREATE *PUB", "only MTS. may create"),
    ("$CREATE X SIZ=9Q", '"9Q" is not a size'),
    ("$LIST FIVE(1", "no closing parenthesis"),
    ("$LIST FIVE(1.2345)", "is not a line number"),
    ("$LIST FIVE(3000000)", "is not a line number"),
    ("$LIST FIVE@TRIMM", "Did you mean TRIM?"),
    ("$COPY *SORUCE*", "Did you mean *SOURCE*?"),
    ("$COPY FIVE *SOURCE*", "cannot be written"),
    ("$COPY FIVE A B", '"B" is one operand too many'),
    ("$LIST *SYS:ACCOUNTS", "not a valid user ID"),
    ("$PERMIT FIVE RAED", "Did you mean READ?"),
    ("$RUN FIVE", "card 1 is not an object card"),
    ("$RUN *HELLO SCRADS=FIVE", "Did you mean SCARDS?"),
    ("$SIGNON W002", "already signed on"),
])
def test_a_mistake_is_named_and_the_next_line_is_obeyed(five, command, message):
    answer = five.do(command, "$COPY FIVE")
    assert message in answer
    assert answer.endswith(lines(*"abcde"))


def test_a_full_disk_refuses_the_change_and_destroying_makes_room(start_server):
    server = start_server(limits={resource.RLIMIT_FSIZE: 6 << 20})
    server.put_text("BIG", ("x" * 999 + "\n") * 3500)
    terminal = server.terminal()
    assert "no room on the disk" in terminal.do("$CREATE TWIN", "$COPY BIG TWIN")
    assert "lines=0" in terminal.do("$F TWIN")
    terminal.do("$DESTROY BIG OK")
    server.put_text("TWIN", ("y" * 999 + "\n") * 3500)
