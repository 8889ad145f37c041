"""MVCIN, IPM and DXR, which System/370 gained late, on both engines and on the strict machine."""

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


LATE = """\
LATE     CSECT
         ENTER 12
         LA    3,1000
AGAIN    L     2,=F'-1'
         LD    0,=D'-1'
         SDR   2,2
         LD    4,=D'3'
         SDR   6,6
         LTR   3,3
         IPM   2
         DXR   0,4
         BCT   3,AGAIN
         STD   0,RESULT
         STD   2,RESULT+8
         ST    2,RESULT+16
         LA    4,RESULT
         LA    3,5
SHOW     L     2,0(,4)
         XHEXO 2,TEXT
         XPRNT TEXT,8
         LA    4,4(,4)
         BCT   3,SHOW
         EXIT  0
RESULT   DS    3D
TEXT     DS    CL8
         END
"""


@pytest.mark.parametrize("engine", ["interpreter", "auto"])
def test_insert_program_mask_and_divide_extended(tmp_path, engine):
    (tmp_path / "late.asm").write_text(LATE)
    result = mts("run", tmp_path / "late.asm", "--set", f"machine.engine={engine}")
    assert result.output.split() == ["C0555555", "55555555", "B2555555", "55555555", "20FFFFFF"]
