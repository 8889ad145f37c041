"""FORTRAN IV: the language, its code, and its diagnostics."""

import random

import pytest

import random_fortran
from harness import TOP, mts
from source import fortran


def compile_and_run(folder, text, *options, stdin=""):
    (folder / "t.f").write_text(fortran(text))
    return mts("run", folder / "t.f", *options, stdin=stdin)


def words(folder, text, *options, stdin=""):
    result = compile_and_run(folder, text, *options, stdin=stdin)
    assert (result.status, result.errors) == (0, ""), result
    return " ".join(result.output.split())


PROGRAMS = {
    "integers": ("I=-7; J=2; "
                 "PRINT *,I/J,MOD(I,J),I**J,2**J**3,-J**2,J**(-1),ISIGN(5,I),IDIM(J,I),MAX0(I,J,1),I*100000; END",
                 "-3 -1 49 256 -4 0 -5 9 2 -700000"),
    "conversions": ("X=-2.75; I=X; J=2147483647; REAL*8 D; D=J; K=D; PRINT 1,I,K,AINT(X),FLOAT(I)/4,D,IDINT(-D); "
                    "1 FORMAT(I4,I11,2F6.2,F13.1,I12); END", "-2 2147483647 -2.00 -0.50 2147483647.0 -2147483647"),
    "hexadecimal floating point": ("REAL*8 D; X=1.0; X=X/3; D=X*X; PRINT 1,X,0.1,0.1D0,D; 1 FORMAT(3Z17,Z17); END",
                                   "40555555 4019999A 401999999999999A 401C71C600000000"),
    "short types": ("INTEGER*2 H(3)/-1,2,300/; LOGICAL*1 L(2); L(1)=H(1).LT.0; L(2)=.NOT.L(1); H(2)=H(3)*H(3)/4+H(1); "
                    "PRINT *,H,L; END", "-1 22499 300 T F"),
    "complex": ("COMPLEX A,B(2); COMPLEX*16 C; A=(1.,2.); B(2)=A*CONJG(A)+A**2; C=B(2)/A; C=C-(0,1); "
                "PRINT 1,B(2),C,CABS((3.,4.)),CSQRT(CMPLX(-4.,0.)),AIMAG(-A),A.EQ.(1,2); 1 FORMAT(8F5.1,L2); END",
                "2.0 4.0 2.0 -1.0 5.0 0.0 2.0 -2.0 T"),
    "a loop runs once": ("N=0; DO 1 I=5,1; 1 N=N+1; DO 2 I=3,1,-1; DO 2 J=1,I; 2 N=N+10; PRINT *,N; END", "61"),
    "extended range": ("N=0; DO 2 I=1,3; GO TO 3; 2 N=N+I; PRINT *,N; STOP; 3 N=N+10*I; GO TO 2; END", "66"),
    "go to": ("ASSIGN 5 TO K; DO 4 I=0,4; GO TO (1,2,3),I; PRINT *,0; GO TO 4; 1 PRINT *,1; 2 IF (I-2) 4,3,4; "
              "3 PRINT *,I*10; 4 CONTINUE; GO TO K,(6,5); 6 STOP 1; 5 END", "0 1 20 30 0"),
    "common and equivalence": ("COMMON /B/ I,M(2,2) // J; DIMENSION N(5); EQUIVALENCE (N(2),M(1,1)); J=9; CALL S; "
                               "PRINT *,N; END; "
                               "SUBROUTINE S; COMMON K; COMMON /B/ L(5); L(1)=K; END; BLOCK DATA; COMMON /B/ L(5); "
                               "DATA L/0,2*7,Z10,-1/; END", "9 7 7 16 -1"),
    "data": ("INTEGER A(6),T(3); REAL*8 D; DATA (A(I),I=1,5,2)/3*4/,T/'HELLO WORLD'/ D/8HABCDEFGH/; PRINT 1,A,T,D; "
             "1 FORMAT(1X,6I1,3A4,A8); END", "404040HELLO WORLD ABCDEFGH"),
    "statement functions": ("SQ(X)=X*X; H(X,Y)=SQ(X)+SQ(SQ(Y)); X=5; PRINT 1,H(2.,H(1.,1.)),X; 1 FORMAT(2F5.0); END",
                            "20. 5."),
    "entries": ("CALL SET(4); PRINT *,NEXT(0),ITWICE(3); CALL ADD(K); PRINT *,K; END; SUBROUTINE SET(N); RETURN; "
                "ENTRY ADD(M); M=N+1; END; "
                "FUNCTION NEXT(I); NEXT=I+1; RETURN; ENTRY ITWICE(I); ITWICE=2*I; END", "1 6 5"),
    "alternate returns": ("DO 3 I=0,2; CALL S(I,&1,&2); PRINT *,10; GO TO 3; 1 PRINT *,11; GO TO 3; 2 PRINT *,12; "
                          "3 CONTINUE; END; SUBROUTINE S(N,*,*); RETURN N; END", "10 11 12"),
    "adjustable dimensions": ("INTEGER A(2,3,2); DO 1 I=1,2; DO 1 J=1,3; DO 1 K=1,2; 1 A(I,J,K)=100*I+10*J+K; "
                              "CALL S(A,2,3); END; "
                              "SUBROUTINE S(B,M,N); INTEGER B(M,N,1); M1=M; PRINT *,B(M1,N-1,2),B; END",
                              "222 111 211 121 221 131 231"),
    "subprograms as arguments": ("EXTERNAL SQRT,F; PRINT 1,G(SQRT),G(F); 1 FORMAT(2F6.1); END; FUNCTION G(H); "
                                 "G=H(16.); END; FUNCTION F(X); F=-X; END", "4.0 -16.0"),
    "constants are safe": ("DO 1 I=1,2; CALL S(5); 1 CALL S((I)); END; SUBROUTINE S(N); PRINT *,N; N=99; END",
                           "5 1 5 2"),
    "own function named as the library's": ("PRINT *,INT(GAMMA(2.,3.)),MOD(1); END; FUNCTION GAMMA(A,B); GAMMA=A*B; "
                                            "END; FUNCTION MOD(I); MOD=7*I; END", "6 7"),
    "implicit": ("IMPLICIT INTEGER(A-C),REAL*8(D,$); A=7/2.; D=2; PRINT 1,A,SQRT(D); 1 FORMAT(I3,F18.15); END",
                 "3 1.414213562373095"),
    "blanks mean nothing": ("D O 1 0 I = 1 . 5; D O 1 0 I = 1 , 2; 10 C O N T I N U E; REAL*8 H; IF=3; H=IF; "
                            "IF(IF.EQ.3.AND.1.EQ.1)IF=DO10I*H; PRINT*,IF; END", "4"),
    "text in expressions": ("INTEGER*2 K; I=2HAB; K='Y'; IF (I.EQ.'AB'.AND.K.EQ.1HY) PRINT *,'it''s \"so\"'; END",
                            "it's \"so\""),
    "deep expressions": ("INTEGER*2 A(3)/2,3,1/; I=2; X=2; PRINT *,A(1)-(A(2)-(A(3)-(A(A(I))*(A(I)/(I-(A(3)*A(3))))))),"
                         "INT(X*X-(X*X-(X*X-(X*X-(X*X-(X*X+FLOAT(INT(X*X)+I))))))); END", "-3 -6"),
    "large arrays": ("DIMENSION K(1000,1000); COMMON L(500000); K(1000,1000)=5; I=500000; L(I)=6; CALL S(K,L); END; "
                     "SUBROUTINE S(K,L); DIMENSION K(1000000),L(1); PRINT *,K(1000000),L(500000); END", "5 6"),
}


@pytest.mark.parametrize("options", ["--set=machine.strict=yes", "--options=CHECK,TEST"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_programs(tmp_path, name, options):
    text, expected = PROGRAMS[name]
    assert words(tmp_path, text, options) == expected


def test_source_as_people_type_it(tmp_path):
    (tmp_path / "t.f").write_text("\tprogram greeting\n! a comment\n\tinteger long_counter ! another\n\n"
                                  "\tlong_counter = 1 +\n\t1 2\n"
                                  "10\tformat (' Привет, ', \"мир, снова и снова и снова\", i2)\n"
                                  + "      write (*, 10) long_counter".ljust(72) + "SEQ00010\n\tend\n")
    result = mts("run", tmp_path / "t.f")
    assert (result.output, result.errors) == ("Привет, мир, снова и снова и снова 3\n", "")


def test_a_routine_of_many_pages(tmp_path):
    order = random.Random(1).sample(range(1, 3001), 3000)
    following = dict(zip(order, order[1:] + [9999]))
    body = "; ".join(f"{n} K{n}=MOD(N*31+{n},9973); N=K{n}; GO TO {following[n]}" for n in range(1, 3001))
    expected = 0
    for n in order * 2:
        expected = (expected * 31 + n) % 9973
    assert (words(tmp_path, f"N=0; DO 9999 I=1,2; GO TO {order[0]}; {body}; 9999 CONTINUE; PRINT *,N; END")
            == str(expected))


@pytest.mark.parametrize("seed", range(4))
def test_registers_change_no_result(tmp_path, seed):
    (tmp_path / "t.f").write_text(random_fortran.program(seed))
    plain, kept = mts("run", tmp_path / "t.f", "--options=TEST,CHECK"), mts("run", tmp_path / "t.f")
    assert (plain.status, plain.output) == (0, kept.output) and plain.output.count("\n") == 48


def test_fortran_and_assembler_call_each_other(tmp_path):
    (tmp_path / "s.asm").write_text("\n".join([
        "TWICE CSECT", " ENTER 12,SA=SA", " L 2,0(,1)", " L 3,0(,2)", " AR 3,3", " ST 3,N", " CALL SHOW,(N)", " EXIT",
        "SA DS 18F", "N DS F", " END"]))
    text = "INTEGER*2 L/6/; CALL TWICE(21); CALL SPRINT(' DONE.',L,0,N); END; SUBROUTINE SHOW(N); PRINT *,N; END"
    assert words(tmp_path, text, tmp_path / "s.asm") == "42 DONE."


@pytest.mark.parametrize("text, message", [
    ("X=(1+2", "never closed"), ("X=1+*2", "should be a number"), ("GO TO 7", "has the label 7"),
    ("1 X=1; 1 Y=1", "on line 1 already"),
    ("X=1; A(2)=1", "needs a DIMENSION"), ("REAL A(2); A(1,1)=0", "needs 1 subscript"),
    ("REAL A(2); X=A", "needs its subscripts"),
    ("DO 1 X=1,2; 1 CONTINUE", "must be an integer variable"),
    ("DO 1 I=1,2; DO 2 J=1,2; 1 CONTINUE; 2 CONTINUE", "no later than statement 1"),
    ("IF (I=1) STOP", "write .EQ."), ("IF (I.GT.1) THEN", "FORTRAN 77"), ("X=SQRT(2)", "takes real numbers"),
    ("I=.TRUE.", "LOGICAL, where INTEGER"),
    ("1 FORMAT(I5,Q2)", "begins no field"), ("1 FORMAT(90HABC)", "count before this H"),
    ("PRINT *,'ABC", "no closing quotation"),
    ("PRINT 1; 1 X=1", "not a FORMAT"), ("I=2147483648", "at most 2147483647"), ("X=1E76", "too large"),
    ("WRIT(6,1) X", "Did you mean WRITE?"),
    ("REAL A(N)", "must be constants"), ("COMMON A,B; EQUIVALENCE (A,B)", "move B"),
    ("REAL A(3000,3000); A(1,1)=0", "16 MB"),
    ("END; SUBROUTINE S; CALL S", "no recursion"), ("X=1; END; Y=1", "second main program"),
    ("X=" + "-(" * 2000 + "Y" + ")" * 2000, "too deeply"),
    ("X=Y" + "+Y" * 2000, "operations deep"),
    ("F0(X)=X; " + "; ".join(f"F{n + 1}(X)=F{n}(X)+F{n}(X)" for n in range(40)) + "; Y=F40(1.)", "Divide the source"),
], ids=lambda value: value[:30])
def test_errors(tmp_path, text, message):
    (tmp_path / "t.f").write_text(fortran(text + "; END"))
    result = mts("ftn", tmp_path / "t.f")
    assert result.status == 1 and message in result.errors and not (tmp_path / "t.obj").exists(), result


def test_each_error_has_its_line_and_a_mark(tmp_path):
    result = compile_and_run(tmp_path, "X = 1 +* 2; Y = 2; GO TO 99; END")
    assert result.status == 125 and result.errors.splitlines()[:6] == [
        f"{tmp_path}/t.f:1: error: There should be a number, a name or a parenthesis here.", "          X = 1 +* 2",
        "                 ^",
        f"{tmp_path}/t.f:3: error: No statement of MAIN has the label 99. "
        "Put it in columns 1 to 5 of the statement that is meant.", "          GO TO 99", "                ^"]


@pytest.mark.parametrize("text, message", [
    ("TOTAL=1; PRINT *,TOTL", "TOTL is used, but is never given a value"),
    ("CALL S(1); END; SUBROUTINE S(X); Y=X", "should be REAL, but is INTEGER"),
    ("CALL S(1,2); END; SUBROUTINE S(I)", "takes 1 argument"),
    ("X=F(1); END; REAL*8 FUNCTION F(I); F=I", "F is DOUBLE PRECISION"),
    ("DO 1 I=1,2; 1 I=5", "variable of a DO loop"), ("REAL A(2); X=A(3); A(1)=0", "from 1 to 2"),
    ("DATA I,J/1/", "fewer values")])
def test_warnings(tmp_path, text, message):
    result = compile_and_run(tmp_path, text + "; END")
    assert result.status == 0 and "warning: " in result.errors and message in result.errors, result


def test_text_past_column_72_is_not_lost_in_silence(tmp_path):
    (tmp_path / "t.f").write_text("      I =" + "12345".rjust(65) + "\n      END\n")
    assert "past column 72" in mts("ftn", tmp_path / "t.f").errors


@pytest.mark.parametrize("statement, message", [
    ("I=1/N", "ivide"), ("X=SQRT(N-1.)", "SQRT(-1) has no value"),
    ("A(N)=1", "subscript of A is 0, but must be from 1 to 3"),
    ("CALL ONE(N)", "no recursion"), ("DO 1 I=1,2,N", "increment of the DO loop for I is 0"),
    ("GO TO N,(1)", "N holds 0"),
    ("READ (5,*) X", "End of file on unit 5"), ("WRITE (9) N", "Unit 9 is not assigned"),
    ("X=1E70*EXP(N+100.)", "overflow")])
def test_a_failure_names_its_line_and_callers(tmp_path, statement, message):
    text = ("CALL ONE(0); END; SUBROUTINE ONE(N); CALL TWO(N); END; SUBROUTINE TWO(N); REAL A(3); "
            f"{statement}; 1 CONTINUE; END")
    result = compile_and_run(tmp_path, text, "--options", "CHECK")
    assert result.status == 125 and message in result.errors and "GR0" not in result.errors, result
    assert f"Line 8: {statement}" in result.errors and "Line 4: CALL TWO(N)" in result.errors
    assert "ONE(N)" in statement or "Line 1: CALL ONE(0)" in result.errors


def test_stop_gives_the_return_code(tmp_path):
    result = compile_and_run(tmp_path, "PAUSE 'WAIT'; STOP 7; END")
    assert (result.status, result.errors) == (7, "PAUSE WAIT\nSTOP 7\n")


def test_the_listing(tmp_path):
    (tmp_path / "t.f").write_text(fortran("COMMON /C/ X,K(9); K(2)=1; END"))
    listing = mts("ftn", tmp_path / "t.f", "--listing", "-", "--options", "LIST,MAP").output
    assert "2        K(2)=1" in listing and "STM" in listing and "/C/+4" in listing


def test_at_a_terminal_and_under_sds(server, terminal):
    server.put_text("P.F", fortran("LOGICAL L; COMPLEX Z; COMMON M(2,2); L=.TRUE.; Z=(1,2); N=0; DO 10 I=1,5; "
                                   "M(2,1)=I; 10 N=N+I; CALL S(M,2); PRINT *,N; END; "
                                   "SUBROUTINE S(K,J); DIMENSION K(J,J); 20 X=1.5; END"))
    assert "NO ERRORS IN MAIN\n NO ERRORS IN S\n" in terminal.do("$RUN *FTN SCARDS=P.F")
    answer = terminal.do("$DEBUG -LOAD", "BREAK #10 #20", "RUN", "CONTINUE", "DISPLAY I N L Z M(2,1)", "MODIFY N '100'",
                         "RESTORE #10", "CONTINUE", "DISPLAY K")
    for shown in ("I = 00000002 F'2'", "N = 00000001 F'1'", "L = .TRUE.", "Z = (1,2)", "M(2,1) = F'2'", "K(2,1) = F'5'",
                  "K(2,2) = F'0'"):
        assert shown in answer, answer
    assert " 114\n" in terminal.do("CONTINUE")


@pytest.mark.parametrize("name, stdin, expected", [("queens", "", "92 solutions"), ("pi", "", "3.14159 26535 89793"),
                                                   ("lander", "0\n" * 40, "crater")], ids=lambda value: value[:6])
def test_the_samples(terminal, name, stdin, expected):
    result = mts("run", TOP / f"etc/samples/{name}.f", "--options", "CHECK", stdin=stdin)
    assert (result.status, result.errors) == (0, "") and expected in result.output, result
    assert "NO ERRORS IN" in terminal.do(f"$RUN *FTN SCARDS=*{name}.F")
