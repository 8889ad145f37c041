"""Indexed files, generations, @REPLACE and incremental backups."""

import re

import pytest
from harness import mts
from source import fortran, main


@pytest.fixture
def stock(terminal):
    terminal.do("$CREATE STOCK KEY=(3,4) DUPLICATES=YES", "$COPY *SOURCE* STOCK", "1 NUT", "2 BOLT", "3 NUT", "4 WASH",
                "$ENDFILE")


def test_fortran_positions_reads_rewrites_and_deletes(server, terminal, stock):
    server.put_text("P", fortran(
        "INTEGER*2 N; INTEGER R(20); CALL KSTART(1,'BOLT',2); READ(1,1) R; READ(1,1) R; 1 FORMAT(20A4); N=6; "
        "CALL KREWRT('X NUT ',N,1); CALL KWRITE('5 AXLE',N,1); CALL KDELET(1,'WASH'); CALL KREAD(R,N,1,'BOLT'); "
        "WRITE(6,2) R(1),N; 2 FORMAT(1X,A4,I2); CALL KREAD(R,N,1,'WASH',&4); STOP 1; 4 CALL KSTART(1,'O   ',1,&5); "
        "STOP 2; 5 CALL KDELET(6,'NUT ',&3,&6); 3 STOP 3; 6 STOP; END"))
    answer = terminal.do("$RUN *FTN SCARDS=P SPUNCH=-O", "$RUN -O 1=STOCK")
    assert "2 BO 6" in answer and answer.endswith("RC=0\n"), answer
    assert [line.strip() for line in server.get("STOCK").splitlines()] == ["5 AXLE", "2 BOLT", "1 NUT", "X NUT"]


def test_assembler_reads_by_key(server, terminal, stock):
    server.put_text("P", main("CALL KREAD,(AREA,LEN,UNIT,KEY) / SPRINT OUT,7 / CALL GENNO,(UNIT,GEN) / L 15,GEN",
                              "OUT: DC C' ' / AREA: DS CL80 / LEN: DS H / UNIT: DC F'1' / KEY: DC C'WASH' / GEN: DS F"))
    answer = terminal.do("$RUN *ASMG SCARDS=P SPUNCH=-O SPRINT=*DUMMY*", "$RUN -O 1=STOCK")
    generation = re.search(r"\d+", terminal.do("$FILESTATUS STOCK GENERATION"))[0]
    assert "4 WASH" in answer and answer.endswith(f"RC={generation}\n"), answer
    terminal.do("$DELETE STOCK NUT")
    assert int(re.search(r"\d+", terminal.do("$FILESTATUS STOCK GENERATION"))[0]) == int(generation) + 1


def test_permits_locks_and_refusals(server, terminal, stock):
    other = server.terminal("W002")
    assert "denied" in other.do("$FIND W001:STOCK NUT")
    terminal.do("$PERMIT STOCK READ+WE W002")
    assert other.do("$COPY '6 CAM' W001:STOCK", "$FIND W001:STOCK CAM") == ">6 CAM\n"
    assert other.do("$DELETE W001:STOCK NUT", "$REWRITE W001:STOCK '9 NUT'").count("denied") == 2
    assert ("key" in terminal.do("$CREATE ONCE KEY=(1,1)", "$COPY 'a' ONCE", "$COPY 'a' ONCE")
            and server.get("ONCE") == "a\n")
    assert "from 1 to 28" in terminal.do("$CREATE WIDE KEY=(1,29)") and "indexed" in terminal.do("$FIND *HELLO x")
    assert terminal.do("$DUPLICATE STOCK TWIN", "$TRUNCATE TWIN", "$FIND TWIN > NUT").endswith(">4 WASH\n")
    assert server.mts("check").status == 0


@pytest.mark.parametrize("ending, text", [("STOP 4", "new"), ("STOP 8", "old\nlines"), ("I=1/J", "old\nlines")])
def test_output_replaces_its_target_only_if_the_program_ends_well(server, terminal, ending, text):
    server.put_text("OUT", "old\nlines\n")
    server.put_text("P", fortran(f"J=0; WRITE(1,1); 1 FORMAT('new'); {ending}; END"))
    terminal.do("$RUN *FTN SCARDS=P SPUNCH=-O", "$RUN -O 1=OUT@REPLACE", "$UNLOAD")
    assert server.get("OUT") == text + "\n"
    assert "denied" in server.terminal("W002").do("$COPY 'mine' W001:OUT@REPLACE")


def test_incremental_backups(server, terminal, stock, tmp_path):
    server.put_text("BIG", "".join(f"{n:79}\n" for n in range(5000)))
    server.put_text("GONE", "soon\n")
    full, monday, tuesday = (tmp_path / name for name in ("full", "monday", "tuesday"))
    assert server.mts("backup", full).status == 0
    terminal.do("$DELETE STOCK BOLT", "$DESTROY GONE OK")
    assert server.mts("backup", monday, "--base", full).status == 0
    terminal.do("$PERMIT BIG READ W002")
    server.put_text("NEW", "fresh\n")
    assert server.mts("backup", tuesday, "--base", monday).status == 0
    assert tuesday.stat().st_size < full.stat().st_size / 10
    assert mts("restore", "--data", tmp_path / "short", tuesday, "--base", monday).status == 1
    server.stop()
    server.data = tmp_path / "restored"
    assert server.mts("restore", tuesday, "--base", monday, "--base", full).status == 0
    server.start()
    assert server.get("W001:BIG", "W002").split()[-1] == "4999" and server.get("NEW") == "fresh\n"
    assert server.terminal().do("$FIND STOCK >= A", "$LIST GONE").startswith('>1 NUT\n#File "GONE" does not exist')
