"""Tracebacks, and what is said of a wrong file or option for a run."""

import re

import pytest

from harness import mts
from source import fortran, main, run_source

FAIL = "DC H'0'"


def calls(result):
    """The source line of each caller that the report names."""
    assert result.status == 125, result
    return [" ".join(line.split())
            for line in re.findall(r"(?:Called from|leads back to) .*\n *Line \d+: (.*)", result.errors)]


@pytest.mark.parametrize("code, others, expected", [
    ("CALL A", f"A: CSECT / ENTER 11 / {FAIL}", ["CALL A"]),
    (f"CALL A / {FAIL}", "A: CSECT / ENTER 11 / EXIT", []),
    ("CALL A", f"A: CSECT / ENTER 11 / CALL B / {FAIL} / B: CSECT / BR 14", ["CALL A"]),
    ("CALL A", f"A: CSECT / {FAIL}", ["CALL A"]),
    ("CALL A", f"A: CSECT / STM 14,12,12(13) / SR 14,14 / {FAIL}", ["CALL A"]),
    ("BAL 14,S", f"S: {FAIL}", ["BAL 14,S"]),
    (f"BAL 14,S / {FAIL}", "S: BR 14", []),
    (f"LA 14,SAVE / {FAIL}", "", []),
    ("CALL A", "A: CSECT / ENTER 11,SA=OWN / TS FLAG / BNZ BAD / CALL A / "
     f"BAD: {FAIL} / OWN: DS 18F / FLAG: DC X'00'", ["CALL A"])])
def test_only_calls_under_way_are_named(tmp_path, code, others, expected):
    assert calls(run_source(tmp_path, main(code, others))) == expected


def test_recursion_is_counted(tmp_path):
    result = run_source(tmp_path, main("LA 2,30 / CALL A",
                                       f"A: CSECT / ENTER 11 / BCT 2,ON / {FAIL} / ON: CALL A"))
    assert calls(result) == ["ON CALL A", "CALL A"] and ", 29 times" in result.errors


@pytest.mark.parametrize("text, expected", [
    ("CALL A(1); END; SUBROUTINE A(K); CALL B(K); END; SUBROUTINE B(K); CALL A(2); END", ["CALL A(2)", "CALL B(K)"]),
    ("CALL B(1); CALL A(0); END; SUBROUTINE A(K); CALL B(K); X=0.**(K-1); END; SUBROUTINE B(K); END", ["CALL A(0)"])])
def test_the_fortran_library_is_no_caller(tmp_path, text, expected):
    (tmp_path / "t.f").write_text(fortran(text))
    result = mts("run", tmp_path / "t.f", "--options", "CHECK")
    assert calls(result) == expected and "#" not in result.errors


@pytest.mark.parametrize("text", [fortran("PRINT *,1; END"), "\n* Łódź\n" + main(""), "C" + "-" * 99 + "\n"])
def test_source_is_not_run(server, terminal, text):
    server.put_text("SOURCE", text)
    assert "It is text. Source must first be compiled" in " ".join(terminal.do("$RUN SOURCE").split())


@pytest.mark.parametrize("attributes, message", [
    ("LRECL=100", "LRECL= has no effect on IN"), ("DSORG=PS", 'but not "DSORG=PS"'), ("LRECL=X", '"LRECL=X" needs'),
    ("RECFM=Q", '"RECFM=Q" needs'), ("(RECFM=F)LRECL=9", "DCB= follows")])
def test_dcb_takes_effect_or_says_why_not(tmp_path, attributes, message):
    (tmp_path / "in").write_text("x\n")
    source = main("OPEN (D,INPUT) / SR 15,15", "D: DCB DDNAME=IN,DSORG=PS,MACRF=GM,LRECL=80")
    assert message in run_source(tmp_path, source, f"--unit=IN={tmp_path}/in", f"--unit=DCB={attributes}").errors
