"""The assembler's language, its diagnostics and its limits."""

import random
import re
import subprocess
from fractions import Fraction

import decks
import pytest
from harness import TOP, job, mts
from source import assemble, cards, deck_text, main, run_source, text_of

OPERANDS = {"RR": "{a},{b}", "RX": "{a},{d}({x},{y})", "RS": "{a},{b},{d}({y})", "SHIFT": "{a},{d}({y})",
            "SI": "{d}({y}),{i}", "S": "{d}({y})", "SS": "{d}({n},{x}),{e}({y})", "SS2": "{d}({m},{x}),{e}({k},{y})"}
SPECIAL = {"SPM": "{a}", "SVC": "{i}", "SRP": "{d}({m},{x}),{e}({y}),5"}
BRANCHES = "B NOP BH BL BE BNH BNL BNE BO BP BM BZ BNO BNP BNM BNZ".split()
# Those that ESA/390 dropped. GNU's STMC and LMC are STCTL and LCTL, and its DIAG has other operands.
NOT_IN_GNU = {"SSK", "ISK", "SIO", "TIO", "HIO", "TCH", "WRD", "RDD", "STMC", "LMC", "DIAG"}


def test_every_mnemonic_agrees_with_gnu_as(tmp_path):
    table = re.findall(r"^OPCODE\(0x\w+, (\w+), (\w+),", (TOP / "vm360/opcodes.def").read_text(), re.M)
    forms = {name: SPECIAL.get(name, OPERANDS[form]) for name, form in table if name not in NOT_IN_GNU}
    forms |= {name: "{d}({x},{y})" for name in BRANCHES} | {name + "R": "{b}" for name in BRANCHES}
    chance = random.Random(1)
    lines = [f"{name} " + form.format(
        a=chance.choice([0, 4]), b=chance.choice([0, 4]), x=chance.randrange(1, 16), y=chance.randrange(1, 16),
        d=chance.randrange(4096), e=chance.randrange(4096), i=chance.randrange(256), n=chance.randrange(1, 257),
        m=chance.randrange(1, 17), k=chance.randrange(1, 17)) for name, form in forms.items() for _ in range(8)]
    (tmp_path / "gnu.s").write_text("".join(f" {line.lower()}\n" for line in lines))
    ours = text_of(tmp_path, "\n".join(lines))
    assert len(forms) > 180 and ours == decks.assemble(tmp_path / "gnu.s")[0][:len(ours)] and len(ours) > 2 * len(lines)
    for name in NOT_IN_GNU - {"DIAG"}:
        answer = subprocess.run(["s390x-linux-gnu-as", "-m31", "-mesa", "-o", tmp_path / "x.o"], text=True,
                                input=f" {name.lower()} 0\n", capture_output=True)
        assert "Unrecognized opcode" in answer.stderr, name


@pytest.mark.parametrize("source,expected", {
    "SSK 1,2 / ISK 3,4 / SIO 14(1) / TCH 0(2) / STMC 0,1,8(2) / WRD 1(2),3":
        "0812 0934 9C00100E 9F002000 B0012008 84032001",
    "DC C'A''B&&',CL3'X',CL1'YZ',2C'¬'": "C17DC250 E74040 E8 5F5F",
    "DC X'1,ABC',XL2'123456',B'101',BL2'1'": "01 0ABC 3456 05 0001",
    "DC X'01',H'-2',F'1,-1',FL3'5'": "0100 FFFE 00000001 FFFFFFFF 000005",
    "DC HS4'1.5',HE2'3',H'2.5,-2.5',HS-1'10'": "0018 012C 0003 FFFD 0005",
    "DC P'12',P'-1.25',PL4'+7',PL1'1234',Z'-12',ZL3'5'": "012C 125D 0000007C 4C F1D2 F0F0C5",
    "DC E'1,-0.5,0.1,0',D'0.1'": "41100000 C0800000 4019999A 00000000 401999999999999A",
    "DC L'0.1'": "4019999999999999 329999999999999A",
    "DC ES2'1',EL2'1.99999',EE1'1.6'": "43001000 4120 0000 42100000",
    "DC AL1(1,255),Y(2*3),AL3(C'AB'),A(X'10'+B'11')": "01FF 0006 00C1C2 00 00000013",
    "A: DC 3AL1(*-A),S(4(5))": "000102 00 5004",
    "DC BL.4'1',FL.12'-1',XL.4'A'": "1FFF A0",
    "USING *,15 / L 1,=F'7' / A 1,=F'7' / MVC X,=C'AB' / X: DC CL2' '":
        "5810F010 5A10F010 D201F00EF014 4040 00000007 C1C2",
    "DC X'01' / CNOP 6,8 / BALR 1,0": "0100 0700 0700 0510",
    "A: DC F'1' / ORG A+1 / DC X'FF' / ORG / DC X'02'": "00FF0001 02",
    "USING D,3 / MVC B,A / LA 1,B+L'B / D: DSECT / A: DS F / B: DS CL3": "D2023004 3000 41103007",
    "USING *,11,12 / B FAR / DS XL4096 / FAR: EQU *": "47F0C004",
    "DC (N)X'AA' / N: EQU B-A / A: DC H'1' / B: EQU *": "AAAA 0001",
    "CCW 2,*+8,X'20',80": "02000008 20000050",
    "DC A(7/2,-7/2,5/0,2+3*4)": "00000003 FFFFFFFD 00000000 0000000E",
    "a_long_name_in_lower_case: dc al1(l'A_LONG_NAME_IN_LOWER_CASE),c'a'": "01 81",
    "MOVE: OPSYN LR / MOVE 1,2": "1812",
}.items())
def test_what_statements_assemble_to(tmp_path, source, expected):
    assert text_of(tmp_path, source).hex() == bytes.fromhex(expected).hex()


def test_floating_constants_are_rounded_correctly(tmp_path):
    def hexadecimal(value, digits):
        exponent = next(power for power in range(-64, 64) if value < Fraction(16) ** power)
        fraction = int(value * Fraction(16) ** (digits - exponent) + Fraction(1, 2))
        if fraction == 16 ** digits:
            fraction, exponent = fraction // 16, exponent + 1
        return bytes([exponent + 64]) + fraction.to_bytes(digits // 2, "big")

    chance = random.Random(2)
    values = [f"{chance.randrange(1, 10)}.{chance.randrange(10 ** 20)}E{chance.randrange(-70, 70)}" for _ in range(500)]
    text = text_of(tmp_path, "\n".join(f"DC DL8'{value}'\nDC EL4'{value}'" for value in values))
    assert text == b"".join(hexadecimal(Fraction(value), 14) + hexadecimal(Fraction(value), 6) for value in values)


@pytest.mark.parametrize("source,expected", {
    "&A: SETA 2+3*4 / &C: SETC 'AB'.'CDE'(2,2) / DC C'&A&C.X'": "14ABDEX",
    "&C: SETC (3)'AB' / &N: SETA K'&C / DC C'&C&N'": "ABABAB6",
    "&B: SETB (1 LT 2 AND NOT 'B' GT 'AA') / DC C'&B'": "1",
    "LCLA &I,&V(3) / .L: ANOP / &I: SETA &I+1 / &V(&I): SETA &I*&I / AIF (&I LT 3).L / DC C'&V(1)&V(2)&V(3)'": "149",
    "MACRO / M &P,&K=DEF / DC C'&P&K' / MEND / M A / M K=X / M B,K=": "ADEFXB",
    "MACRO / M &P / &N: SETA N'&P / &S: SETA N'&SYSLIST / DC C'&N&S&P(2)&SYSLIST(2,1)' / MEND / M (A,B,C),(D,E),F":
        "33BD",
    "MACRO / M &P / &T: SETC T'&P / DC C'&T' / MEND / M H / M 5 / M / M Q / M P / DSECT / H: DS H / P: DS P": "HNOUP",
    "MACRO / M &P / &L: SETA L'&P / &S: SETA S'&P / &I: SETA I'&P / DC C'&L&S&I' / MEND / M X / "
    "DSECT / X: DC P'123.45'": "323",
    "MACRO / M / DC C'&SYSNDX&SYSECT' / MEND / S: CSECT / M / M": "0001S0002S",
    "MACRO / M &N / AIF (&N EQ 0).E / DC C'&N' / &K: SETA &N-1 / M &K / .E: MEND / M 3": "321",
    "MACRO / M / GBLA &G / &G: SETA &G+1 / DC C'&G' / MEXIT / DC C'!' / MEND / M / M": "12",
    "MACRO / &L: M / &L: DC C'XY' / MEND / A: M / &N: SETA L'A / DC C'&N'": "XY2",
    "AGO .S / DC C'NO' / .S: DC C'&SYSPARM'": "GIVEN",
}.items())
def test_the_macro_language(tmp_path, source, expected):
    assert text_of(tmp_path, source, "--options", "SYSPARM=GIVEN").decode("cp037") == expected


def test_columns(tmp_path):
    lines = ["A        DC    C'" + "X" * 54 + "*SEQ00010", " " * 15 + "YZ'".ljust(57) + "SEQ00020",
             "\tdc\tc'T'\ta remark", "", "* a comment", "         END"]
    assert assemble(tmp_path, "\n".join(lines)).status == 0
    assert deck_text((tmp_path / "test.obj").read_bytes()).decode("cp037") == "X" * 54 + "YZT"


@pytest.mark.parametrize("library", [
    "./ ADD NAME=TWICE\n MACRO\n TWICE &X\n DC 2C'&X'\n MEND\n./ ADD NAME=PART\n DC C'P'\n",
    "TWICE 4\nPART 8\n00000000\n MACRO\n TWICE &X\n DC 2C'&X'\n MEND\n DC C'P'\n"])
def test_a_private_library(tmp_path, library):
    (tmp_path / "lib").write_text(library)
    assert text_of(tmp_path, "TWICE A / COPY PART", "--unit", f"2={tmp_path}/lib").decode("cp037") == "AAP"


@pytest.mark.parametrize("source,cause", {
    "LX 1,2": "LX", "USING *,1 / L 1,NOWHERE": "NOWHERE", "A: DS F / A: DS F": "already", "A: L 1,A": "USING",
    "LR 1,16": "15", "DC F'X'": "number", "DC E'1E99'": "too large", "MVC 0(300,1),0(2)": "256", "DC C'A": "quote",
    "MNOTE 8,'my words'": "my words", "COPY ABSENT": "ABSENT", "AGO .ABSENT": "ABSENT", "DC C'&UNSET'": "UNSET",
    "A: EQU B / B: EQU A": "B", "ENDIF": "IF",
}.items())
def test_an_error_gives_the_line_and_leaves_no_deck(tmp_path, source, cause):
    text_of(tmp_path, "DC F'1'")
    result = assemble(tmp_path, cards(f"CSECT\n{source}\nEND"))
    found = re.search(r"test\.asm:(\d+): error: (.*)\n +(.*)", result.errors)
    assert result.status == 1 and cause in found[2], result
    assert cards(f"CSECT\n{source}").splitlines()[int(found[1]) - 1].strip() == found[3]
    assert not (tmp_path / "test.obj").exists()


@pytest.mark.parametrize("source,cause", {
    ".L: AGO .L": "ACTR", "MACRO / M / M / MEND / M": "nested too deeply",
    "MACRO / M / .L: ACTR 9999 / AGO .L / MEND / M": "without end",
    "MACRO / M &N / AIF (&N EQ 0).E / &K: SETA &N-1 / M &K / M &K / .E: MEND / M 60": "without end",
    "&C: SETC 'AB' / .L: ANOP / &C: SETC '&C&C' / AGO .L": "characters",
    "DS 2000000000D": "", "DC 16000000XL256'1'": "16", "DS 16000000C / DS 16000000C": "16",
    "LCLA &A(2000000000) / &A(2000000000): SETA 1": "", "DC E'1E999999999'": "", "DC A(" + "(" * 40 + "1": "",
}.items())
def test_a_runaway_source_gets_a_message(tmp_path, source, cause):
    result = assemble(tmp_path, cards(source + "\nEND"))
    assert result.status == 1 and re.search(rf"test\.asm:\d+: error: .*{cause}", result.errors), result


def test_a_listing(tmp_path):
    source = cards("TITLE 'A title' / P: CSECT / USING *,15 / L 1,WORD / BR 14 / WORD: DC F'258' / END")
    assert assemble(tmp_path, source, "--listing", tmp_path / "list").status == 0
    listing = (tmp_path / "list").read_text()
    assert "A title" in listing and re.search(r"000000 5810 F008 +0*8 +4 +L 1,WORD", listing), listing
    assert re.search(r"000008 00000102 +6 WORD", listing) and re.search(r"WORD +0*4 +0*8 +0*6 +0*4\n", listing), listing


def test_at_a_terminal_and_in_batch(server, terminal):
    server.put_text("SOURCE", main("SPRINT ' made here'"))
    assert "Errors: 0" in terminal.do("$CREATE OBJECT", "$RUN *ASMG SCARDS=SOURCE SPUNCH=OBJECT SPRINT=-LIST")
    assert " made here\n" in terminal.do("$RUN OBJECT") and "ENTER 12" in terminal.do("$COPY -LIST")
    answer = terminal.do("$RUN *ASMG SPUNCH=OBJECT", " LX 1,2", " END")
    assert "*SOURCE*" in answer and "RC=8" in answer and "no program" in terminal.do("$RUN OBJECT")
    assert "overwrite the source" in terminal.do("$RUN *ASMG SCARDS=SOURCE SPUNCH=SOURCE")
    listing = server.send_all("spool", job("$RUN *ASMG", *main("SPRINT ' in batch'").splitlines(), "$ENDFILE",
                                           "$RUN -LOAD"))
    assert "ENTER 12" in listing and re.search("^ ?in batch$", listing, re.M) and "ENDED RC=0" in listing


def test_an_assembly_is_charged_to_its_task(server, terminal):
    server.put_text("SOURCE", cards("MACRO / M / .L: ACTR 9999 / AGO .L / MEND / M / END"))
    assert "time limit" in terminal.do("$RUN *ASMG SCARDS=SOURCE TIME=0.02").lower()


def test_a_failing_program_explains_itself(tmp_path):
    source = main("CALL INNER", "INNER: CSECT / ENTER 11 / CALL DEEP / EXIT / DEEP: CSECT / ENTER 10\n"
                  "AP TOTAL,TEXT / EXIT / TOTAL: DC PL2'1' / TEXT: DC C'AB'")
    result = run_source(tmp_path, source)
    assert result.status == 125 and "Data exception" in result.errors
    for part in ("AP TOTAL,TEXT", "(TOTAL) = X'001C'", "(TEXT) = X'C1C2'",
                 "(?s)Called from.*INNER.*CALL DEEP.*MAIN.*CALL INNER"):
        assert re.search(part if part.startswith("(?s)") else re.escape(part), result.errors), result
    assert mts("run", tmp_path / "absent.asm").status == 125


def test_a_dsect_may_have_a_literal_pool(tmp_path):
    assert (text_of(tmp_path, "USING D,3 / D: DSECT / L 1,=F'1' / LTORG / NEXT: DS F / P: CSECT / LA 1,NEXT").hex()
            == "4110300c")


def test_a_generated_name_loses_its_padding(tmp_path):
    assert text_of(tmp_path, "&N: SETC 'AB  ' / DC X'00' / X&N: DC AL3(XAB)").hex() == "00000001"
