"""OS/360's data management: DD names, QSAM, BSAM and BPAM."""

import pytest
from harness import job
from source import main, run_source

COPY = "OPEN (IN,,OUT,OUTPUT) / LOOP: {} / B LOOP / EOF: CLOSE (IN,,OUT) / SR 15,15"
AREA = "AREA: DS 100F / LINE: DS CL12 / MARK: DS F"
SHOW = "XDECO 2,LINE / XPRNT LINE,12"
TEXT = "one\ntwo and two\n\nfour\nfive\n"


def dcb(label, name, macros, more=""):
    operands = f"DDNAME={name},DSORG={'PO' if name == 'LIB' else 'PS'},MACRF={macros}{',' if more else ''}{more}"
    return f"{label}: DCB {operands}"


@pytest.fixture
def run_on(tmp_path):
    def run_on(code, *data, units=(), stdin="", **files):
        for name, text in files.items():
            if text is not None:
                (tmp_path / name).write_text(text)
        assigned = [f"--unit={name}={tmp_path / name}" for name in files]
        return run_source(tmp_path, main(code, "\n".join((*data, AREA))), *assigned, *units, stdin=stdin)

    return run_on


@pytest.mark.parametrize("form", ["RECFM=F,LRECL=20", "RECFM=FB,LRECL=20,BLKSIZE=60", "RECFM=V,LRECL=30",
                                  "RECFM=VB,LRECL=30,BLKSIZE=44", "RECFM=VBS,LRECL=30,BLKSIZE=16", ""])
@pytest.mark.parametrize("macros, loop", [
    (("GM", "PM"), "GET IN,AREA / PUT OUT,AREA"),
    (("GL", "PM"), "GET IN / LR 0,1 / PUT OUT,(0)"),
    (("GM", "PL"), "GET IN,AREA / PUT OUT / MVC 0(20,1),AREA"),
    (("GL", "PM"), "GET IN / PUTX OUT,IN"),
    (("R", "W"), "READ D,SF,IN,AREA / CHECK D / L 1,D+16 / LH 2,IN+62 / SH 2,14(,1) / STH 2,OUT+62"
                 " / WRITE E,SF,OUT,AREA / CHECK E"),
])
def test_records_are_copied(tmp_path, run_on, form, macros, loop):
    form = form or ("RECFM=F,LRECL=20" if "PL" in macros else "")
    result = run_on(COPY.format(loop), dcb("IN", "FROM", macros[0], f"EODAD=EOF,{form}".rstrip(",")),
                    dcb("OUT", "TO", macros[1], form), FROM=TEXT, TO=None)
    assert result.status == 0, result
    assert [line.rstrip() for line in (tmp_path / "TO").read_text().splitlines()] == TEXT.splitlines()


def test_blocks_are_as_os_makes_them(run_on):
    code = ("OPEN IN / LOOP: READ D,SF,IN,AREA / CHECK D / "
            "LH 2,AREA / SLL 2,8 / IC 2,AREA+6 / " + SHOW + " / B LOOP / EOF: SR 15,15")

    def blocks(form):
        result = run_on(code, dcb("IN", "FROM", "R", f"EODAD=EOF,{form}"), FROM="one\ntwo and two\nsix\n")
        return [divmod(int(word), 256) for word in result.output.split()]

    assert blocks("RECFM=V,BLKSIZE=40") == [(11, 0), (19, 0), (11, 0)]
    assert blocks("RECFM=VB,BLKSIZE=30") == [(26, 0), (11, 0)]
    assert blocks("RECFM=VS,BLKSIZE=12") == [(11, 0), (12, 1), (12, 3), (11, 2), (11, 0)]


def test_an_undefined_record_has_its_length_in_the_dcb(tmp_path, run_on):
    loop = "GET IN,AREA / MVC OUT+82(2),IN+82 / PUT OUT,AREA"
    run_on(COPY.format(loop), dcb("IN", "FROM", "GM", "RECFM=U,BLKSIZE=99,EODAD=EOF"),
           dcb("OUT", "TO", "PM", "RECFM=U,BLKSIZE=99"), FROM="a\nlonger  \n", TO=None)
    assert (tmp_path / "TO").read_text() == "a\nlonger  \n"


@pytest.mark.parametrize("form, controls", [("FA", "C' ',C'0',C'-'"), ("FM", "X'11',X'19',X'09'")])
def test_carriage_control(run_on, form, controls):
    code = "OPEN (OUT,OUTPUT) / " + " / ".join(f"MVC TEXT(1),CONTROLS+{i} / PUT OUT,TEXT" for i in range(3))
    result = run_on(code, dcb("OUT", "SYSPRINT", "PM", f"RECFM={form},LRECL=2"),
                    f"TEXT: DC C' x' / CONTROLS: DC {controls}")
    assert result.output == "x\n\nx\n\n\nx\n"


ECHO = main(COPY.format("GET IN,AREA+1 / PUT OUT,AREA"), "\n".join((
    dcb("IN", "SYSIN", "GM", "EODAD=EOF"), dcb("OUT", "SYSPRINT", "PM", "RECFM=FA,LRECL=81"), "AREA: DC CL81' '")))


def test_sysin_and_sysprint_need_no_assigning(tmp_path, server, terminal):
    assert run_source(tmp_path, ECHO, stdin=TEXT).output == TEXT
    server.put_text("ECHO", ECHO)
    server.put_text("TEXT", TEXT)
    terminal.do("$CREATE OBJ", "$RUN *ASMG SCARDS=ECHO SPUNCH=OBJ")
    terminal.send("$RUN OBJ\r\nprompt\r\n")
    terminal.expect(" prompt\r\n")  # before the program has all of its input
    assert "RC=0" in terminal.do("$ENDFILE")
    assert terminal.do("$RUN OBJ SYSIN=TEXT(2,2) SYSPRINT=-LIST", "$LIST -LIST").endswith("1      two and two\n")
    assert "\nin a deck\n" in server.listing(
        server.submit(job("$RUN OBJ", "in a deck", "$ENDFILE"))[0]).replace("\n ", "\n")
    assert "Access denied" in server.terminal("W002").do("$RUN *HELLO SYSIN=W001:TEXT")


def test_a_missing_dd_is_named(run_on):
    result = run_on("OPEN IN / TM IN+48,X'10' / BO *+2 / GET IN,AREA", dcb("IN", "MASTER", "GM"))
    assert result.status == 125 and "MASTER=FILE" in result.errors and "not assigned: MASTER" in result.errors


def test_the_exit_fills_what_the_command_has_left(run_on):
    exit = "LIST: DC 0F'0',X'85',AL3(EXIT) / EXIT: LH 2,82(,1) / MH 2,=H'3' / STH 2,62(,1) / BR 14"
    result = run_on(f"OPEN (OUT,OUTPUT) / LH 2,OUT+62 / {SHOW} / CLOSE OUT / LH 2,OUT+82 / {SHOW}",
                    dcb("OUT", "TO", "PM", "EXLST=LIST"), exit, TO=None, units=["--unit=DCB=(RECFM=FB,LRECL=50)"])
    assert result.output.split() == ["150", "0"]


@pytest.mark.parametrize("more, printed, status", [
    ("EROPT=ACC", ["one", "two", "four"], 0), ("EROPT=SKP", ["one", "four"], 0), ("EROPT=ABE", ["one"], 125),
    ("EROPT=SKP,SYNAD=BAD", ["one", "SYNAD", "four"], 0)])
def test_a_line_too_long_is_an_error_of_input(run_on, more, printed, status):
    result = run_on("OPEN IN / LOOP: GET IN,AREA / XPRNT AREA,4 / B LOOP / BAD: WTO 'SYNAD' / BR 14 / EOF: SR 15,15",
                    dcb("IN", "FROM", "GM", f"LRECL=4,EODAD=EOF,{more}"), FROM="one\ntwo and two\nfour\n")
    assert (result.output.split(), result.status) == (printed, status)
    assert "Record 2 of FROM has 11 bytes" in result.errors


def test_eodad_may_return_and_register_14_is_kept(run_on):
    source = dcb("IN", "FROM", "GM", "EODAD=EOF")
    code = ("OPEN IN / SR 2,2 / BAL 14,NEXT / BAL 14,NEXT / B DONE / NEXT: GET IN,AREA / LA 2,1(,2) / BR 14"
            f" / EOF: LA 2,10(,2) / BR 14 / DONE: {SHOW}")
    assert run_on(code, source, FROM="one\n").output.split() == ["12"]
    code = "OPEN IN / LA 14,DONE / LOOP: GET IN,AREA / B LOOP / EOF: CLOSE IN / BR 14 / DONE: LA 15,3"
    assert run_on(code, source, FROM="one\n").status == 3


@pytest.mark.parametrize("code, macros, message", [
    ("OPEN IN / LOOP: GET IN,AREA / B LOOP", "GM", "past the end of FROM, and its DCB has no EODAD"),
    ("OPEN IN / GET IN,16", "GM", "Protection exception"),
    ("OPEN IN / WRITE D,SF,IN,AREA", "(R,W)", "FROM is open only for input"),
    ("OPEN (IN,RDBACK)", "GM", "not provided"),
    ("OPEN IN / L 2,IN+48 / CLOSE IN / LA 1,IN / BALR 14,2", "GM", "No DCB is open"),
    ("MVI IN+36,X'40' / OPEN (IN,EXTEND) / PUT IN,AREA", "PM", "claims a length of 0"),
])
def test_misuse_is_named_and_the_file_is_kept(tmp_path, run_on, code, macros, message):
    result = run_on(code, dcb("IN", "FROM", macros), FROM=TEXT)
    assert result.status == 125 and message in result.errors, result
    assert (tmp_path / "FROM").read_text() == TEXT


def test_a_work_file_is_read_back_from_a_noted_place(run_on):
    write = "MVI AREA,C'{}' / WRITE D,SF,WORK,AREA,MF=E / CHECK D"
    read = "READ D,SF,WORK,AREA,MF=E / CHECK D / XPRNT AREA,1"
    code = " / ".join([
        "OPEN (WORK,OUTIN)", write.format("a"), write.format("b"), "NOTE WORK / ST 1,MARK", write.format("c"),
        "POINT WORK,MARK", read, read, "BSP WORK", read, "MVI MARK+3,1 / POINT WORK,MARK", write.format("d"),
        "CLOSE (WORK,REREAD),TYPE=T / LOOP: DS 0H", read, "B LOOP / EOF: SR 15,15"])
    result = run_on(code, dcb("WORK", "SYSUT1", "(RP,WP)", "RECFM=F,BLKSIZE=8,EODAD=EOF"), "READ D,SF,MF=L")
    assert "".join(result.output.split()) == "bccabd", result


def test_a_data_set_may_be_ended_where_it_has_been_read_to(tmp_path, run_on):
    result = run_on("OPEN (IN,INOUT) / READ D,SF,IN,AREA / CHECK D / LA 1,IN / SVC 25 / OI IN+48,X'80' / "
                    "CLOSE IN,TYPE=T",
                    dcb("IN", "FROM", "(R,W)"), FROM=TEXT)
    assert result.status == 0 and (tmp_path / "FROM").read_text() == "one\n"


def test_a_record_is_changed_in_place(tmp_path, run_on):
    run_on("OPEN (IN,UPDAT) / GET IN / GET IN / MVC 0(3,1),=C'TWO' / PUTX IN / CLOSE IN", dcb("IN", "FROM", "(GL,PL)"),
           FROM=TEXT)
    assert (tmp_path / "FROM").read_text() == TEXT.replace("two", "TWO", 1)


def test_updating_a_terminal_is_refused_without_reading_on(server, terminal):
    server.put_text("UPDATE", main("OPEN (IN,UPDAT) / GET IN / PUTX IN / CLOSE IN", dcb("IN", "SYSIN", "(GL,PL)")))
    terminal.do("$CREATE OBJ", "$RUN *ASMG SCARDS=UPDATE SPUNCH=OBJ")
    terminal.send("$RUN OBJ\r\none line, and no end of file\r\n")
    terminal.expect("cannot go back")


def test_blocks_are_reached_by_number(tmp_path, run_on):
    read = "MVI MARK+2,{} / READ {},DI,IN,AREA,'S',0,MARK / CHECK {}"
    code = (f"XC MARK,MARK / OPEN (IN,UPDAT) / {read.format(1, 'D', 'D')} / MVI MARK+2,6 / "
            "WRITE E,DI,IN,AREA,'S',0,MARK"
            f" / CHECK E / {read.format(7, 'F', 'F')}")
    result = run_on(code, "IN: DCB DDNAME=FROM,DSORG=DA,MACRF=(RIC,WI),OPTCD=R,BLKSIZE=20", FROM=TEXT)
    assert result.status == 125 and "FROM has no block 7" in result.errors, result
    assert (tmp_path / "FROM").read_text() == TEXT + "\ntwo and two\n"


LIBRARY = "./ ADD NAME=EARLY\none\n./ ALSO NAME=OTHER\n./ ADD NAME=SECOND\ntwo\nthree\n"
PRINT_MEMBER = "LOOP: READ D,SF,IN,AREA / CHECK D / XPRNT AREA,80 / B LOOP / EOF: SR 15,15"


@pytest.mark.parametrize("find, printed", [
    ("FIND IN,=CL8'EARLY',D", "one"), ("FIND IN,=CL8'OTHER',D", "two three"),
    ("BLDL IN,LIST / FIND IN,LIST+12,C", "two three"), (f"FIND IN,=CL8'NONE',D / LR 2,15 / {SHOW} / B EOF", "4")])
def test_a_member_is_found(run_on, find, printed):
    result = run_on(f"OPEN IN / {find} / {PRINT_MEMBER}", dcb("IN", "LIB", "R", "EODAD=EOF"),
                    "LIST: DC H'1,14',CL14'SECOND'", LIB=LIBRARY)
    assert result.output.split() == printed.split(), result


def test_members_are_stowed(tmp_path, run_on):
    code = ("OPEN (OUT,OUTPUT) / WRITE D,SF,OUT,CARD / CHECK D / STOW OUT,NEW,A / STOW OUT,=CL8'EARLY',D"
            " / STOW OUT,=C'OTHER   THIRD   ',C / CLOSE OUT")
    result = run_on(code, dcb("OUT", "LIB", "W", "RECFM=F,BLKSIZE=20"), "CARD: DC CL20'./ ADD NAME=TRICK'",
                    "NEW: DC CL8'NEW',F'0'", LIB=LIBRARY)
    assert result.status == 0, result
    assert (tmp_path / "LIB").read_text() == (
        "./ ALSO NAME=THIRD\n./ ADD NAME=SECOND\ntwo\nthree\n./ ADD NAME=NEW,LINES=1\n./ ADD NAME=TRICK\n")


def test_the_jfcb_is_read_and_may_name_a_member(run_on):
    code = f"RDJFCB IN / LH 2,JFCB+104 / {SHOW} / MVC JFCB+44(8),=CL8'SECOND' / OPEN IN,TYPE=J / {PRINT_MEMBER}"
    result = run_on(code, dcb("IN", "FROM", "R", "EODAD=EOF,EXLST=LIST"),
                    "LIST: DC 0F'0',X'87',AL3(JFCB) / JFCB: DS 44F",
                    FROM=LIBRARY, units=["--unit=DCB=LRECL=80"])
    assert result.output.split() == ["80", "two", "three"], result


def test_a_member_is_an_fdname(server, terminal):
    server.put_text("LIB", LIBRARY)
    assert terminal.do("$COPY LIB(OTHER)+LIB(EARLY)") == ">two\n>three\n>one\n"
    assert "no member of that name" in terminal.do("$COPY LIB(NONE)")
    assert "member" in terminal.do("$COPY LIB(EARLY) TO LIB(SECOND)") and server.get("LIB") == LIBRARY


def test_buffers_come_from_a_pool(run_on):
    code = (f"GETPOOL IN,2,16 / GETBUF IN,(3) / GETBUF IN,(2) / SR 2,3 / {SHOW} / GETBUF IN,(2) / {SHOW}"
            f" / FREEBUF IN,(3) / GETBUF IN,(2) / SR 2,3 / {SHOW} / FREEPOOL IN")
    result = run_on(code, dcb("IN", "FROM", "R"))
    assert (result.output.split(), result.status) == (["16", "0", "0"], 0), result
