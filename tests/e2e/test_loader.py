"""The loader, a program's own use of it, and the commands that look into a program."""

import random
import re

import pytest
from harness import mts
from source import assemble, cards, main


@pytest.fixture
def make(server, tmp_path):
    def make(name, text, user="W001"):
        result = assemble(tmp_path, text, "--options", "BATCH", name=name)
        assert result.status == 0, result
        server.put_deck(tmp_path / f"{name}.obj", user=user)

    return make


def routine(name, code):
    return cards(f"{name}: CSECT / USING *,15\n{code}\nBR 14 / END")


def test_common_pseudo_registers_and_weak_references(make, terminal):
    make("one", main("L 2,=A(BLOCK) / MVC 0(4,2),=F'40' / CALL TWO / A 15,=A(NONE) / A 15,SIZE",
                     "WXTRN NONE / SIZE: CXD / DC Q(FIRST) / FIRST: DXD 2F / BLOCK: COM / DS F"))
    make("two", routine("TWO", "L 1,=A(BLOCK) / L 0,0(1) / A 0,=Q(SECOND) / LR 15,0 / BR 14\n"
                               "SECOND: DXD F / BLOCK: COM / DS 2F / TWO: CSECT"))
    answer = terminal.do("$RUN ONE+TWO MAP")
    assert "RC=60" in answer and all(name in answer for name in ("MAIN", "TWO", "BLOCK", "SECOND")), answer


def test_libraries_give_only_what_is_wanted(server, make, terminal):
    make("prog", main("CALL A"))
    make("lib", routine("UNUSED", "DC V(ABSENT)") + routine("B", "LA 15,7") + routine("A", "L 15,=V(B) / BR 15"))
    assert "Undefined symbols: A" in terminal.do("$RUN PROG")
    assert "ABSENT" in terminal.do("$RUN PROG+LIB")
    assert "RC=7" in terminal.do("$COPY ' LIB' -CARD", "$RUN PROG+-CARD+LIB")
    assert "RC=7" in terminal.do("$SET LIBSRCH=LIB", "$RUN PROG")


def test_link_xctl_load_and_unload(make, terminal):
    make("last", main("L 2,0(1) / L 15,0(2) / LA 15,1(15)"))
    make("middle",
         cards("M: CSECT / BALR 12,0 / USING *,12 / LR 2,1 / CALL XCTL,(NAME,0,(2)) / NAME: DC C'LAST ' / END"))
    make("five", routine("FIVE", "LA 15,5"))
    make("first", main("""CALL LINK,(MIDDLE,0,LIST) / LR 3,15 / CALL LOAD,(FIVE,0,0) / BALR 14,15 / AR 3,15
        CALL UNLOAD,(FIVE,0,ZERO) / AR 3,15 / CALL UNLOAD,(FIVE,0,ZERO) / SLL 15,4 / AR 3,15
        CALL LOAD,(NONE,0,ONE) / AR 15,3""", """MIDDLE: DC C'MIDDLE ' / FIVE: DC C'FIVE ' / NONE: DC C'NONE '
        LIST: DC A(*+4,20) / ZERO: DC F'0' / ONE: DC F'1'"""))
    assert "RC=90" in terminal.do("$RUN FIRST")
    make("self", main("CALL LINK,(NAME,0,0)", "NAME: DC C'SELF '"))
    assert "LINK is nested more than" in terminal.do("$RUN SELF")


def test_load_display_alter_dump_and_start(make, terminal):
    make("prog", main("L 15,CODE / AR 15,5", "CODE: DC F'3' / WORDS: DC C'SOME TEXT' / PRICE: DC P'1.50'"))
    answer = terminal.do("$LOAD PROG", "$DISPLAY CODE WORDS PRICE", "$ALTER CODE '30' GR5 00000004", "$DUMP", "$START")
    for part in ("CODE = F'3'", "C'SOME TEXT'", "P'1.50'", "CODE = F'30'", "E2D6D4C5", "RC=34"):
        assert part in answer, answer
    assert "No program is loaded" in terminal.do("$LOAD PROG", "$UNLOAD", "$DISPLAY GRS")
    assert "not in the program's storage" in terminal.do("$LOAD PROG", "$ALTER 1000 00")


SUM = main("LA 3,TABLE / LA 4,3 / LOOP: L 5,TOTAL / A 5,0(3) / ST 5,TOTAL / NEXT: LA 3,4(3) / BCT 4,LOOP / L 15,TOTAL",
           "TABLE: DC F'1,2,3' / TOTAL: DC F'0' / PAIR: DSECT / LEFT: DS F / RIGHT: DS F")


def test_sds_points(make, terminal):
    make("sum", SUM)
    answer = terminal.do("$DEBUG SUM", "AT NEXT", "DISPLAY TOTAL", "END", "RUN")
    assert re.findall(r"TOTAL = F'(\d)'", answer) == ["1", "3", "6"] and "RC=6" in answer
    answer = terminal.do("$DEBUG SUM", "BREAK LOOP", "IGNORE LOOP 1", "RUN", "USING PAIR GR3",
                         "DISPLAY RIGHT GR4", "LIST")
    assert "At breakpoint LOOP" in answer and "RIGHT = F'3'" in answer and "F'2'" in answer and "BREAK LOOP" in answer
    assert re.search(r"ST +5,", terminal.do("STEP 2")) and "TABLE+8" in terminal.do("SCAN TABLE...TOTAL F'3'")
    assert "RC=103" in terminal.do("RESTORE LOOP", "MODIFY TABLE(3) '100'", "CONTINUE")
    assert "BCT" in terminal.do("DISPLAY LOOP...NEXT+4") and "Did you mean BREAK" in terminal.do("BRAEK LOOP")


def test_nobody_sees_into_a_protected_program(server, make, terminal):
    make("secret", main("L 1,WORD / DC H'0'", "WORD: DC X'C0FFEE00'"))
    terminal.do("$PERMIT SECRET RUN OTHERS")
    other = server.terminal("W002")
    assert "execute-only" in other.do("$DEBUG W001:SECRET")
    assert "Operation exception" in (answers := other.do("$RUN W001:SECRET"))
    for command in ("$DISPLAY GRS", "$DISPLAY WORD", "$DUMP", "$ALTER GR1 00", "$SDS", "$RUN W001:SECRET MAP"):
        assert "Access denied" in (answer := other.do("$LOAD W001:SECRET", command)), command
        answers += answer
    make("thief", main("CALL LOAD,(NAME,0,0)", "NAME: DC C'W001:SECRET '"), user="W002")
    assert "Access denied" in other.do("$RUN THIEF") and "C0FFEE" not in answers


def test_a_damaged_deck_gets_a_message(tmp_path):
    assert assemble(tmp_path, SUM).status == 0
    deck = (tmp_path / "test.obj").read_bytes()
    chance = random.Random(3)
    for length in range(40, len(deck) - 80, 120):
        (tmp_path / "bad.obj").write_bytes(deck[:length])
        result = mts("run", tmp_path / "bad.obj")
        assert result.status == 125 and "cannot be loaded" in result.errors, length
    for _ in range(100):
        damaged = bytearray(deck)
        for _ in range(3):
            damaged[chance.randrange(len(deck) // 80) * 80 + chance.randrange(1, 32)] = chance.choice(
                [0, 1, 0x7F, 0xFF])
        (tmp_path / "bad.obj").write_bytes(damaged + deck.replace(b"\xd4\xc1\xc9\xd5", b"\xc1\xc1\xc1\xc1")[:-80])
        assert "cannot be loaded" in mts("run", tmp_path / "bad.obj").errors
