"""OS/360's storage, program and time services, through the macros of the assembler's library."""

import datetime
import re

import pytest
from harness import mts
from source import assemble, cards, main, run_source

SHOW = "XDECO 2,LINE / XPRNT LINE,12"
WORDS = "LINE: DS CL12 / A: DS 2F / B: DS 2F"


def numbers(result):
    assert result.errors == "", result
    return [int(word) for word in result.output.split()]


@pytest.mark.parametrize("code, data, expected", [
    ("GETMAIN R,LV=100 / LR 3,1 / L 2,96(,1) / FREEMAIN R,LV=100,A=(3)", "", 0),
    ("GETMAIN EU,LV=64,A=A / FREEMAIN E,LV=64,A=A / LR 2,15", "", 0),
    ("GETMAIN EC,LV=9000000,A=A / LR 2,15", "", 4),
    ("GETMAIN RC,LV=9000000 / LR 2,15", "", 4),
    ("GETMAIN RU,LV=8 / GETMAIN RU,LV=8,BNDRY=PAGE / LA 2,4095 / NR 2,1", "", 0),
    ("GETMAIN VU,LA=SIZES,A=A / L 2,A+4 / FREEMAIN V,A=A", "SIZES: DC F'8,4001'", 4008),
    ("GETMAIN VC,LA=SIZES,A=A / LR 2,15", "SIZES: DC F'9000000,9000000'", 4),
    ("GETMAIN LU,LA=SIZES,A=A / L 2,A+4 / S 2,A / FREEMAIN L,LA=SIZES,A=A", "SIZES: DC F'24',X'80000008'", 24),
    ("GETMAIN LC,LA=SIZES,A=A / LR 2,15", "SIZES: DC F'24',X'80FFFFF0'", 4),
    ("LA 3,48 / GETMAIN EU,LV=(3),A=A,MF=(E,LIST) / L 2,LIST / FREEMAIN E,MF=(E,LIST)", "LIST: GETMAIN EU,MF=L", 48),
    # A subpool goes as a whole, and the others stay.
    ("GETMAIN R,LV=8,SP=2 / LR 3,1 / GETMAIN R,LV=8,SP=1 / LR 4,1 / FREEMAIN R,SP=1 / FREEMAIN RC,LV=8,A=(4),SP=1"
     " / LR 2,15 / FREEMAIN R,LV=8,A=(3),SP=2", "", 4),
    ("GETMAIN R,LV=24 / LA 3,8(,1) / FREEMAIN R,LV=8,A=(3) / GETMAIN R,LV=8 / LR 2,1 / SR 2,3", "", 0),
    ("POST A,77 / WAIT ECB=A / L 2,A", "", 0x40000000 + 77),
    ("XC A(16),A / POST B / WAIT 1,ECBLIST=LIST / L 2,A", "LIST: DC A(A),X'80',AL3(B)", 0),
    ("STIMER TASK,BINTVL=LONG / TTIMER CANCEL / LR 2,0 / SRDL 2,32 / D 2,=F'3840000' / LR 2,3",
     "LONG: DC F'105000'", 10),
    ("STIMER TASK,BINTVL=LONG / TTIMER CANCEL / TTIMER / LR 2,0", "LONG: DC F'105000'", 0),
    ("STIMER WAIT,DINTVL=SHORT / LR 2,15", "DS 0D / SHORT: DC C'00000001'", 0),
    ("XC A,A / STIMER REAL,RING,BINTVL==F'1' / WAIT ECB=A / LH 2,A+2",
     "USING RING,3 / RING: LR 3,15 / LR 4,14 / LA 5,A / POST (5),9 / BR 4 / DROP 3", 9),
    ("SR 2,2 / STIMER TASK,RING,TUINTVL==F'40' / SPIN: A 2,FLAG / BZ SPIN",
     "USING RING,15 / RING: MVI FLAG+3,6 / BR 14 / DROP 15 / FLAG: DC F'0'", 6),
    # The first save area, by way of the CVT and the TCB.
    ("L 2,16 / L 2,0(,2) / L 2,4(,2) / L 2,112(,2) / S 2,SAVE+4", "", 0),
    ("EXTRACT A,FIELDS=TIOT / L 2,16 / L 2,0(,2) / L 2,4(,2) / L 2,12(,2) / S 2,A", "", 0),
    ("DEVTYPE =CL8'SYSUT1',A / L 2,A+4", "", 7294),
    ("DEVTYPE =CL8'NOSUCH',A / LR 2,15", "", 4),
    ("IDENTIFY EP=INNER,ENTRY=INNER / LINK EP=INNER,PARAM=(A,B),VL=1 / LR 2,15",
     "INNER: L 15,4(,1) / S 15,0(,1) / BR 14", 8 - 2**31),
    ("LOAD EP=NOSUCH,ERRET=MISSING / SR 1,1 / MISSING: LR 2,1", "", 0x806),
    ("DELETE EP=NOSUCH / LR 2,15", "", 4),
])
def test_a_service_gives_its_result(tmp_path, code, data, expected):
    assert numbers(run_source(tmp_path, main(f"{code} / {SHOW} / SR 15,15", f"{WORDS}\n{data}"))) == [expected]


def test_the_date_and_the_forms_of_the_time_agree(tmp_path):
    before = datetime.date.today()
    code = (f"TIME DEC / LR 2,1 / LR 3,0 / TIME BIN / LR 4,0 / {SHOW} / LR 2,3 / {SHOW} / LR 2,4 / {SHOW}"
            f" / L 2,16 / L 2,56(,2) / {SHOW}")
    date, decimal, binary, in_cvt = numbers(run_source(tmp_path, main(code, WORDS)))
    days = {f"{day.year - 1900}{day:%j}f" for day in (before, datetime.date.today())}
    assert {f"{date:x}", f"{in_cvt:x}"} <= days
    hours, minutes, rest = (int(part) for part in re.fullmatch("(..)(..)(....)", f"{decimal:08x}").groups())
    assert (binary - (hours * 60 + minutes) * 6000 - rest) % 8640000 < 6000


def test_spie_takes_what_it_names_and_may_change_the_return(tmp_path):
    code = (f"SPIE FIX,((7,9)) / LR 6,1 / SR 4,4 / DR 4,4 / B WRONG / ON: {SHOW} / L 5,=X'7FFFFFFF' / AR 5,5"
            f" / WRONG: SPIE MF=(E,(6)) / DR 4,4")
    exit = "FIX: LH 3,6(,1) / ST 3,28(,1) / LA 3,ON / CLI 7(1),8 / BE SHOW / STH 3,10(,1) / BR 14"
    result = run_source(tmp_path, main(code, f"{WORDS} / {exit} / SHOW: WTO 'overflow' / BR 14"))
    assert result.output.split() == ["9", "overflow"]
    assert result.status == 125 and "Fixed-point divide exception" in result.errors


@pytest.mark.parametrize("failure, completion", [("ABEND 12", 12), ("DC H'0'", 0x0C1000), ("LINK EP=NOSUCH", 0x806000)])
def test_stae_sees_the_code_and_may_retry(tmp_path, failure, completion):
    exit = "USING LAST,15 / LAST: L 2,4(,1) / L 12,0(,1) / DROP 15 / LA 0,AGAIN / LA 15,4 / BR 14"
    code = f"STAE LAST,PARAM=(12) / {failure} / AGAIN: LA 13,SAVE / {SHOW} / SR 15,15"
    assert numbers(run_source(tmp_path, main(code, f"{WORDS} / {exit}"))) == [completion]


@pytest.mark.parametrize("code, message", [
    ("ABEND 100,DUMP", "user code 100"),
    ("STAE LAST / ABEND 7 / LAST: SR 15,15 / BR 14", "user code 7"),
    ("STAE LAST / STAE 0 / ABEND 7 / LAST: ABEND 8", "user code 7"),
    ("GETMAIN R,LV=9000000", "no room for 9000000 bytes"),
    ("FREEMAIN R,LV=8,A=(12)", "did not come from GETMAIN"),
    ("LINK EP=NOSUCH", "The module NOSUCH cannot be found"),
    ("WAIT ECB=A", "nothing can post"),
    ("POST 16", "Protection exception"),
    ("SVC 42", "Illegal SVC 42 at 6"),
    ("SVC 42", "OS/360's ATTACH is not provided"),
    ("SVC 250", "Illegal SVC 250"),
])
def test_a_failure_is_named(tmp_path, code, message):
    result = run_source(tmp_path, main(code, WORDS))
    assert result.status == 125 and message in result.errors, result


def test_exit_returns_with_register_15(tmp_path):
    assert run_source(tmp_path, main("LA 15,6 / SVC 3")).status == 6


def test_the_user_replies_as_the_operator(server, terminal):
    server.put_text("ASK", main("WTOR 'Name?',LINE,12,A / WAIT ECB=A / XPRNT LINE,5", WORDS))
    answer = terminal.do("$RUN *ASMG SCARDS=ASK SPUNCH=-O", "$RUN -O", "ada")
    assert "Name?" in answer and "ADA" in answer


def test_modules_call_one_another(tmp_path):
    modules = {"COUNT": "USING *,15 / L 1,N / LA 1,1(,1) / ST 1,N / LR 15,1 / BR 14 / N: DC F'0'",
               "PASS": "USING *,15 / LR 2,15 / USING PASS,2 / DROP 15 / XCTL EP=COUNT"}
    library = b""
    for name, body in modules.items():
        assert assemble(tmp_path, cards(f"{name}: CSECT / {body} / END"), name=name).status == 0
        library += f"./ ADD NAME={name}".ljust(80).encode("cp037") + (tmp_path / f"{name}.obj").read_bytes()
    (tmp_path / "lib.obj").write_bytes(library)
    show = f"LR 2,15 / {SHOW}"
    # A module that is loaded is used again; any other is fresh each time.
    code = (f"LINK EP=COUNT / {show} / LINK EP=PASS / {show} / LOAD EP=COUNT / LR 15,0 / BALR 14,15 / {show}"
            f" / LINK EP=COUNT / {show} / DELETE EP=COUNT / LINK EP=COUNT / {show} / BLDL 0,LIST / {show}"
            f" / SR 2,2 / IC 2,LIST+14 / {SHOW} / IC 2,LIST+28 / {SHOW} / SR 15,15")
    (tmp_path / "test.asm").write_text(main(code, f"{WORDS} / LIST: DC H'2,14',CL14'COUNT',CL14'NOSUCH'"))
    result = mts("run", tmp_path / "test.asm", "--unit", f"STEPLIB={tmp_path / 'lib.obj'}")
    assert numbers(result) == [1, 1, 1, 2, 1, 4, 1, 0]


def test_control_blocks_are_each_tasks_own(server):
    server.put_text("MARK", main("L 2,16 / L 2,0(,2) / L 2,4(,2) / L 2,12(,2) / XPRNT 0(2),8 / MVC 0(4,2),=C'MINE'"
                                 " / XREAD LINE,12 / XPRNT 0(2),8", WORDS))
    first, second = server.terminal(), server.terminal("W002")
    first.do("$CREATE OBJ", "$RUN *ASMG SCARDS=MARK SPUNCH=OBJ", "$PERMIT OBJ READ OTHERS")
    first.send("$RUN OBJ\r\n")
    first.expect("W001")
    assert re.search("W002.*MINE", second.do("$RUN W001:OBJ", "go"), re.S)
    assert "MINE" in first.do("go")
