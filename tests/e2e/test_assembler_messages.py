"""What the assembler says of mistakes: one message for each, which names its cause, and none for right code."""

import re

import pytest
from source import assemble, cards

PROGRAM = """\
SUM      CSECT
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         LA    3,5
         SR    2,2
LOOP     A     2,STEP
         BCT   3,LOOP
         ST    2,TOTAL
         C     2,=F'10'
         BNE   LOOP
         MVI   FLAG,C'Y'
         SPRINT TEXT,4
         LM    14,12,12(13)
         BR    14
STEP     DC    F'2'
TOTAL    DS    F
TEXT     DC    C'DONE'
FLAG     DS    CL1
         END   SUM
"""


def messages(folder, text, *arguments):
    """Each has its line, its kind and its words."""
    result = assemble(folder, text, *arguments)
    found = [(int(line), kind, words) for line, kind, words
             in re.findall(r"test\.asm:(\d+): (error|warning): (.*)", result.errors)]
    assert (result.status != 0) == any(kind == "error" for _, kind, _ in found), result
    return found


def test_the_right_program_gets_no_message(tmp_path):
    assert messages(tmp_path, PROGRAM) == []


# What is right, what was typed in its place, the line of the message, and its words.
MISTAKES = [
    ("         SR    2,2", "SR    2,2", 6, "SR begins in column 1"),
    ("         USING", "USING", 4, "USING begins in column 1"),
    ("         END   SUM", "END", 20, "END begins in column 1"),
    ("         BR    14", "BR R14 return", 15, "BR begins in column 1"),
    ("LOOP     A", " LOOP    A", 7, "label must begin in column 1"),
    ("TOTAL    DS", "  TOTAL  DS", 17, "label must begin in column 1"),
    ("SUM      CSECT", "  SUM CSECT", 1, "label must begin in column 1"),
    ("LOOP     A", "LOOP:    A", 7, "no colon"),
    ("LOOP     A", "  loop:\n         A", 7, "no colon"),
    ("LOOP     A", "LOOP\n         A", 7, "label alone needs DS 0H"),
    ("         SR ", "1ST      SR ", 6, "begins with a digit"),
    ("         SR ", "GO-ON    SR ", 6, 'take out the "-"'),
    ("2,STEP", "2, STEP", 7, "blank after the comma"),
    ("2,STEP", "2 ,STEP", 7, "blank before the comma"),
    ("2,STEP", "2 STEP", 7, "parted by a comma"),
    ("2,STEP", "2,STEP + 4", 7, "only a remark"),
    ("TEXT,4", "TEXT, 4", 13, "blank after the comma"),
    ("F'2'", "F '2'", 16, "blank in the middle"),
    ("C'DONE'", "C'DONE", 18, "closing quote"),
    ("F'2'", "F'2", 16, "closing quote"),
    ("C'DONE'", 'C"DONE"', 18, "single quotes"),
    ("TEXT,4", '"DONE"', 13, "single quotes"),
    ("C'DONE'", "C'IT'S DONE'", 18, "written twice"),
    ("C'DONE'", "C'R&D'", 18, "&& for an ampersand"),
    ("3,5\n         SR", "3,5  " + "long remark " * 4 + "goes on\n               SR", 5, "reaches column 72"),
    ("2,TOTAL", "2,".ljust(56) + "X\n* the rest is lost", 9, "column 16"),
    ("SR    2,2", "SR    R2,R2", 6, "R2 is not defined.*REGEQU"),
    ("SR    2,2", "SR    EAX,EAX", 6, "A register is a number from 0 to 15"),
    ("SR    2,2", "SR    2,16", 6, "from 0 to 15, not 16"),
    ("         BR    14\n", "", 15, "runs into this data"),
    ("         SR    2,2", "ONE      DC    F'1'", 6, "runs into this data"),
    ("         SR    2,2", "         L     2,=F'0'\n         LTORG", 7, "runs into the literals"),
    ("END   SUM", "END   STEP", 16, "begins at this data"),
    ("=F'10'", "F'10'", 10, "literal begins with ="),
    ("=F'10'", "A(STEP)", 10, "literal begins with ="),
    ("=F'10'", "=10", 10, "needs a type"),
    ("=F'10'", "10", 10, "write a literal"),
    ("=F'10'", "=H'10'", 10, "takes 4 bytes"),
    ("FLAG,C'Y'", "FLAG,=C'Y'", 12, "Leave out the ="),
    ("MVI   FLAG", "MVC   FLAG", 12, "write a literal"),
    ("2,TOTAL", "2,=F'0'", 9, "stores into the literal"),
    ("         SR ", "LOOP     SR ", 7, "already defined, in line 6"),
    ("         SR    2,2", "; clear the sum", 6, r"comment begins with \*"),
    ("         SR    2,2", "    // clear the sum", 6, r"comment begins with \*"),
    ("         SR    2,2", "# clear the sum", 6, r"comment begins with \*"),
    ("         SR    2,2", "Clear the sum", 6, r"comment, begin it with \*"),
    ("SR    2,2", "SR    2,2;clear", 6, "semicolon"),
    ("LA    3,5", "L     3,5", 5, "LA loads the number"),
    ("LA    3,5", "MOV   3,5", 5, "LR loads a register"),
    ("BNE   LOOP", "JNE   LOOP", 11, "BNE"),
    ("BR    14", "RET", 15, "BR 14 returns"),
    ("BR    14", "B     14", 15, "use BR"),
    ("         SR    2,2", ".text", 6, "CSECT"),
    ("LA    3,5", "LA    3,#5", 5, "no # or"),
    ("LA    3,5", "LA    3,0x05", 5, "X'1F'"),
    ("LA    3,5", "LA    %r3,5", 5, "without %"),
    ("2,STEP", "2,[STEP]", 7, "brackets"),
    ("A     2,STEP", "AR    2,STEP", 7, "For storage, use A"),
    ("2,TOTAL", "TOTAL,2", 9, "register comes first"),
    ("LM    14,12,12(13)", "LM    14,12,12(13", 14, r'"\)" is missing'),
    ("BCT ", "BTC ", 8, "Did you mean BCT"),
    ("USING", "USNIG", 4, "Did you mean USING"),
    ("SPRINT", "SPRNT", 13, "Did you mean SPRINT"),
    ("END ", "EDN ", 20, "Did you mean END"),
    ("2,TOTAL", "2,TOTL", 9, "Did you mean TOTAL"),
    ("LOOP     A", "L0OP     A", 8, "Did you mean L0OP"),
    ("TEXT,4", "TXET", 13, "Did you mean TEXT"),
    ("         USING *,12\n", "", 6, r"BALR 12,0 and USING \*,12"),
    ("*,12", "12,*", 4, "address first"),
    ("*,12", "*, 12", 4, "blank after the comma"),
    ("*,12", "SUM,12", 7, "6 bytes from the one that its USING names"),
    ("         BALR  12,0\n", "", 6, "nothing has loaded it"),
    ("         END   SUM\n", "", 19, "no END statement. Add"),
    ("END   SUM", "STOP", 20, "STOP is not an instruction"),
    ("END   SUM", "END   MAIN", 20, "END takes the label"),
    ("F'2'", "2", 16, "needs a type"),
    ("F'2'", "F2", 16, "in quotes"),
    ("DS    CL1", "DS    C1", 19, "needs an L"),
    ("DS    F", "DC    F", 17, "DS only sets storage aside"),
    ("3,LOOP", "LOOP", 8, "missing. BCT takes 2, as in BCT 2,NAME"),
    ("BNE   LOOP", "BNE   2,LOOP", 11, "too many operands"),
    ("C'Y'", "'Y'", 12, "needs a type"),
    ("C'Y'", "C'YES'", 12, "one character"),
    ("LA    3,5", "LA    3,5000", 5, "must be a literal"),
    ("LA    3,5", "LA    3,1O", 5, "digits 0 and 1"),
    ("LA    3,5", "LA    3,0FFH", 5, "H after it"),
    ("2,STEP", "2,(3)", 7, r"write 0\(3\)"),
    ("2,STEP", "2,STEP(,3)", 7, "An index is written"),
    ("MVI   FLAG,C'Y'", "MVC   TEXT,=C'Y'", 12, "has only 1"),
    ("DC    F'2'", "DS    F'2'", 16, "Use DC"),
    ("DC    F'2'", "F'2'", 16, "needs DC"),
    ("STEP     DC", "MY STEP  DC", 16, "cannot have a blank"),
    ("LOOP     A", "  LOOP\n         A", 7, "label must begin in column 1"),
    ("         SR    2,2", "; end of the first part", 6, r"comment begins with \*"),
    ("         SR    2,2", "# print the sum", 6, r"comment begins with \*"),
    ("SUM      CSECT", "         CSECT SUM", 20, "goes before CSECT"),
    ("END   SUM", "END   LOOP", 7, "END begins the program in the middle"),
    ("TEXT,4", "Done", 13, "put it in quotes"),
    ("STEP     DC", "BIG      DS    5000C\nSTEP     DC", 7, "large areas last"),
]


@pytest.mark.parametrize("right,typed,line,cause", MISTAKES)
def test_a_beginners_mistake_gets_one_message_with_its_cause(tmp_path, right, typed, line, cause):
    assert right in PROGRAM
    said = messages(tmp_path, PROGRAM.replace(right, typed, 1))
    assert len(said) == 1 and said[0][0] == line and re.search(cause, said[0][2]), said


LOOP = "MACRO / M / LCLA &I / .L: ANOP / &I: SETA &I+1 / {} / AIF (&I LT 150).L / MEND / M"


@pytest.mark.parametrize("source,cause", {
    LOOP.format("DC F'&J'"): "&J is not declared",
    LOOP.format("LR &I,0"): "not 16",
    LOOP.format("LRX 1,2"): "LRX",
    LOOP.format("DC A(X&I)"): "X1 is not defined",
    LOOP.format("SAME: DS F"): "&SYSNDX",
    LOOP.format("MR 3,4"): "even register",
    LOOP.format("MNOTE 8,'my words'"): "my words",
    LOOP.format("ANOP").replace("&I+1", "&J+1"): "&J is not declared",
    LOOP.format("DS 99F").replace("SETA", "SEAT"): "Did you mean SETA",
    "LCLA &I / .L: ANOP / &I: SETA &I+1 / LR 1,99 / AIF (&I LT 9).L": "not 99",
    "MACRO / M &COUNT / DC F'&CUONT' / DC H'&CUONT' / MEND / M 1 / M 2": "Did you mean &COUNT",
    "MACRO / M / LR 1,16 / MEND / M / M / M": "not 16",
    "MACRO / M &A,B / MEND / X: M 1,2 / M 3,4 / DC A(X)": "variable symbol",
    "MACRO / M / LR 1,2": "no MEND",
    "ZERO &A / SR &A,&A / MEND / ZERO 1": "needs a line with MACRO",
    "USING *,15 / BAL 14,INSIDE / COPY ABSENT": "member ABSENT",
    "PROLOGUE / L 1,A / A: DS F": "PROLOGUE is not",
    "USING *,15 / B RETURN / RETURN: EPILOGUE": "EPILOGUE is not",
    "USING *,15 / A: LR 1,1 / BCT 3,A / N: DS F": "runs into",
    "ENTER 16 / SPRINT 'A' / EXIT": "not 16",
    "ENTR 12 / SPRINT 'A' / EXIT": "Did you mean ENTER",
    "SPRINT 'A' / SPRINT 'B' / BR 14": "no USING covers it",
    "ENTER 12 / IF (CR,1,EQ,2) / LR 1,2 / EXIT": "needs an ENDIF",
    "USING *,15 / L 1,GONE / ST 1,GONE / MR GONE,2": "GONE is not defined",
    "LA 1,B / A: EQU GONE / B: EQU A+1 / DS CL(B)": "GONE is not defined",
    "A: EQU B / B: EQU A": "depends on itself",
    "USING *,15 / B DONE / DONE: USING *,14": "Put the label on a DS 0H",
    "L 1,A / L 2,B / D: DSECT / A: DS F / B: DS F": "USING D,register",
    "USING *,15 / L 1,A / BR 14 / ENTRY TWO / TWO: L 1,A / ST 1,A / BR 14 / A: DS F": r"USING \*,15 at the entry",
}.items())
def test_one_mistake_gets_one_message(tmp_path, source, cause):
    said = messages(tmp_path, cards(f"P: CSECT / {source} / END"))
    assert len(said) == 1 and re.search(cause, said[0][2]), said


@pytest.mark.parametrize("source", [
    "MACRO / M &R / LR &R,0 / MEND / M 16 / M 16", "SPRINT / SPRINT", "LR 1,16 / LR 1,16", "DC A(ONE) / DC A(TWO)",
    "MACRO / M / MNOTE 8,'one' / MNOTE 8,'two' / MEND / M", "MACRO / M / LR 1,16 / LRX 1,2 / MEND / M"])
def test_two_mistakes_get_two(tmp_path, source):
    assert len(messages(tmp_path, cards(f"P: CSECT / {source} / END"))) == 2


def statement_messages(folder, statement, *arguments):
    return messages(folder, cards(f"P: CSECT / USING *,15 / {statement} / BR 14 / D: DS 4D / END"), *arguments)


@pytest.mark.parametrize("wrong,right,cause", [
    ("MR 3,4", "MR 2,5", "even"), ("SRDA 1,32", "SRDA 0,32", "even"), ("MVCL 2,5", "MVCL 2,4", "even"),
    ("CLCL 2,5", "CLCL 2,4", "even"), ("CDS 2,5,D", "CDS 2,4,D", "even"), ("LDR 0,3", "LDR 0,6", "floating"),
    ("LE 8,D", "LE 6,D", "floating"), ("AXR 0,2", "AXR 0,4", "extended"), ("MXDR 2,0", "MXDR 0,2", "extended"),
    ("LRDR 0,6", "LRDR 6,0", "extended"), ("MXD 6,D", "MXD 4,D", "extended"), ("MC 0,16", "MC 0,15", "class"),
    ("CS 2,3,D+2", "CS 2,3,D+4", "fullword"), ("CDS 2,4,D+4", "CDS 2,4,D+8", "doubleword"),
    ("L 1,D+2", "LA 1,D+1", "fullword"), ("STH 1,D+1", "STH 1,D+1(2)", "halfword"),
    ("CVD 1,D+4", "STE 0,D+4", "doubleword"), ("STM 1,2,D+1", "ICM 1,15,D+1", "fullword"),
    ("BE D+1", "NOP D+1", "odd address"), ("EX 1,D+1", "EX 1,D+2", "odd address"),
    ("MP D(4),D(4)", "MP D(4),D(3)", "shorter"), ("DP D(16),D(9)", "DP D(16),D(8)", "at most 8"),
    ("D 2,=F'0'", "D 2,=F'1'", "zero"), ("AP D,=F'1'", "AP D,=P'1'", "packed"), ("SLL 2,=F'1'", "SLL 2,1", "count"),
    ("MVC =C'A',D", "CLC =C'A',D", "literal"), ("L 1,4", "L 1,16", "LA loads"),
])
def test_an_operand_that_is_sure_to_fail_gets_a_warning(tmp_path, wrong, right, cause):
    said = statement_messages(tmp_path, wrong)
    assert [found[:2] for found in said] == [(3, "warning")] and cause in said[0][2], said
    assert statement_messages(tmp_path, right) == []


def test_noalign_leaves_only_the_boundaries_that_every_machine_needs(tmp_path):
    assert statement_messages(tmp_path, "L 1,D+1", "--options", "NOALIGN") == []
    assert len(statement_messages(tmp_path, "CS 2,3,D+1", "--options", "NOALIGN")) == 1


@pytest.mark.parametrize("source", [
    "USING *,15 / BAL 1,*+8 / DC F'1' / BR 14",
    "USING *,15 / LTR 1,1 / BZ A / BNZ A / N: DC F'1' / A: BR 14",
    "ENTER 12 / EX 1,MOVE / SYSTEM / MOVE: MVC A(0),0 / A: DS CL8",
    "LR 1,1 / DC X'B2220010' / DC H'0'",
    "LR 12,15 / USING P,12 / L 1,A / BR 14 / A: DS F",
    "BALR 12,0 / BCTR 12,0 / BCTR 12,0 / USING P,12 / L 1,A / BR 14 / A: DS F",
    "LA 1,1(,1) + 1 for the sign / BR 14",
    "USING *,15 / BCT 3,A / N: DC C'A' / A: BR 14",
    "MACRO / &RANGE: SPAN / DC C'&RANGE' / MEND / 1:9: SPAN",
    "TABLE: DC F'1,2,3'",
])
def test_right_code_gets_no_warning(tmp_path, source):
    assert messages(tmp_path, cards(f"P: CSECT / {source} / END")) == []
