"""The data that programs read: pasted characters, columns, and bad input."""

import random

import pytest

from harness import mts
from source import fortran, main, run_source

NO_BREAK, THIN, ZERO_WIDTH, MARK, MINUS, DASH = "\u00a0", "\u2009", "\u200b", "\ufeff", "\u2212", "\u2013"
GROUP = "NAMELIST /G/ I,J,X; READ (5,G); PRINT *,I,J,INT(X); END"


def run(folder, text, data, *options):
    (folder / "t.f").write_text(fortran(text))
    return mts("run", folder / "t.f", *options, stdin=data)


def printed(folder, text, data):
    result = run(folder, text, data)
    assert (result.status, result.errors) == (0, ""), result
    return result.output


def sprinkled(text, chance):
    """The same numbers, as a web page might give them."""
    spellings = {" ": [" ", NO_BREAK, THIN, "\u202f"], "-": ["-", MINUS, DASH]}
    return "".join(chance.choice(["", "", ZERO_WIDTH, MARK, "\u00ad"]) + chance.choice(spellings.get(one, [one]))
                   for one in text) + "\n"


@pytest.mark.parametrize("read, record", [("1", " -12  30-25.E-1"), ("*", "-12 30, -25E-1"),
                                          ("G", " &G I=-12, J=30, X=-25E-1 &END")])
def test_pasted_numbers(tmp_path, read, record):
    chance = random.Random(1)
    data = "".join(sprinkled(record, chance) for _ in range(40))
    text = (f"NAMELIST /G/ I,J,X; 2 READ (5,{read},END=3) {'' if read == 'G' else 'I,J,X'}; "
            "PRINT 1,I,J,X; I=0; J=0; X=0; GO TO 2; 1 FORMAT(2I4,F7.1); 3 END")
    assert printed(tmp_path, text, data).split() == ["-12", "30", "-2.5"] * 40


@pytest.mark.parametrize("edits, record", [
    ("2I4", "12\t30"), ("2I4", "\t12 \t 30\t"), ("I4,1X,I4", "12\t30"), ("2I2", "12\t30"), ("2I4", "  12 \t30"),
    ("8X,2I4", "Lodz\t12\t30"), ("T9,2I4", "Lodz\t  12  30"), ("T9,2I4", "Łódź      12  30"),
    ("8HABCDEFGH,2I4", "€         12  30"), ("2I4", "\f  12  30")])
def test_tabs_and_columns(tmp_path, edits, record):
    assert printed(tmp_path, f"READ 1,I,J; 1 FORMAT({edits}); PRINT *,I,J; END", record + "\n").split() == ["12", "30"]


def test_names_keep_their_columns_and_come_back(tmp_path):
    names = ["Lodz", "Łódź", "O’Brien", "東京", f"a{NO_BREAK}b{DASH}c", "a\tb", "Αθήνα"]
    text = ("INTEGER T(2); 2 READ (5,1,END=4) T,N; 1 FORMAT(2A4,I4); PRINT 3,T,N; 3 FORMAT(' €',2A4,T14,I3); "
            "GO TO 2; 4 END")
    data = "".join(f"{name:8} 642\n" for name in names) + f"a{ZERO_WIDTH}b       642\nŁ\t642\n"
    assert printed(tmp_path, text, data).splitlines() == (
        [f"€{name:11}642" for name in names] + [f"€a{ZERO_WIDTH}b         642", f"€{'Ł':11}642"])


def test_wide_constants_take_a_column_each(tmp_path):
    text = "INTEGER T(2); DATA T/'€'/; PRINT 1,'Łó','Łódź',T,7; 1 FORMAT(1X,A4,A3,2A4,T20,I1); END"
    assert printed(tmp_path, text, "") == f"{'  ŁóŁód€':18}7\n"


def test_text_is_copied_after_the_stand_ins_run_out(tmp_path):
    lines = ["".join(chr(0x4E70 + 20 * row + i) for i in range(20)) + "\tx" for row in range(6)]
    data = "".join(line + "\n" for line in lines)
    text = "INTEGER T(20); 2 READ (5,1,END=4) T; 1 FORMAT(20A4); PRINT 3,T; 3 FORMAT(1X,20A4); GO TO 2; 4 END"
    assert printed(tmp_path, text, data) == data
    result = run(tmp_path, "INTEGER T(5); 2 READ (5,1) T,N; 1 FORMAT(5A4,I1); GO TO 2; END", data.replace("\tx", "1"))
    assert "columns of record 3" in result.errors and "52 different" in result.errors


def test_stand_ins_in_an_unformatted_record_get_a_warning(tmp_path):
    text = "READ 1,K; 1 FORMAT(A4); WRITE (8) 62; WRITE (9) K; WRITE (9) K; END"
    errors = run(tmp_path, text, "Łódź\n", f"--unit=8={tmp_path}/a", f"--unit=9={tmp_path}/b").errors
    assert errors.count("Only this run") == 1 and "unit 9" in errors


def test_a_whole_line_of_wide_text_outlasts_its_run_and_equals_a_constant(tmp_path):
    unit = f"--unit=8={tmp_path}/kept"
    assert run(tmp_path, "INTEGER K(20); READ 1,K; 1 FORMAT(20A4); WRITE (8) K; END", "Łódź €\n", unit).errors == ""
    later = run(tmp_path, "INTEGER K(20); READ (8) K; PRINT 1,K; 1 FORMAT(1X,20A4); END", "", unit)
    assert later.output.strip() == "Łódź €"
    assert printed(tmp_path, "REAL*8 A,B; DATA B/'€'/; READ 1,A; 1 FORMAT(A8); PRINT *,A.EQ.B; END",
                   "€\n").split() == ["T"]


def test_quoted_text(tmp_path):
    text = "REAL*8 T(5); READ *,T; PRINT 1,T; 1 FORMAT(1X,5(A8,'|')); END"
    data = f"'it’s' ‘it’s’ “a, b” 'a''{NO_BREAK}{DASH}' \"Łódź\"\n"
    texts = ["it’s", "it’s", "a, b", f"a'{NO_BREAK}{DASH}", "Łódź"]
    assert printed(tmp_path, text, data) == "".join(f"{one:8}|" for one in texts) + "\n"


def test_comments_in_a_namelist(tmp_path):
    data = "! first\n &G! it's here / &END\n\tI\t=\t1,! J=9 /\n J=2!x\n X=3 / ! done\n"
    assert printed(tmp_path, GROUP, data).split() == ["1", "2", "3"]
    text = "NAMELIST /G/ K; READ (5,G); PRINT 1,K; 1 FORMAT(1X,A4); END"
    assert printed(tmp_path, text, " &G K='a!/' /\n") == "a!/\n"


BAD = [("INTEGER", "I4", "   -", "is not an integer"), ("INTEGER", "*", "+", "is not an integer"),
       ("INTEGER", "I4", "  1O", "Column 4 has U+004F LATIN CAPITAL LETTER O"),
       ("INTEGER", "*", "2147483648", "too large"), ("INTEGER", "*", "0*5", "repeat count of zero"),
       ("INTEGER", "*", "1\u20442", "Column 2 has U+2044 FRACTION SLASH"),
       ("INTEGER", "*", "2\u00d73", "U+00D7 MULTIPLICATION SIGN"), ("INTEGER", "*", "1\x1b[2J", "U+001B ESCAPE"),
       ("INTEGER", "*", "1\x9b", "U+009B"), ("INTEGER", "*", "'abc", "closing quote"),
       ("INTEGER", "I4", "123456\t7", "wider than its field"), ("INTEGER*2", "Z8", "00012345", "too large"),
       ("REAL", "F4.1", "  . ", "is not a number"), ("REAL", "E4.1", "  E5", "is not a number"),
       ("REAL", "*", "1.5E", "is not a number"), ("REAL", "*", "12-", "is not a number"),
       ("REAL", "*", f"10{DASH}20", "U+2013 EN DASH"), ("REAL", "*", "€12.50", "Column 1 has U+20AC EURO SIGN"),
       ("REAL", "*", "1/2", "Column 2 has U+002F"), ("REAL", "*", '"1.5"', "number in quotes"),
       ("COMPLEX", "*", "(1,)", "lacks one"), ("COMPLEX", "*", "(-,2)", "is not a number"),
       ("LOGICAL", "*", ".", "neither T nor F"), ("LOGICAL", "L2", " 1", "neither T nor F")]


@pytest.mark.parametrize("kind, edit, record, message", BAD)
def test_bad_input_is_shown(tmp_path, kind, edit, record, message):
    form = "*" if edit == "*" else f"'({edit})'"
    result = run(tmp_path, f"{kind} V; READ (5,*); READ (5,{form}) V; END", f"title\n{record}\n")
    shown = record.replace("\x1b", "?").replace("\x9b", "?")
    assert result.status == 125 and message in result.errors and "of record 2:" in result.errors, result
    assert f"Record: {shown}\n" in result.errors and "FTNIO" not in result.errors


def test_a_fault_in_a_namelist_has_its_own_record_and_column(tmp_path):
    errors = run(tmp_path, GROUP, "\n &G I=1,\n  J=2€, ! two\n X=3\n &END\n").errors
    assert 'columns 5 to 6 of record 3: "2€" is not an integer. Column 6 has U+20AC' in errors
    assert "Record:   J=2€, ! two\n              ^\n" in errors
    for value in ("$5", "1/2"):
        assert f'"{value}" is not a number' in run(tmp_path, GROUP, f" &G X={value} &END\n").errors
    assert "no &END for the group &G" in run(tmp_path, GROUP, " &G I=1\n").errors
    assert "No record begins with &G" in run(tmp_path, GROUP, " &H I=1 &END\n").errors


ADD_UP = ("SR 2,2 / LA 1,CARD / NEXT: XDECI 3,0(1) / BO DONE / AR 2,3 / B NEXT / DONE: XDECO 2,SUM / XPRNT SUM,12 / "
          "SR 15,15")


@pytest.mark.parametrize("read", ["XREAD CARD,200", "SCARDS CARD,LENGTH"])
def test_xdeci_takes_pasted_numbers(tmp_path, read):
    source = main(f"{read} / {ADD_UP}", "CARD: DC CL200' ' / DC C'*' / SUM: DS CL12 / LENGTH: DS H")
    data = f"\t1{ZERO_WIDTH}2{THIN}{MINUS}5{NO_BREAK}{MARK}40 {DASH}{ZERO_WIDTH}5 €9\n"
    assert run_source(tmp_path, source, stdin=data).output.split() == ["42"]


def test_xread_counts_characters(tmp_path):
    source = main("XREAD CARD,80 / XHEXI 2,CARD+8 / XDECO 2,CARD+8 / XPRNT LINE,21 / SPRINT LINE,NINE / SR 15,15",
                  "LINE: DC C' ' / CARD: DS CL80 / NINE: DC H'9'")
    lines = run_source(tmp_path, source, stdin="Łódź’s  \tFF\n").output.splitlines()
    assert [line.strip() for line in lines] == [f"{'Łódź’s':8}{255:12}", "Łódź’s"]
