"""The host's commands: what they take for text and for source, what they will not overwrite, and their output."""

import struct
import subprocess

import pytest
from harness import PATIENCE, PROGRAM, Screen, job, mts, read_to_end
from source import cards


def fortran(*statements):
    return "".join(f"{line}\n" if line[0].isdigit() else f"      {line}\n" for line in (*statements, "END"))


SUM = fortran("M = 0", "1     READ (5,10,END=2) N", "10    FORMAT (I2)", "M = M+N", "GO TO 1", "2     PRINT *,M")
COPY = fortran("READ (7,*) N", "WRITE (8,*) N+1")
GREET = cards("P: CSECT / USING P,15 / XPRNT T,5 / SR 15,15 / BR 14 / T: DC C'READY' / END")
CARDS = "".join(card.ljust(80) for card in ("FIRST CARD", "LAST CARD")).encode("cp037")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The present folder, with the programs above in it."""
    monkeypatch.chdir(tmp_path)
    for name, text in (("sum.f", SUM), ("copy.f", COPY), ("greet.asm", GREET), ("in", "41\n")):
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize("data", [
    b"12\r\n30\r\n" + b"\x1a" * 120, b"12\n30\x1a\x1a\0\0", b"12\n\x1a\x1a30\n\x1a\n", b"12\n30\n" + bytes(500),
    b"\xef\xbb\xbf12\n\xef\xbb\xbf30\n", "12\n".encode("utf-16") + "30\n".encode("utf-16") + b"\x1a" * 7,
    b"12\0\n30\n", b"12 \x1b[0m\n30 \0\0\0\n",
], ids=range(8))
def test_padding_joins_and_stray_bytes_in_data_are_harmless(here, data):
    assert mts("run", "sum.f", stdin=data).output.split() == ["42"]


def test_put_keeps_stray_bytes_and_names_those_of_a_binary_file(server):
    text = "one\0 zero\n\ufeffa mark\n\x1aand \x1b more\n"
    server.put_text("F", text + "\x1a\x1a")
    assert server.get("F") == text
    refusal = server.mts("put", "--user", "W001", "-", "G", stdin=b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0")
    assert "line 3 has U+0000 NULL in column 1" in refusal.errors and "--binary" in refusal.errors


@pytest.mark.parametrize("odd, content, warning", [
    ("00", b"STOCK LIST\nNAILS\x00250\n", ""), ("27", b"STOCK LIST\nNAILS\x1b250\n", ""),
    ("25", None, "line 2 has U+000A LINE FEED in column 6"), ("010203", None, ""),
])
def test_a_written_file_is_text_unless_it_cannot_be(here, odd, content, warning):
    (here / "put.asm").write_text(cards(
        "P: CSECT / ENTER 12 / OPEN (F,(OUTPUT)) / PUT F,A / PUT F,B / CLOSE (F) / EXIT 0 / "
        "F: DCB DDNAME=OUT,DSORG=PS,MACRF=PM,RECFM=F,LRECL=12 / A: DC CL12'STOCK LIST' / "
        f"B: DC C'NAILS',X'{odd}',CL6'250' / END"))
    errors = mts("run", "put.asm", "--unit=OUT=out").errors
    assert warning in errors and bool(errors) == bool(warning)
    written = (here / "out").read_bytes()
    assert written == content if content else written.startswith(b"\0\x0e\0\0" + "STOCK".encode("cp037"))


@pytest.mark.parametrize("name, content", [
    ("a.MLC", GREET.encode()), ("a.s", GREET.encode()), ("a", GREET.encode("utf-16")),
    ("a.obj", GREET.replace(" ", "\u00a0").encode()),
    ("a.txt", "".join(card.ljust(80) for card in GREET.splitlines()).encode("cp037")),
    ("a.f77", fortran("PRINT *,'READY'").encode()),
    ("a.txt", ("C     START 1\n" + fortran("L = 1", "print *,'READY'")).encode()),
], ids=range(7))
def test_source_is_known_by_its_content(here, name, content):
    (here / name).write_bytes(content)
    assert mts("run", name).output.split() == ["READY"]


def test_a_deck_is_known_under_any_name_and_other_text_gets_advice(here):
    assert mts("asm", "greet.asm", "-o", "deck.f").status == 0
    assert mts("run", "deck.f").output == "READY\n"
    assert ".asm or .f" in mts("run", "in").errors
    assert "looks like source for *FTN" in mts("asm", "sum.f").errors


@pytest.mark.parametrize("line", [
    "run copy.f --unit 7=in --unit 8=./in", "run copy.f --unit 7=in --unit 8=link",
    "run copy.f --unit 7=in --unit 8=hard", "run copy.f --unit 7=in --unit 8=copy.f",
    "run sum.f --unit 6=in < in", "run greet.asm --unit SPRINT=greet.asm",
    "run greet.asm --unit 2=macros --unit SPRINT=macros",
    "asm greet.asm --unit 2=macros -o macros", "asm greet.asm --unit 3=macros --listing macros",
    "asm greet.asm --listing greet.obj", "asm greet.asm -o new --listing dangling", "ftn - -o sum.f < sum.f",
    "ipl in --save link", "submit in --pdf link",
])
def test_no_output_overwrites_an_input_or_another_output(here, line):
    (here / "macros").write_text(cards("MACRO / NOTHING / MEND"))
    (here / "link").symlink_to("in")
    (here / "hard").hardlink_to("in")
    (here / "dangling").symlink_to("new")

    def files():
        return {path: path.read_bytes() for path in here.iterdir() if path.exists()}
    before = files()
    done = subprocess.run(f"'{PROGRAM}' {line}", shell=True, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode != 0 and b"would overwrite" in done.stderr
    assert files() == before


@pytest.mark.parametrize("program", ["os.asm", "records.f", "ending.f", "direct.f"])
def test_no_way_of_writing_overwrites_an_input(here, program):
    (here / program).write_text({
        "os.asm": cards("P: CSECT / ENTER 12 / OPEN (O,(OUTPUT),I,(INPUT)) / GET I,A / PUT O,B / CLOSE (O,,I) / "
                        "EXIT 0 / I: DCB DDNAME=IN,DSORG=PS,MACRF=GM,RECFM=F,LRECL=8 / A: DS CL8 / B: DC CL8'NEW' / "
                        "O: DCB DDNAME=OUT,DSORG=PS,MACRF=PM,RECFM=F,LRECL=8 / END"),
        "records.f": fortran("WRITE (8) 1", "READ (7,*) N"),
        "ending.f": fortran("END FILE 8", "READ (7,*) N"),
        "direct.f": fortran("DEFINE FILE 8(5,20,E,K)", "READ (7,*) N", "WRITE (8'1,1) N", "1     FORMAT (I5)"),
    }[program])
    units = ["--unit=IN=in", "--unit=OUT=in"] if program == "os.asm" else ["--unit=7=in", "--unit=8=in"]
    assert "would overwrite" in mts("run", program, *units).errors
    assert (here / "in").read_text() == "41\n"


def test_units_may_share_a_file_if_nothing_is_lost(here):
    (here / "two.f").write_text(fortran("READ (1,*) I", "READ (2,*) J", "WRITE (7,*) I", "WRITE (8,*) J", "PRINT *,3"))
    both = ("run", "two.f", "--unit=1=in", "--unit=2=in")
    assert mts(*both, "--unit=7=/dev/null", "--unit=8=/dev/null").status == 0
    assert "Two units would write" in mts(*both, "--unit=7=new", "--unit=8=./new").errors
    with open("all", "wb") as output:
        subprocess.run([PROGRAM, *both, "--unit=7=all", "--unit=8=all"], stdout=output, check=True)
    assert (here / "all").read_text().split() == ["41", "41", "3"]


def test_namesakes_and_the_volumes_are_spared(server, here):
    for user in ("W001", "W002"):
        server.put_text("ESSAY", f"by {user}\n", user=user)
    server.send_all("spool", job("$PERMIT ESSAY READ W001").replace("W001", "W002", 1))
    assert server.mts("get", "--user", "W001", "W001:ESSAY", "W002:ESSAY", here).status == 0
    assert [(here / f"{user}_ESSAY").read_text() for user in ("W001", "W002")] == ["by W001\n", "by W002\n"]
    (here / "IN").write_text("other\n")
    assert "under one name" in server.mts("put", "--user", "W001", "--replace", "--each", "in", "IN").errors
    for command in (["backup"], ["get", "--user", "W001", "ESSAY"]):
        assert "which the system needs" in server.mts(*command, server.data / "volume-0").errors


@pytest.mark.parametrize("line, warning", [
    ("run greet.asm --set limits.idle=1h", "limits.idle has no effect"),
    ("ipl in --set machine.cpus=2", "machine.cpus has no effect"),
    ("ftn sum.f --options CHECK,LOAD=X", "LOAD=X has no effect"),
    ("run sum.f --options MAP", "asks for a listing"),
    ("run greet.asm --par a --par b", "--par is given twice"),
    ("run greet.asm --unit 7=a --unit 7=b", "unit 7 is given twice"),
    ("run greet.asm --options LIST", "asks for a listing"),
    ("asm greet.asm --listing out --options NOLIST", "--listing has no effect"),
    ("run greet.asm –par x", "U+2013 EN DASH in column 1; type the option afresh, as --par"),
    ("run greet.asm -—par x", "U+2014 EM DASH in column 2"),
    ("run greet.asm --set machine.drums=²", "column 15 has U+00B2 SUPERSCRIPT TWO"),
])
def test_an_option_takes_effect_or_says_that_it_does_not(here, line, warning):
    assert warning in mts(*line.split()).errors


def test_printdump_looks_in_the_data_folder(here):
    (here / "data").mkdir()
    (here / "data/dump").write_text("not a dump")
    assert mts("printdump", "--data", "data", "dump").errors == mts("printdump", "data/dump").errors


def test_a_named_encoding_serves_for_standard_input_unless_that_is_plainly_in_another(here):
    (here / "echo.asm").write_text(cards(
        "P: CSECT / USING P,15 / XREAD T,80 / XPRNT T,80 / SR 15,15 / BR 14 / T: DS CL80 / END"))
    for encoding in ("koi8-r", "utf-8", "utf-16"):
        assert mts("run", "echo.asm", "--encoding=KOI8-R", stdin=" да\n".encode(encoding)).output.split() == ["да"]


def test_pasted_settings_mean_what_was_meant(here):
    (here / "mts.ini").write_text("\u200b[machine]\u00a0\ntranslate–after\u202f=\u00a0“5”\u00a0; a note\0\n"
                                  "\ufeffengine = ‘auto’\nstorage = ３M\n\x1a\x1a")
    assert "line 4: machine.storage" in (errors := mts("serve", "--data", here).errors)
    assert "column 11 has U+FF13 FULLWIDTH DIGIT THREE" in errors
    assert mts("run", "greet.asm", "--set", "machine.translate‑after\u00a0= “5”").output == "READY\n"


def test_a_line_reaches_a_pipe_while_the_program_runs(here):
    (here / "long.f").write_text(fortran("PRINT *,'FIRST'", "PRINT *,'SECOND'", "1     GO TO 1"))
    with subprocess.Popen(["timeout", str(PATIENCE), PROGRAM, "run", "long.f"], stdout=subprocess.PIPE) as process:
        lines = [process.stdout.readline().strip() for _ in range(2)]
        process.terminate()
    assert lines == [b"FIRST", b"SECOND"]


def test_no_control_byte_reaches_a_terminal(server, here):
    (here / "odd.f").write_text(fortran("DATA K /Z00272F15/", "PRINT 1,K", "1     FORMAT (' <',A4,'>'/'1PAGE')"))
    assert read_to_end(Screen(PROGRAM, "run", "odd.f")) == b"<????>\r\n\r\nPAGE\r\n"
    assert mts("run", "odd.f").output == "<\0\x1b\a\x85>\n\fPAGE\n"
    server.put_text("F", "a\x1b[2J\tb\n")
    assert read_to_end(Screen(PROGRAM, "get", "--data", server.data, "--user", "W001", "F")) == b"a?[2J\tb\r\n"


def test_a_subsystem_is_not_available_without_a_server(here):
    (here / "calc.f").write_text(fortran("CALL CMD('$CALC 1+1',9)"))
    assert "$CALC is not available here" in mts("run", "calc.f").errors


def word(value):
    return struct.pack("<I", value)


def record(block, kind=0, pads=True):
    return word(kind << 28 | len(block)) + block + bytes(pads * len(block) % 2) + word(kind << 28 | len(block))


MARK, GAP, END = word(0), word(0xFFFFFFFE), word(0xFFFFFFFF)


@pytest.mark.parametrize("image, files, fault", [
    (record(CARDS) + MARK + MARK, ["FIRST CARD\nLAST CARD\n"], ""),
    (record(b"a note", 0xE) + GAP + record(CARDS[:5]) + b"\xff\xff" + GAP + word(0x70000001) + MARK
     + record(CARDS[80:89], pads=False) + MARK + END + b"junk", ["FIRST\n", "LAST CARD\n"], ""),
    (record(CARDS[:5] + b"\0" + CARDS[6:]) + MARK, ["FIRST\0CARD\nLAST CARD\n"], ""),
    (record(CARDS[:80]) + MARK + record(CARDS, 8) + MARK, ["FIRST CARD\n"], "marked as misread"),
    (record(CARDS[:80]) + MARK + record(CARDS)[:-9], ["FIRST CARD\n"], "cut off, in the SIMH record at byte 92"),
], ids=range(5))
def test_simh_tapes_are_imported(here, image, files, fault):
    result = mts("import", "-", "--into", "out", stdin=image)
    assert [path.read_text() for path in sorted((here / "out").iterdir())] == files
    assert fault in result.errors and result.status == bool(fault)


def test_import_overwrites_neither_its_container_nor_its_own_files(here):
    image = 2 * (record(CARDS) + MARK)
    (here / "FILE1").write_bytes(image)
    assert "would overwrite" in mts("import", "FILE1", "--into=.", "--replace").errors
    assert "two files would be made" in mts("import", "FILE1", "FILE1=A", "FILE2=A", "--into=.", "--replace").errors
    assert (here / "FILE1").read_bytes() == image
