"""The file editor. Each case runs at a terminal and in batch."""

import random

import pytest
from harness import job

TEXT = "one two one\nTwo\nthree\n"
CASES = [
    (["A /F 'one'1'"], "1 two one\nTwo\nthree\n", "     1     1 two one"),
    (["c@all /file ;e;E;"], "onE two onE\nTwo\nthrEE\n", "thrEE"),
    (["C@OPL /F 'e'E'"], "onE two one\nTwo\nthrEe\n", ""),
    (["C@A@AC@NV /F 'two'2'"], "one 2 one\n2\nthree\n", ""),
    (["C@X 2 'E3'C1C2'"], "one two one\nABwo\nthree\n", "C1C2A696"),
    (["C /F 'six'6'"], TEXT, "not found"),
    (["C 2 ''>'"], "one two one\n>Two\nthree\n", ""),
    (["C 2 'Two''"], "one two one\n\nthree\n", ""),
    (["COL 5 20", "C 1 'one'1'"], "one two 1\nTwo\nthree\n", ""),
    (["S 'o'", "S 'o'", "D"], "one two one\nthree\n", "     2     Two"),
    (["S@NOT /F 'o'", "D"], "one two one\nTwo\n", ""),
    (["M /F 't'", "R 'x'"], "one two one\nTwo\nx\n", ""),
    (["AP 2 3 '!'"], "one two one\nTwo!\nthree!\n", ""),
    (["COL 2 3", "BLANK 3"], "one two one\nTwo\nt  ee\n", ""),
    (["O 2 ' 日  x'", "O 2 '  é'"], "one two one\nT日é x\nthree\n", ""),
    (["SHIFT 2 RIGHT 2", "SHIFT 3 LEFT 3"], "one two one\n  Two\nee\n", ""),
    (["I 1 'a'", "I 'b'", "P 1 2"], "one two one\na\nb\nTwo\nthree\n", "     1.2   b"),
    (["I *L", "x", " y", "$ENDFILE"], TEXT + "x\n y\n", ""),
    (["I 1", *map(str, range(1200)), "$ENDFILE"], "one two one\n" + "".join(f"{n}\n" for n in range(1200))
     + "Two\nthree\n", "renumbered"),
    (["COPY /F TO 1"], "one two one\n" + TEXT + "Two\nthree\n", ""),
    (["MOVE 1 2 TO 3"], "three\none two one\nTwo\n", ""),
    (["RENUMBER 1 3 10 10", "P 20"], TEXT, "    20     Two"),
    (["REGION /A 2 3", "D /A"], "one two one\n", ""),
    (["L *L", "-2", "D *N"], "one two one\nthree\n", ""),
    (["D 1 COUNT=2"], "three\n", ""),
    (["D 1", "RENUMBER", "R 1 'x'", "UNDO", "UNDO 2", "P 3"], TEXT, "     3     three"),
    (["D 1", "CHECKPOINT", "D 2", "D 3", "RESTORE"], "Two\nthree\n", ""),
    (["D 1", "MTS", "$RUN *HELLO", "$EDIT", "UNDO"], TEXT, "Hello"),
    (["$GET -P", "$NUMBER", "S 'e'", "GOTO 9 ON FAILURE", "D", "GOTO 1", "$UNNUMBER", "EXECUTE -P"], "Two\n", ""),
    (["D 1", "$COPY 'x' F(9)", "UNDO"], "Two\nthree\nx\n", "nothing more to undo"),
    (["$GET -P", "$NUMBER", "D 1", "FROB", "$UNNUMBER", "EXECUTE -P"], TEXT, '"FROB" is not an editor command'),
    (["DELTE 1"], TEXT, "Did you mean DELETE?"),
    (["D 3 1"], TEXT, "after its last"),
    (["D 1x"], TEXT, '"1x" is not a line number'),
    (["D 9"], TEXT, "no such line"),
    (["C 1 'one"], TEXT, "needs two strings"),
    (["C@ALLL 1 'a'b'"], TEXT, "Did you mean ALL?"),
    (["EDIT NONE"], TEXT, '"NONE" does not exist'),
    (["GOTO 1"], TEXT, "only in a procedure"),
    (["RESTORE"], TEXT, "no checkpoint"),
    ([f"C@A /F 'e'{'x' * 17000}'"], TEXT, "32767"),
]


@pytest.mark.parametrize("listener", ["telnet", "spool"])
def test_commands(server, listener):
    for lines, text, message in CASES:
        server.terminal().do("$DESTROY F OK")
        server.put_text("F", TEXT)
        answer = server.send_all(listener, job("$EDIT F", *lines, "STOP"))
        assert message in answer and server.get("F") == text, answer


def test_undo_takes_back_any_run_of_changes(server, terminal):
    choose = random.Random(1)
    server.put_text("F", "".join(f"line {n}\n" for n in range(30)))
    listings = [terminal.do("$EDIT F", "$LIST F(MIN)")]
    for _ in range(150):
        first, last = sorted(choose.choices(range(30), k=2))
        terminal.do(choose.choice([f"D {first}", f"I {first} 'new'", f"AP {first} {last} 'x'", "RENUMBER 0 999 -3 2",
                                   f"COPY {first} C=2 TO {last}", f"MOVE {last} C=3 TO {first}"]))
        listings.append(terminal.do("$LIST F(MIN)"))
    seen = [listings[-1]]
    while "nothing more" not in terminal.do("UNDO"):
        seen.append(terminal.do("$LIST F(MIN)"))
    assert list(dict.fromkeys(seen))[-1] == listings[0] and set(seen) == set(listings) and len(set(seen)) > 80


def test_the_editor_and_a_program_are_both_resumed(server, terminal):
    server.put_text("F", TEXT)
    terminal.send("$EDIT F\nL 2\nMTS\n$RUN *REVERSE\nabc\n")
    terminal.expect("cba\r\n ")
    terminal.send(b"\x03")
    terminal.expect("Attention interrupt")
    assert "     2     Two" in terminal.do("$EDIT", "P", "MTS")
    assert "fed\n" in terminal.do("$RESTART", "def", "$ENDFILE")


def test_an_edit_only_file(server, terminal):
    server.put_text("F", TEXT)
    terminal.do("$PERMIT F RW W002&PKEY=*EDIT")
    other = server.terminal("W002")
    assert "Access denied" in other.do("$LIST W001:F")
    other.do("$EDIT W001:F :D 1")
    assert server.get("F") == "Two\nthree\n"


def test_an_endless_procedure_stops_for_attention_and_is_undone(server, terminal):
    server.put_text("F", TEXT)
    server.put_text("P", "D 1\nP 2\nGOTO 2\n")
    terminal.send("$EDIT F\nEXECUTE P\n")
    terminal.expect("Two")
    terminal.send(b"\x03")
    terminal.expect("Attention")
    assert server.get("F") == TEXT
