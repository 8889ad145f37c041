"""MVCIN, which System/370 gained late, on both engines and on the strict machine."""

import pytest
from harness import mts

MIRROR = """\
MIRROR   CSECT
         ENTER 12
         LA    3,1000
AGAIN    {}
         BCT   3,AGAIN
         XPRNT TO,6
         EXIT  0
MOVE     MVCIN TO(0),FROM+5
FROM     DC    C'DRAWER'
TO       DC    C'......'
         END
"""


def run(tmp_path, statement, setting):
    (tmp_path / "mirror.asm").write_text(MIRROR.format(statement))
    return mts("run", tmp_path / "mirror.asm", "--set", setting)


@pytest.mark.parametrize("engine", ["interpreter", "auto"])
@pytest.mark.parametrize("statement,expected", [("MVCIN TO,FROM+5", "REWARD"), ("MVCIN TO+1(3),FROM+3", ".WAR.."),
                                                ("DC    X'E805',S(TO,FROM+5)", "REWARD"), ("EX    0,MOVE", "R.....")])
def test_move_inverse(tmp_path, engine, statement, expected):
    assert run(tmp_path, statement, f"machine.engine={engine}").output.split() == [expected]


def test_a_strict_machine_has_no_move_inverse(tmp_path):
    assert "Operation exception" in run(tmp_path, "MVCIN TO,FROM+5", "machine.strict=yes").errors
