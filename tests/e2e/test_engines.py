"""What translated code must not get wrong under MTS: changed instructions, paging and breakpoints."""

import platform

import pytest
from source import main, run_source

TRANSLATOR = ["machine.engine=auto", "machine.translate-after=0"]
ENGINES = pytest.mark.parametrize("settings", [TRANSLATOR, ["machine.engine=auto"], ["machine.engine=interpreter"]])


def flags(settings):
    return [f"--set={setting}" for setting in settings]


def test_stats_names_the_engine(start_server):
    engine = "translator" if platform.machine() == "x86_64" else "interpreter"
    assert start_server(*TRANSLATOR).stats()[f"engine-{engine}"] == 1


@ENGINES
def test_a_program_changes_its_own_instructions(tmp_path, settings):
    source = main("""
        SR 2,2 / LA 3,1000
        LOOP: XI SWITCH+1,X'F0' / SWITCH: NOP SKIP / LA 2,1(,2)
        SKIP: LA 4,3 / NR 4,3 / STC 4,MOVE+1 / XC TO,TO
        MOVE: MVC TO(0),=X'01010101' / SR 4,4 / IC 4,TO+2 / AR 2,4 / BCT 3,LOOP
        XDECO 2,LINE / XPRNT LINE,12""", "TO: DS F / LINE: DS CL12")
    assert run_source(tmp_path, source, *flags(settings)).output.split() == ["1000"]


@ENGINES
def test_code_is_paged_out_changed_and_paged_in(tmp_path, settings):
    source = main("""
        GETSPACE 1048576 / LR 9,1 / SR 2,2 / LA 3,5
        ROUND: STC 3,ADD+3 / LA 4,300
        ADD: LA 2,0(,2) / BCT 4,ADD
        LA 5,8(,9) / LA 4,255
        TOUCH: ST 3,0(,5) / A 5,=F'4096' / BCT 4,TOUCH
        BCT 3,ROUND / XDECO 2,LINE / XPRNT LINE,12 / SR 15,15""", "LINE: DS CL12")
    assert run_source(tmp_path, source, *flags([*settings, "machine.storage=256K"])).output.split() == ["4500"]


@ENGINES
def test_a_breakpoint_in_a_loop_that_has_been_hot(start_server, settings):
    server = start_server(*settings)
    server.put_text("S", main("LA 3,2 / SR 2,2 / OUTER: LA 4,1000 / HOT: LA 2,1(,2) / BCT 4,HOT / COLD: BCT 3,OUTER"))
    terminal = server.terminal()
    terminal.do("$RUN *ASMG SCARDS=S SPUNCH=-O SPRINT=*DUMMY*", "$DEBUG -O", "BREAK COLD", "RUN")
    assert "000003E8" in terminal.do("BREAK HOT", "CONTINUE", "DISPLAY GR2")
    assert "000003E9" in terminal.do("CONTINUE", "DISPLAY GR2")
