"""The reports that a task sends to a browser's page, and SDS's steps by lines."""

import json

import pytest
from page import Page, ready_page
from web import Client

SUM = """\
SUM      CSECT
         USING *,15
         LA    3,TABLE
         LA    4,3
* The loop.
LOOP     DS    0H
         L     5,TOTAL
         A     5,0(3)
         ST    5,TOTAL
         LA    3,4(3)
         BCT   4,LOOP
         L     15,TOTAL
         BR    14
TABLE    DC    F'10,20,30'
TOTAL    DC    F'0'
TEXT     DC    C'<b>'
BIG      DS    5000F
         END
"""

MEAN = """\
      INTEGER A(2,2)
      DATA A /1,2,3,4/
      N = 0
      CALL SHARE(A, N)
      WRITE (6,*) N
      STOP
      END
      SUBROUTINE SHARE(A, N)
      INTEGER A(4)
      K = 0
      DO 10 I = 1, 4
   10 K = K + A(I)
   20 CONTINUE
      N = K / N
      RETURN
      END
"""

CALLS = """\
         MACRO
         SPIN
L&SYSNDX BCTR  2,0
         LTR   2,2
         BP    L&SYSNDX
         MEND
MAIN     CSECT
         BALR  12,0
         USING *,12
         LA    2,3
         SPIN
         BAL   9,TWICE
         SR    15,15
         BR    14
TWICE    AR    3,3
         BR    9
         END
"""


@pytest.fixture
def page(server):
    return ready_page(Client(server))


def reports(page, name, *lines):
    page.reports.clear()
    page.do(*lines)
    return [report for report in page.reports if report["name"] == name]


def sds(page, *lines):
    return reports(page, "sds", *lines)[-1]


def translate(page, name, source, language="ASMG", options=""):
    page.client.server.put_text(name, source)
    [report] = reports(page, "translation", f"$RUN *{language} SCARDS={name} PAR={options}")
    return report


def values(report):
    return {symbol["name"]: symbol["values"] for symbol in report["symbols"]}


def test_messages_come_as_data(page):
    report = translate(page, "BAD.F", "      X = 1\n      Y = (X + é\n      END\n", "FTN")
    [message] = report["messages"]
    assert (report["file"], report["severity"], report["hasDeck"]) == ("BAD.F", 8, False)
    assert (message["line"], message["column"], message["severity"]) == (2, 16, 8)
    assert f"BAD.F:2: error: {message['text']}\n" in page.text

    assert translate(page, "SUM", SUM) == {"type": "report", "name": "translation", "file": "SUM", "severity": 0,
                                           "hasDeck": True, "messages": []}
    page.do("$COPY SUM -SUM", "$GET -SUM", "7.25,         L     5,NOWHERE")
    [report] = reports(page, "translation", "$RUN *ASMG SCARDS=-sum(1,99)")
    [message] = report["messages"]
    assert report["file"] == "-SUM" and message["line"] == 7.25 and "NOWHERE" in message["text"]

    # The lines of several files cannot be told apart by their numbers.
    assert reports(page, "translation", "$RUN *ASMG SCARDS=-SUM(1,5)+BAD.F")[0]["file"] is None
    many = translate(page, "MANY", "".join(f"         L     5,X{n}\n" for n in range(2000)) + "         END\n")
    assert len(many["messages"]) == 100


@pytest.mark.parametrize("language, source, line, callers, words", [
    ("FTN", MEAN, 14, [4], "divide"),
    ("FTN", MEAN.replace("CALL SHARE(A, N)", "N = A(N,1)"), 4, [], "subscript"),
    ("FTN", "      X = -1\n      Y = SQRT(X)\n      END\n", 2, [], "SQRT"),
    ("FTN", "      X = 1\n   10 GO TO 10\n      END\n", 2, [], "time"),
    ("ASMG", CALLS.replace("SR    15,15", "ABEND 12"), 13, [], "user code 12"),
    ("ASMG", CALLS.replace("AR    3,3", "ST    3,0").replace("9,TW", "14,TW"), 15, [12], "Protection"),
    ("ASMG", CALLS.replace("BAL   9,TWICE", "BALR  14,2"), 12, [], "exception"),
], ids=["divide", "subscript", "library", "time", "abend", "protection", "wild branch"])
def test_a_failure_has_its_line(page, language, source, line, callers, words):
    translate(page, "PROG", source, language, "CHECK" if words == "subscript" else "")
    page.do("$COPY -LOAD -DECK")
    translate(page, "OTHER", SUM)
    [report] = reports(page, "failure", f"$RUN -DECK TIME={0.05 if words == 'time' else 60}")
    assert (report["file"], report["line"]) == ("PROG", line)
    assert [caller["line"] for caller in report["callers"]] == callers
    assert words.lower() in report["text"].lower() and report["text"] in page.text


def test_a_failure_is_blamed_on_the_users_own_source(server, page):
    main, library = MEAN.split("      SUBROUTINE")
    server.put_text("LIB.F", "      SUBROUTINE" + library)
    server.terminal().do("$CREATE LIB", "$RUN *FTN SCARDS=LIB.F SPUNCH=LIB")
    translate(page, "MAIN.F", main, "FTN")
    [report] = reports(page, "failure", "$RUN -LOAD+LIB")
    assert (report["file"], report["line"], report["error"]) == ("MAIN.F", 4, "FIXED_DIVIDE_EXCEPTION")
    page.do("$RUN *FTN SCARDS=LIB.F SPUNCH=LIB")
    [report] = reports(page, "failure", "$RUN -LOAD+LIB")
    assert (report["file"], report["line"], report["callers"][0]["file"]) == ("LIB.F", 7, "MAIN.F")


def test_sds_tells_its_state_after_each_command(page):
    translate(page, "SUM", SUM)
    report = sds(page, "$DEBUG -LOAD PAR=X")
    assert (report["object"], report["operands"]) == ("-LOAD", "-LOAD PAR=X")
    assert (report["active"], report["state"], report["file"], report["line"]) == (True, "ready", "SUM", 3)
    assert list(values(report)) == ["TABLE", "TOTAL", "TEXT", "BIG"]
    assert values(report)["TEXT"] == ["C'<b>'"] and len(values(report)["BIG"]) == 50

    points = sds(page, "BREAK IS#5 IS#14 LOOP+2", "WATCH TOTAL", "IGNORE TOTAL 9")["points"]
    assert [(point["kind"], point["location"], point.get("line"), point.get("isData")) for point in points] == [
        ("BREAK", "IS#7", 7, False), ("BREAK", "IS#14", 14, True), ("BREAK", "LOOP+2", 7, False),
        ("WATCH", "TOTAL", None, None)]
    running, report = reports(page, "sds", "RUN")
    assert (running["state"], report["state"], report["line"], report["general"][4]) == ("running", "stopped", 7, 3)
    report = sds(page, "STEP 3", "$ALTER FR2 '1.5'")
    assert (report["instruction"]["bytes"], report["conditionCode"]) == ("41330004", 2)
    assert [text.split()[0] for text in report["trail"]] == ["ST", "A", "L", "LA", "LA"]
    assert values(report)["TOTAL"] == ["F'10'"] and report["floating"][1]["hex"] == "4118000000000000"
    assert f"PSW = {report['psw']}" in page.do("DISPLAY PSW")

    again = Page(page.client, page.tab)
    again.await_prompt()
    assert again.reports[-1] == report
    assert sds(again, "MTS")["active"] is False and reports(again, "sds", "$COMMENT") == []
    assert sds(again, "$SDS") == report
    report = sds(again, "CLEAN", "CONTINUE")
    assert (report["state"], report["returnCode"], values(report)["TOTAL"]) == ("ended", 60, ["F'60'"])
    assert "line" not in report
    assert sds(again, "$UNLOAD")["state"] == "unloaded" and sds(again, "STOP")["active"] is False


def test_steps_by_lines(page):
    def lines(command, count):
        return [sds(page, command).get("line") for _ in range(count)]

    translate(page, "CALLS", CALLS)
    page.do("$DEBUG -LOAD")
    assert lines("STEP OVER", 6) == [10, 11, 12, 13, 14, None]
    page.do("$DEBUG -LOAD")
    assert lines("STEP LINE", 6) == [10, 11, 12, 15, 16, 13]
    assert sds(page, "$DEBUG -LOAD", "BREAK TWICE", "S O 9")["line"] == 15
    assert "not a number of lines" in page.do("STEP LINE X")

    translate(page, "ROUND", CALLS.replace("SPIN\n         BAL", "BAL   2,*+8\n         DC    C'DATA'\n         BAL"))
    assert sds(page, "$DEBUG -LOAD", "STEP OVER 3")["line"] == 13

    translate(page, "MEAN", MEAN, "FTN")
    report = sds(page, "$DEBUG -LOAD", "STEP LINE 2")
    assert report["line"] == 4 and report["isCompiled"] and report["symbols"][0]["extents"] == [2, 2]
    assert lines("STEP LINE", 5) == [8, 10, 11, 12, 12]
    report = sds(page, "STEP LINE")
    assert (values(report)["K"], values(report)["I"], report["section"]) == (["F'3'"], ["F'3'"], "SHARE")
    assert [caller["line"] for caller in report["callers"]] == [4]
    report = sds(page, "CONTINUE")
    assert (report["state"], report["line"]) == ("failed", 14) and "divide" in report["failure"]
    report = sds(page, "$DEBUG -LOAD", "STEP OVER 2", "MODIFY N '5'", "STEP OVER")
    assert (report["line"], values(report)["N"]) == (5, ["F'2'"])

    page.do("$RUN *ASMG SCARDS=CALLS PAR=NOTEST", "$DEBUG -LOAD")
    assert "no source lines" in page.do("STEP OVER")


def test_a_program_is_paused_in_a_read(page):
    translate(page, "ASK", "      N = 1\n      READ (5,*) N\n      N = N + 1\n      END\n", "FTN")
    assert sds(page, "$DEBUG -LOAD", "BREAK IS#3", "RUN")["state"] == "running"
    page.send("attention")
    assert page.await_prompt()["mode"] == "SDS"
    assert (page.reports[-1]["state"], page.reports[-1]["line"]) == ("stopped", 2)
    report = sds(page, "STEP OVER", "41")
    assert (report["line"], values(report)["N"]) == (3, ["F'41'"])


@pytest.mark.parametrize("protection", ["$PERMIT SECRET RUN OTHERS", "$CONTROL SECRET PKEY=LEDGER"])
def test_nothing_is_told_of_a_protected_program(server, page, protection):
    # This user has translated the same source, so the job knows the module's lines.
    source = SUM.replace("L     15,TOTAL", "DC    H'0'")
    translate(page, "SUM", source)
    server.put_text("SUM", source, user="W002")
    owner = server.terminal("W002")
    owner.do("$CREATE SECRET", "$RUN *ASMG SCARDS=SUM SPUNCH=SECRET", "$PERMIT SECRET READ OTHERS", protection)
    assert len(reports(page, "failure", "$DEBUG -LOAD", "RUN")) == 1
    page.reports.clear()
    assert "Operation exception" in page.do("$RUN W002:SECRET")
    assert sds(page, "$LOAD W002:SECRET", "DISPLAY GRS") == {"type": "report", "name": "sds", "active": True,
                                                             "state": "protected"}
    page.do("$RESTART")
    assert {(report["name"], "general" in report) for report in page.reports} == {("sds", False)}


def test_the_report_of_a_large_program_is_bounded(page):
    data = "".join(f"T{n:<7} DC    60CL200'{n}'\n" for n in range(400))
    translate(page, "LARGE", "LARGE    CSECT\n         BR    14\n" + data + "         END\n")
    report = sds(page, "$DEBUG -LOAD")
    assert report["hasMoreSymbols"] and len(json.dumps(report)) < 120_000
