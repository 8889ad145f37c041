"""The macro libraries and the ASSIST operations, by running what they make."""

import time

import pytest
from harness import TOP, mts
from source import cards, main, run_source

SHOW = "XDECO 2,LINE / XPRNT LINE,12"


def numbers(folder, code, data="", stdin=""):
    result = run_source(folder, main(code.replace("SHOW", SHOW) + "\nSR 15,15", "LINE: DS CL80\n" + data), stdin=stdin)
    assert result.status == 0, result
    return " ".join(result.output.split())


@pytest.mark.parametrize("code,expected", {
    "LA 2,1 / DO WHILE=(C,2,LE,=F'3') / SHOW / LA 2,1(2) / ENDDO": "1 2 3",
    "LA 2,5 / DO UNTIL=(C,2,GT,=F'3') / SHOW / ENDDO": "5",
    "DO FROM=(2,3) / SHOW / ENDDO": "3 2 1",
    "DO FROM=(2,1),TO=(5,7),BY=(4,3) / SHOW / ENDDO": "1 4 7",
    "DO FROM=(2,6) / IF (C,2,EQ,=F'5') / ITERATE / ENDIF / DOEXIT (C,2,LT,=F'3') / SHOW / ENDDO": "6 4 3",
    "OUT: DO INF / DO INF / LA 2,9 / LEAVE OUT / ENDDO / ENDDO / SHOW": "9",
    "DO FROM=(3,4) / IF (C,3,EQ,=F'4'),OR,(C,3,LT,=F'3'),AND,(C,3,GT,=F'1') / LA 2,1\n"
    "ELSEIF (LTR,3,3,P),AND,(C,3,NE,=F'1') / LA 2,2 / ELSE / LA 2,3 / ENDIF / SHOW / ENDDO": "1 2 1 3",
    "DO FROM=(3,4) / SELECT C,3,EQ / WHEN (=F'1',=F'3') / LA 2,7 / WHEN (=F'2') / LA 2,8\n"
    "OTHRWISE / LA 2,9 / ENDSEL / SHOW / ENDDO": "9 7 8 7",
    "GETMAIN R,LV=8000 / MVC 0(4,1),=F'5' / L 2,0(1) / FREEMAIN R,LV=8000,A=(1) / SHOW": "5",
    "GETMAIN EC,LV=16000000,A=LINE / LR 2,15 / SHOW": "4",
    "GETMAIN EU,LV=80,A=LINE / FREEMAIN E,LV=80,A=LINE / LR 2,15 / SHOW": "0",
    "GETMAIN RU,LV=64 / FREEMAIN RU,LV=64,A=(1) / LR 2,15 / SHOW": "0",
    "GETSPACE 5000 / L 2,0(1) / FREESPAC (1) / SHOW": "5000",
    "WTO 'to the operator'": "to the operator",
    "XHEXI 2,=C' 1F ' / XHEXO 2,LINE / XPRNT LINE,8 / SHOW": "0000001F 31",
}.items())
def test_what_a_macro_does(tmp_path, code, expected):
    assert numbers(tmp_path, code) == expected


def test_assist_input(tmp_path):
    code = ("NEXT: XREAD LINE,80 / BNZ DONE / LA 1,LINE / MORE: XDECI 3,0(1) / BO NEXT / "
            "AR 2,3 / B MORE / DONE: EQU * / SHOW")
    assert numbers(tmp_path, code, stdin="1 2 -10\n+100 x 5\n") == "93"


def test_xprnt_takes_carriage_control_only_if_asked(tmp_path):
    source = main("XPRNT =C'0ONE',4 / XDUMP SAVE,4")
    assert run_source(tmp_path, source).output.startswith("0ONE\nXDUMP at")
    assert run_source(tmp_path, source, "--options", "CC").output.startswith("\nONE\n")
    assert run_source(tmp_path, "*PROCESS CC\n" + source).output.startswith("\nONE\n")


def test_time_gives_the_date(tmp_path):
    before = time.strftime("01%y%jF")
    assert numbers(tmp_path, "TIME DEC / XHEXO 1,LINE / XPRNT LINE,8") in (before, time.strftime("01%y%jF"))


def test_input_and_output(tmp_path):
    code = ("NEXT: SCARDS AREA,LENGTH,EXIT=DONE / WRITE 7,AREA,LENGTH / LH 3,LENGTH / LA 4,AREA\n"
            "SPRINT (4),(3),@-CC@UC / B NEXT / DONE: READ 8,AREA,(3) / SERCOM AREA,(3),@-CC / SYSTEM")
    (tmp_path / "in").write_text("eight\n")
    result = run_source(tmp_path, main(code, "LENGTH: DS H / AREA: DS CL256"), "--unit", f"7={tmp_path}/out",
                        "--unit", f"8={tmp_path}/in", stdin="one\ntwo\n")
    assert (result.output, result.errors, (tmp_path / "out").read_text()) == ("ONE\nTWO\n", "eight\n", "one\ntwo\n")


def test_linkage(tmp_path):
    source = main("LA 5,TWO / CALL SUM,(ONE,(5),=F'30'),VL", """ONE: DC F'1' / TWO: DC F'2' / LTORG
        SUM: CSECT / SAVE (14,12),,* / SR 15,15 / BALR 3,0 / USING *,3
        NEXT: L 2,0(1) / A 15,0(2) / LA 1,4(1) / LTR 2,2 / BNM NEXT / RETURN (14,12),RC=(15)""")
    assert run_source(tmp_path, source).status == 33


def test_abend_and_freeing_twice(tmp_path):
    assert "user code 77" in run_source(tmp_path, main("ABEND 77")).errors
    twice = "GETMAIN R,LV=8 / LR 2,1 / FREEMAIN R,LV=8,A=(2) / FREEMAIN R,LV=8,A=(2)"
    assert "already free" in run_source(tmp_path, main(twice)).errors
    assert run_source(tmp_path, cards("YREGS / LA R15,4 / BR R14 / END")).status == 4


def test_the_sample():
    primes = [number for number in range(2, 100) if all(number % divisor for divisor in range(2, number))]
    assert list(map(int, mts("run", TOP / "etc/samples/primes.asm").output.split())) == primes
