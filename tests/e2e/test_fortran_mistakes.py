"""What beginners write in FORTRAN: each mistake gets one message, at its line, that names the cause."""

import re

import pytest

from harness import mts


def program(text):
    """Lines are parted by ` ~ `. One begins in column 7, or just after its bar if it has one first."""
    lines = [line[1:] if line.startswith("|") else " " * 6 + line for line in text.split(" ~ ")]
    return "".join(line + "\n" for line in lines)


def messages(folder, text):
    (folder / "t.f").write_text(program(text))
    result = mts("ftn", folder / "t.f")
    return [(int(line), said) for line, said in re.findall(r"t\.f:(\d+): (?:error|warning): (.*)", result.errors)]


SUB = "SUBROUTINE S(A,N) ~ REAL A(N) ~ A(1) = 0 ~ RETURN ~ END"

MISTAKES = {
    "column 1": ("|X = 1 ~ PRINT *, X ~ END", 1, "must begin in column 7"),
    "all in column 1": ("|program p ~ |integer :: i ~ |do i = 1, 3 ~ |  print *, i ~ |end do ~ |end program p",
                        1, "6 lines do not"),
    "a declaration in column 1": ("|DIMENSION A(5) ~ A(1) = 1 ~ A(2) = A(1) ~ END", 1, "column 7"),
    "a heading in column 1": ("END ~ |" + SUB, 2, "column 7"),
    "column 6 at first": ("|     X = 1 ~ END", 1, "begins in column 7"),
    "column 6": ("X = 1 ~ |     PRINT *, X ~ END", 2, "begins in column 6"),
    "an assignment in column 6": ("X = 1 ~ |     Y = 2 ~ PRINT *, X, Y ~ END", 2, "begins in column 6"),
    "STOP in column 6": ("Y = 1 ~ X = Y ~ |     STOP ~ END", 3, "begins in column 6"),
    "END in column 6": ("Y = 1 ~ X = Y ~ |     END", 3, "begins in column 6"),
    "a heading in column 6": ("END ~ |     " + SUB, 2, "begins in column 6"),
    "all in column 6": ("|     X = 1 ~ |     PRINT *, X ~ |     END", 1, "begins in column 7"),
    "a text past column 72": ("PRINT *, '" + "LONG " * 14 + "' ~ END", 1, "past column 72"),
    "a sum past column 72": ("X = (" + "1.0 + " * 11 + "1.0) ~ END", 1, "past column 72"),
    "a divisor past column 72": ("X = 1".ljust(66) + "/2 ~ END", 1, "past column 72"),
    "CALL in column 1": ("|CALL S(X) ~ PRINT *, X ~ END", 1, "C in column 1"),
    "an assignment to C in column 1": ("|COUNT = 3 ~ PRINT *, COUNT ~ END", 1, "C in column 1"),
    "an indented comment": ("C ADD THEM UP ~ END", 1, "must be in column 1"),
    "a comment with no C": ("|This adds numbers ~ PROGRAM P ~ END", 1, "comment needs C"),
    "a comment as in C": ("// add them ~ END", 1, "C in column 1"),
    "a label in column 7": ("DO 10 I = 1, 3 ~ 10 CONTINUE ~ END", 2, "columns 1 to 5"),
    "a label that ends in column 6": ("DO 15 I = 1, 3 ~ |    15 CONTINUE ~ END", 2, "columns 1 to 5"),
    "a label with 0 in column 6": ("DO 10 I = 1, 3 ~ |    10 CONTINUE ~ END", 2, "columns 1 to 5"),
    "a label that begins in column 6": ("DO 10 I = 1, 3 ~ N = I ~ |     10 CONTINUE ~ END", 3, "columns 1 to 5"),
    "no continuation mark": ("X = 1 + ~ 2 ~ END", 2, "mark such as & in column 6"),
    "a mark in column 7": ("X = 1 ~ & + 2 ~ END", 2, "in column 6"),
    "a mark in column 5": ("|    1 FORMAT (I2, ~ |    + I3) ~ END", 2, "must be in column 6"),
    "a digit as the mark in column 5": ("PRINT *, 1, ~ |    1 2 ~ END", 2, "in column 6"),
    "column 6 after a declaration": ("INTEGER N ~ |     N = 5 ~ PRINT *, N ~ END", 2, "begins in column 6"),
    "a value in a declaration": ("INTEGER N = 5 ~ PRINT *, N ~ END", 1, "DATA N /5/"),
    "FOR as in BASIC": ("FOR I = 1 TO 5 ~ END", 1, "DO 10 I = 1, N"),
    "IF as in BASIC": ("IF N = 1 GOTO 10 ~ |   10 END", 1, "goes in parentheses"),
    "a mark at the end": ("X = 1 + & ~ 2 ~ END", 1, "column 6 of the next line"),
    "==": ("I = 1 ~ IF (I == 1) STOP ~ END", 2, ".EQ. for =="),
    "<": ("I = 1 ~ IF (I < 1) STOP ~ END", 2, ".LT. for <"),
    "!=": ("I = 1 ~ IF (I != 1) STOP ~ END", 2, ".NE. in place of !="),
    "= in a test": ("I = 1 ~ IF (I = 1) STOP ~ END", 2, "write .EQ."),
    "&&": ("I = 1 ~ IF (I.GT.0 && I.LT.2) STOP ~ END", 2, ".AND. for &&"),
    "a period missing": ("I = 1 ~ IF (I .GT 1) STOP ~ END", 2, "period on each side"),
    "a chain of comparisons": ("I = 1 ~ IF (0 .LT. I .LT. 5) STOP ~ END", 2, "each comparison in full"),
    "IF without parentheses": ("I = 1 ~ IF I .GT. 1 STOP ~ END", 2, "goes in parentheses"),
    "no END": ("X = 1 ~ STOP", 2, "Add a last line with END"),
    "no END before a subroutine": ("|   10 STOP ~ SUBROUTINE S ~ |   10 RETURN ~ END", 2, "END is missing"),
    "a statement after END": ("X = 1 ~ END ~ PRINT *, 1 ~ END", 3, "END too many"),
    "a wrong label": ("GO TO 20 ~ GO TO 20 ~ |   10 STOP ~ END", 1, "label 20. Put it in columns 1 to 5"),
    "no FORMAT": ("WRITE (6,10) 1 ~ END", 1, "of the FORMAT"),
    "a label twice": ("|   10 X = 1 ~ |   10 Y = 2 ~ END", 2, "on line 1 already"),
    "an undeclared array": ("DO 1 I = 1, 3 ~ A(I) = 0 ~ |    1 A(I) = A(I) + 1 ~ END", 2, "DIMENSION A(100)"),
    "an undeclared array, first": ("A(I) = 0 ~ I = 1 ~ A(I) = 2 ~ A(2) = 3 ~ END", 3, "DIMENSION A(100)"),
    "a variable dimension": ("DIMENSION A(N) ~ READ *, N ~ A(1) = 0 ~ END", 1, "must be constants"),
    "subscript 0": ("REAL A(5) ~ A(0) = 1 ~ END", 2, "from 1 to 5"),
    "brackets": ("REAL A[5] ~ A(1) = 1 ~ END", 1, "parentheses"),
    "a parenthesis left open": ("I = 1 ~ IF ((I+1).GT.2 STOP ~ END", 2, "never closed"),
    "a parenthesis too many": ("X = (1+2)) * 3 ~ END", 1, "closes nothing"),
    "no closing quote": ("PRINT *, 'HELLO ~ END", 1, "no closing quotation mark"),
    "an apostrophe": ("PRINT *, 'DON'T' ~ END", 1, "written twice"),
    "a period in DO": ("DO 10 I = 1.5 ~ PRINT *, I ~ |   10 CONTINUE ~ END", 1, "comma between its limits"),
    "TO in DO": ("DO 10 I = 1 TO 5 ~ |   10 CONTINUE ~ END", 1, "comma between its limits"),
    "a real DO variable": ("DO 10 X = 1, 5 ~ |   10 CONTINUE ~ END", 1, "must be an integer"),
    "semicolons": ("X = 1; ~ Y = 2; ~ END", 1, "no semicolons"),
    "^": ("X = 2 ^ 3 ~ END", 1, "X**2"),
    "+=": ("N += 1 ~ END", 1, "N = N + 1"),
    "no multiplication sign": ("Y = 1 ~ X = (2Y + 1) ~ END", 2, "To multiply, write *"),
    "no comma in a list": ("X = 1 ~ PRINT *, 'X IS' X ~ END", 2, "comma"),
    "a decimal comma": ("X = 3,14 ~ END", 1, "no comma"),
    "a sum on the left": ("X + 1 = Y ~ END", 1, "left of ="),
    "PRINT with no format": ("X = 1 ~ PRINT X ~ END", 2, "PRINT *, X"),
    "PRINT of a text": ("PRINT 'HELLO' ~ END", 1, "PRINT *, 'TEXT'"),
    "PRINT as in Python": ("PRINT('HELLO') ~ END", 1, "PRINT *, 'TEXT'"),
    "WRITE with no unit": ("WRITE *, 1 ~ END", 1, "WRITE (6,*)"),
    "a misspelt keyword": ("DIMENSON A(5) ~ A(1) = 1 ~ END", 1, "DIMENSION"),
    "a misspelt heading": ("END ~ " + SUB.replace("SUBROUTINE", "SUBRUTINE"), 2, "SUBROUTINE"),
    "a misspelt variable": ("TOTAL = 1 ~ PRINT *, TOTL ~ END", 2, "misspelt"),
    "no CALL": ("REAL B(2) ~ S(B,2) ~ END ~ " + SUB, 2, "write CALL S"),
    "an integer for SQRT": ("X = SQRT(2) ~ END", 1, "2.0 for 2"),
    "RETURN of a value": ("FUNCTION F(X) ~ RETURN X ~ END", 2, "assigning to its own name"),
    "a wrong H count": ("PRINT 1 ~ |    1 FORMAT (9H HELLO) ~ END", 2, "count"),
    "a FORMAT with no label": ("FORMAT (I5) ~ END", 1, "needs a label"),
    "a block IF": ("I = 1 ~ IF (I.GT.0) THEN ~ I = 2 ~ ELSE ~ I = 3 ~ END IF ~ END", 2, "FORTRAN 77"),
    "END DO": ("DO I = 1, 3 ~ N = I ~ END DO ~ END", 1, "Fortran 90"),
    "DO WHILE": ("I = 1 ~ DO WHILE (I.LT.3) ~ I = I + 1 ~ END DO ~ END", 2, "Fortran 90"),
    "CHARACTER": ("CHARACTER*20 NAME ~ NAME = 'ADA LOVELACE' ~ END", 1, "FORTRAN 77"),
    "PARAMETER": ("PARAMETER (N=5) ~ REAL A(N) ~ A(1) = 0 ~ END", 1, "FORTRAN 77"),
    "OPEN": ("OPEN (8,FILE='X') ~ CLOSE (8) ~ END", 1, "--unit 8=FILE"),
    "IMPLICIT NONE": ("IMPLICIT NONE ~ END", 1, "Fortran 90"),
    "::": ("INTEGER :: K(3) ~ K(1) = 1 ~ END", 1, "Fortran 90"),
    "END PROGRAM": ("PROGRAM P ~ END PROGRAM P", 2, "END alone"),
    "a later field": ("|    1 FORMAT (I2,TR5,I2) ~ END", 1, "FORTRAN 77"),
    "a lower bound": ("REAL A(0:5) ~ A(0) = 1 ~ END", 1, "FORTRAN 77"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_one_message_names_the_cause(tmp_path, name):
    text, line, advice = MISTAKES[name]
    said = messages(tmp_path, text)
    assert len(said) == 1 and said[0][0] == line and advice in said[0][1], said


def test_separate_mistakes_each_get_a_message(tmp_path):
    said = messages(tmp_path, "DIMENSON A(5) ~ X = 1 +* 2 ~ GO TO 9 ~ Y = 2 ^ 3 ~ END")
    assert [line for line, _ in said] == [1, 2, 3, 4]


RIGHT = {
    "zero before an operator": "X = 1 ~ IF (X.GT.0.0.AND.X.LT.2.0.OR.X.EQ.0..OR.X.EQ.00.00) STOP ~ END",
    "a declaration after an assignment": "X = 1 ~ INTEGER K(2) ~ K(1) = X ~ END",
    "a long constant as an argument": "CALL S(3.14159265) ~ END ~ SUBROUTINE S(X) ~ PRINT *, X ~ END",
    "comments that begin like statements":
        "|CALL THE ROUTINE (TWICE) ~ |COMMON BLOCKS ~ |C = SPEED OF LIGHT ~ |CALLS ~ C = 3 ~ PRINT *, C ~ END",
    "names like later keywords":
        "REAL OPEN(2), CASE(2) ~ OPEN(1) = 1 ~ CASE(1) = 2 ~ SAVE = 3 ~ ELSE = 4 ~ DO10I = 5 ~ "
        "IF (SAVE.GT.0) THEN = 6 ~ INTEGER FMT ~ WRITE (6,*) (OPEN(FMT), FMT=1,2) ~ END",
    "letters as marks": "I = 1 ~ IF (I.GT.0) ~ |     XN = I + ~ |     AI ~ IF (I.GT.0) ~ |     1 STOP ~ END",
    "signs in texts": "PRINT *, '<;[(', 2H^) ~ PRINT 1 ~ |    1 FORMAT (' a == b; (', 2H{) ) ~ END",
    "sequence numbers": "X =" + "1.0".rjust(63) + "SUB 10 ~ " + "Y = 1".ljust(66) + "AB-00020 ~ END",
    "a comment past column 72": "X = 1".ljust(66) + "! a remark, (long) ~ END",
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_code_gets_no_message(tmp_path, name):
    assert messages(tmp_path, RIGHT[name]) == [] and (tmp_path / "t.obj").exists()


def test_an_option_without_effect_says_so(tmp_path):
    (tmp_path / "t.f").write_text(program("END"))
    result = mts("ftn", tmp_path / "t.f", "--options", "OPT=2")
    assert result.status == 0 and "OPT=2 changes nothing" in result.errors, result


@pytest.mark.parametrize("option", ["CHECKED", "XMAP", "NONOID", "MAP=1", "NOOPT=1"])
def test_an_option_is_not_found_within_a_word(tmp_path, option):
    (tmp_path / "t.f").write_text(program("END"))
    result = mts("ftn", tmp_path / "t.f", "--options", option)
    assert result.status != 0 and "option" in result.errors, result
