"""SDS takes what people paste, and tells what to type for the commands of other debuggers."""

import pytest

SOURCE = """\
COUNT    CSECT
         USING *,15
         LA    3,2
LOOP     ST    3,TOTAL
NEXT     BCT   3,LOOP
         BR    14
TOTAL    DC    F'0'
NAME     DC    CL4' '
         END
"""


@pytest.fixture
def sds(server, terminal):
    server.put_text("COUNT", SOURCE)
    assert "Ready" in terminal.do("$RUN *ASMG SCARDS=COUNT PAR=TERSE", "$DEBUG -LOAD")
    return terminal


def answer(sds, *lines):
    sds.send("".join(f"{line}\n" for line in lines) + "$CALC 6*7\n")
    return sds.expect("X'2A'")


def test_pasted_commands(sds):
    assert "NAME = C'it  '" in answer(sds, "MODIFY\u00a0NAME \u2018it\u2019")
    assert "is TOTAL" in answer(sds, "SYMBOL NAME\u20134")
    assert "BREAK LOOP\n+BREAK NEXT" in answer(sds, "BREAK LOOP,\u00a0NEXT", "LIST")


def test_an_odd_character_is_named_also_at_an_at_point(sds):
    assert "Column 12 has U+2192" in answer(sds, "DISPLAY GR3\u2192")
    said = answer(sds, "AT LOOP", "DISPLAY\u00a0GR3", "DISPLAY GR3\u2192", "END\u200b", "RUN")
    assert "GR3 = 00000002" in said and "Column 12 has U+2192" in said


def test_habits(sds):
    for habit, advice in {"print TOTAL": "DISPLAY", "next": "STEP", "info registers": "DISPLAY GRS", "bt": "SYMBOL *",
                          "quit": "STOP"}.items():
        assert advice in answer(sds, habit)
    assert "is COUNT" in answer(sds, "SYMBOL *")
