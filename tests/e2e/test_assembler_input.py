"""What the assembler is given: pasted source, options, libraries, macros' forms, and its units."""

import os
import random
import re
import unicodedata

import pytest
from source import assemble, cards, deck_text, main, run_source, text_of


def marked(text, sequence=""):
    return text.ljust(71 + 2 * text.count("{")) + "X" + sequence


# Text is written between braces, so that a test knows what it may change.
PROGRAM = "\n".join([
    "* The first - and only - comment. It isn't long.",
    "         MACRO",
    "&L       PAIR  &A,&LIST",
    "         AIF   ('{&A}' EQ '{a - b}' OR N'&LIST LT 3-1).OUT   don't",
    "&L       DC    C'{&A}',AL1(L'field)",
    "&S       SETC  '{&LIST(}N'&LIST-1{)}'",
    "         DC    C'{&S}'",
    ".OUT     MEND",
    "first    CSECT",
    "         USING *,15",
    f"{'         LA    1,9-4          the flag':72}00000100",
    "         MVC   field(L'field-1),=C'{it''s – “so”}'   it's a remark",
    "\tLA\t2,2*3/1",
    marked("         DC    C'{a\u00a0b}',F'-5',        the first's remark", "00000200"),
    marked("               H'-1',X'C1C2',"),
    "               C'{don’t ﬁ}'     off we go...",
    "         PAIR  Q,(x,y,z)",
    "         COPY  BITS",
    "         ONCE  7-2",
    "field    DS    CL8",
    "         END   first", ""])
LIBRARY = "\n".join([
    "./ ADD NAME=BITS", "         DC    C'{x – y}',H'-3'", "./ ADD NAME=ONCE",
    "         MACRO", "         ONCE  &N", "         DC    AL1(&N-1)", "         MEND", ""])
LOOKALIKES = {" ": "\u00a0\u202f\u2009", "-": "–—−‑", "'": "‘’′´", "*": "∗×", "/": "∕", "fi": "ﬁ", "fl": "ﬂ", "ff": "ﬀ"}
INVISIBLE = "\u200b\ufeff\u00ad\u2060\f"


def sprinkled(source, chance, rate):
    """The quotes of one line are all curled or all straight, as a word processor leaves them."""
    lines = []
    for line in source.split("\n"):
        curls = chance.random() < rate
        pieces = []
        for piece in re.findall(r"\{.*?\}|f[ifl]|.", line):
            if piece[0] == "{":
                pieces.append(piece[1:-1].replace("''", "’’" if curls else "''"))
                continue
            changes = curls if piece == "'" else piece in LOOKALIKES and chance.random() < rate
            is_closing = piece == "'" and pieces and line.count("{") > 0
            if chance.random() < rate / 8 and not is_closing and not (piece == "N" and "SETC" in line):
                pieces.append(chance.choice(INVISIBLE))
            pieces.append(chance.choice(LOOKALIKES[piece]) if changes else piece)
        lines.append("".join(pieces))
    return "\n".join(lines)


def deck_of(folder, source, library=""):
    (folder / "test.mac").write_text(library)
    result = assemble(folder, source, "--unit", f"2={folder}/test.mac")
    assert result.status == 0, (result, source)
    return (folder / "test.obj").read_bytes()


def test_pasted_characters_leave_the_deck_the_same(tmp_path):
    chance = random.Random(18)
    clean = deck_of(tmp_path, sprinkled(PROGRAM, chance, 0), sprinkled(LIBRARY, chance, 0))
    assert bytes.fromhex("D8 08 A8") in deck_text(clean)
    for _ in range(2000 if os.environ.get("MTS_SWEEP") else 60):
        rate = chance.choice([0.1, 0.5, 1])
        source = sprinkled(PROGRAM, chance, rate)
        assert deck_of(tmp_path, source, sprinkled(LIBRARY, chance, rate)) == clean, source


def test_a_character_with_no_meaning_is_named_with_its_column(tmp_path):
    chance = random.Random(18)
    lines = ["NAME     CSECT", "         USING *,15", "AGAIN    LA    1,9-4(2)", "         MVC   A(L'A),A+1",
             "         BCT   1,AGAIN", "A        DC    F'12',X'C1'", "         END   NAME"]
    for _ in range(1000 if os.environ.get("MTS_SWEEP") else 40):
        row = chance.randrange(len(lines))
        column = chance.choice([at for at, character in enumerate(lines[row]) if character != " "])
        odd = chance.choice("²Аé€“≤•\U0001F600")
        changed = [*lines[:row], lines[row][:column] + odd + lines[row][column:], *lines[row + 1:], ""]
        result = assemble(tmp_path, "\n".join(changed))
        assert f"U+{ord(odd):04X} {unicodedata.name(odd)}, in column {column + 1}," in result.errors, changed[row]


@pytest.mark.parametrize("pasted,plain", {
    "DC C’AB’": "DC C'AB'",
    "DC C'AB’ a remark": "DC C'AB'",
    "DC C'AB’ it's a remark": "DC C'AB'",
    "DC C'A’,C'B’": "DC C'A',C'B'",
    "DC C‘AB'": "DC C'AB'",
    "DC C‘IT’’S’": "DC C'IT''S'",
    "DC C‘IT’S’": "DC C'IT’S'",
    "DC C‘SAY ‘HI’ NOW’": "DC C'SAY ‘HI’ NOW'",
    "A: DC AL1(L’A),C‘–’": "DC X'01',C'–'",
    "DC F‘–5’,E'1E−2',PL2'–1'": "DC F'-5',E'1E-2',PL2'-1'",
}.items())
def test_quotes(tmp_path, pasted, plain):
    assert text_of(tmp_path, pasted) == text_of(tmp_path, plain)


def test_quoted_text_stays(tmp_path):
    assert text_of(tmp_path, "DC C'\u00a0´ \u00ad×'").hex() == "41be40cabf"


def test_a_mark_that_was_put_in_its_column_after_pasting_stays(tmp_path):
    source = marked("         DC    X'01',   and so on…") + "\n               X'02'\n         END\n\x1a\x1a"
    assert deck_text(deck_of(tmp_path, source)) == b"\1\2"


def test_no_control_character_is_shown(tmp_path):
    source = "* \x1b[2J\n         TITLE '\x07'\n         DC    C'\x1b\x9b'\n         LA    1,\x1b5\n         END\n"
    result = assemble(tmp_path, source, "--listing", tmp_path / "list")
    assert "U+001B ESCAPE, in column 18," in result.errors
    assert not re.search("[\x07\x1b\x9b]", result.errors + (tmp_path / "list").read_text())


def test_a_member_has_the_lines_that_its_card_counts(tmp_path):
    library = ("./ ALSO NAME=OTHER\n./ ADD NAME=BODY,LINES=4\n DC X'01'\n AGO .PAST\n./ ADD NAME=LAST\n.PAST DC X'02'\n"
               "./ ADD NAME=LAST,LINES=99\n DC X'03'\n")
    assert deck_text(deck_of(tmp_path, cards("COPY OTHER / COPY LAST / END"), library)) == b"\1\2\3"


@pytest.mark.parametrize("options,value", {
    "SYSPARM=NODECK": "NODECK", "SYSPARM=(A,NODECK)": "(A,NODECK)", "sysparm(a b),noxref": "a b"}.items())
def test_the_value_of_sysparm_is_no_option(tmp_path, options, value):
    assert text_of(tmp_path, "DC C'&SYSPARM'", "--options", options).decode("cp037") == value


@pytest.mark.parametrize("option", ["RENT", "LOAD", "NOLOAD", "RLD", "XREF", "ESD"])
def test_an_option_with_no_effect_says_so(tmp_path, option):
    result = assemble(tmp_path, cards("BR 14 / END"), "--options", option)
    assert result.status == 0 and f"The option {option} has no effect" in result.errors


def test_typed_source_ends_where_its_options_say(terminal):
    first, second = ("A CSECT", " BR 14", "\u00a0END"), ("B CSECT", " SR 15,15", " BR 14", " END")
    for options in "SYSPARM=BATCH", "BATCH,nobatch", "SYSPARM=(A,BATCH)":
        assert "1235234" in terminal.do(f"$RUN *ASMG PAR={options}", *first, "$CALC 1234*1001")
    for start in ["$RUN *ASMG PAR=batch,\u00a0SYSPARM=NOBATCH"], ["$RUN *ASMG", "*PROCESS NOXREF, BATCH"]:
        assert terminal.do(*start, *first, *second, "$ENDFILE", "$RUN -LOAD ENTRY=B").count("RC=0") == 2
    assert "SOURCE STATEMENT" in terminal.do("$RUN *ASMG", "*PROCESS LIST", *first)


ADDER = "ADD: SR 15,15 / MORE: L 2,0(,1) / A 15,0(,2) / LA 1,4(,1) / LTR 2,2 / BNM MORE-ADD(,3) / BR 14"


@pytest.mark.parametrize("call,parameters,total", [
    ("CALL (3),MF=(E,LIST)", "(ONE,TWO),VL,MF=L", 3),
    ("LA 1,LIST / call (3),mf=(e,(1))", "(ONE,TWO),vl,mf=l", 3),
    ("CALL (3),(TWO),MF=(E,LIST)", "(ONE,TWO),VL,MF=L", 4),
    ("LA 5,TWO / CALL (3),(,(5),=F'4'),VL,MF=(E,LIST)", "(ONE,,),MF=L", 7),
])
def test_the_list_and_execute_forms_of_call(tmp_path, call, parameters, total):
    source = main(f"LA 3,ADD / {call}", f"LIST: CALL ,{parameters} / ONE: DC F'1' / TWO: DC F'2' / {ADDER}")
    assert run_source(tmp_path, source).status == total


@pytest.mark.parametrize("macro", ["OPEN (X)", "CLOSE (X)", "GETMAIN EU,LV=8,A=X", "SPIE X,(1)", "STAE X",
                                   "WTO 'A'", "WTOR 'A',X,1,X", "EXTRACT X,FIELDS=TIOT", "READ D,SF,X,X"])
def test_a_list_form_may_be_in_lower_case(tmp_path, macro):
    assert text_of(tmp_path, f"X: {macro},mf=l") == text_of(tmp_path, f"X: {macro},MF=L")


def test_operands_that_change_the_code(tmp_path):
    assert text_of(tmp_path, "USING *,15 / LINK EP=A,ID=7").endswith(bytes.fromhex("0A06 47000007"))
    assert text_of(tmp_path, "SPIE ,(1),MF=(E,(1))").endswith(bytes.fromhex("92401004 92001005 0A0E"))
    assert text_of(tmp_path, "SYNADAF PARM1=(5),PARM2=(6)").startswith(bytes.fromhex("1815 1806"))
    assert text_of(tmp_path, "USING *,15 / CMD (2),(3)").startswith(bytes.fromhex("5020F00C 5030F014"))


@pytest.mark.parametrize("statement,named", {
    "OPEN (X,(OUPUT))": "OUPUT", "OPEN (X),MF=Q": "Q", "CLOSE (X),TYPE=J": "J", "CALL X,(X),LV": "LV",
    "LINK EP=A,PARAM=(X),VL=YES": "YES", "GETMAIN R,LV=8,A=X": "A=", "GETMAIN R,LV=8,MF=L": "LA=",
    "WTO 'A',MF=(E,X)": "The text", "READ 5,X,MF=L": "operand,", "WRITE D,SF,X,X,EXIT=X": "a block",
    "OPEN X,OUTPUT": "OUTPUT", "EXIT 0,'A B'": "'A B'", "DO TO=(3,4) / ENDDO": "BY=", "DO FOO / ENDDO": "FOO",
    "STIMER RAEL,BINTVL=X": "RAEL", "STOW X,X,Z": "Z", "ENTER 12,SA=X,LENGTH=200": "LENGTH=",
}.items())
def test_an_operand_with_no_effect_gets_one_warning(tmp_path, statement, named):
    result = assemble(tmp_path, cards(f"USING *,15 / {statement} / BR 14 / X: DS 18F / END"))
    assert f"{named} has no effect" in result.errors and result.errors.count("warning") == 1, result


@pytest.mark.parametrize("compiler,text", {"ASMG": " BR 14\n END\n", "FTN": "      STOP\n      END\n"}.items())
def test_no_output_is_written_over_an_input(server, terminal, compiler, text):
    files = {"SRC": text, "VIA": "$CONTINUE WITH SRC\n", "FAR": "$CONTINUE WITH VIA\n", "NONE": "\n", "OUT": "kept\n"}
    for name, lines in files.items():
        server.put_text(name, lines)
    files = {name: server.get(name) for name in files}
    terminal.do("$GET SRC")
    slips = ["SCARDS=SRC SERCOM=SRC", "SCARDS=NONE+SRC SPUNCH=w001:src", "SCARDS=FAR SPRINT=SRC",
             "SCARDS=FAR SPUNCH=VIA", "SCARDS=*AFD* SPUNCH=SRC(1)", "SCARDS=SRC SPRINT=*AFD*",
             "SCARDS=SRC SPUNCH=SRC@REPLACE", "SCARDS=FAR SPRINT=SRC@REPLACE", "SCARDS=SRC SPRINT=-A(1,1)+SRC",
             "SCARDS=SRC 2=OUT SERCOM=OUT" if compiler == "ASMG" else "PAR=SOURCE=SRC,LOAD=SRC"]
    for units in slips:
        assert "would overwrite the source" in terminal.do(f"$RUN *{compiler} {units}"), units
    for units in "SPUNCH=OUT SPRINT=OUT", "SPUNCH=OUT SERCOM=W001:OUT", "SERCOM=OUT(1) SPRINT=OUT":
        assert "one would be lost" in terminal.do(f"$RUN *{compiler} SCARDS=SRC {units}"), units
    terminal.do("$RELEASE")
    assert {name: server.get(name) for name in files} == files


def test_messages_and_the_listing_may_share_a_file(server, terminal):
    server.put_text("SRC", " LA 1,NOWHERE\n END\n")
    for _ in range(2):
        said = terminal.do("$RUN *ASMG SCARDS=SRC SERCOM=-OUT SPRINT=-out", "$LIST -OUT")
        assert said.count("SRC:1: error") == 1 and said.count("*** ERROR") == 1


def test_a_file_of_commands_that_holds_the_source_is_spared(server, terminal):
    server.put_text("CMDS", "$RUN *ASMG SPRINT=CMDS\n BR 14\n END\n")
    before = server.get("CMDS")
    assert "would overwrite the source" in terminal.do("$SOURCE CMDS")
    assert server.get("CMDS") == before
