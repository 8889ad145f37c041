"""FORTRAN's library: formats, the other kinds of input and output, and the functions."""

import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

from harness import IS_LONG
from source import fortran
from test_fortran import compile_and_run, words


@pytest.mark.parametrize("fields, items, expected", [
    ("I3,I2,I4", "-12,123,0", "-12**   0"), ("F6.2,F4.3,F5.0,F3.1", "3.14159,.5,-12.5,99.", "  3.14.500 -13.***"),
    ("E12.4,D11.3", "12345.6,-1D-5", "  0.1235E+05 -0.100D-04"),
    ("1PE10.2,2PF7.1,0PF4.1", "1234.,.5,.5", "  1.23E+03   50.0 0.5"),
    ("G10.3,G10.3,G3.1,G2.1", "12.34,1E5,7,.TRUE.", "  12.3     0.100E+06  7 T"),
    ("A2,A6,Z4", "4HABCD,4HABCD,255", "AB  ABCD00FF"),
    ("3HA B,2X,'C''D',T3,'*'", "", "A*B  C'D"), ("2(I1,'-'),I1/1X,I1", "1,2,3,4", "1-2-3\n4"),
    ("I1,2(' ',I1)", "1,2,3,4,5", "1 2 3\n4 5"),
    ("2F4.1", "(1.,2.)", " 1.0 2.0")])
def test_output_fields(tmp_path, fields, items, expected):
    result = compile_and_run(tmp_path, f"WRITE (6,1) {items}; 1 FORMAT(1X,{fields}); END")
    assert result.output == expected + "\n", result


def test_input_fields(tmp_path):
    text = ("LOGICAL L; INTEGER F(5); READ 1,I,J,X,Y,Z,L,K,F; 1 FORMAT(2I3,F5.2,F5.2,E6.0,L2,Z2/5A4); "
            "PRINT F,I,J,X,Y,Z,L,K; READ (5,2) N,(F(M),M=1,N); 2 FORMAT(3HXXX,9I5); PRINT 2,(F(M),M=1,N); END")
    assert (words(tmp_path, text, stdin=" -71    123  1.5 2.5+2 TFF\n(2I4,3F6.1,L2,I4)\n NO2,30,4,\n")
            == "-7 100 1.2 1.5 250.0 T 255 NO 30 4")


def test_bad_input_shows_the_record_and_field(tmp_path):
    result = compile_and_run(tmp_path, "1 READ (5,2) I,J; 2 FORMAT(2I3); GO TO 1; END", stdin="  1  2\n  3 x4\n")
    assert ('columns 4 to 6 of record 2: " x4" is not an integer' in result.errors
            and "Line 1: 1     READ (5,2) I,J" in result.errors)
    assert "Record:   3 x4\n" in result.errors


def test_end_and_err(tmp_path):
    text = "N=0; 1 READ (5,*,END=3,ERR=2) I; N=N+I; GO TO 1; 2 N=N+100; GO TO 1; 3 PRINT *,N; END"
    assert words(tmp_path, text, stdin="1\nx\n\n2\n") == "103"


def test_list_directed_input_and_namelists(tmp_path):
    text = ("INTEGER K(2,2)/4*9/; COMPLEX Z; NAMELIST /N/ K,I; READ *,K,Z; PRINT *,K,INT(AIMAG(Z)); "
            "READ (5,N); WRITE (6,N); END")
    shown = words(tmp_path, text, stdin="2*1,,\n4 (1,2)\n &N I=5, K(1,2)=7,8\n &END\n")
    assert shown.replace(" ", "") == "11942&NK=1,1,7,8,I=5,&END"


TAPE = ("DIMENSION K(20000); K(20000)=7; REWIND 8; DO 1 I=1,4; 1 WRITE (8) I,K; BACKSPACE 8; BACKSPACE 8; READ (8) I; "
        "PRINT *,I; WRITE (8) 9,K; "
        "WRITE (8) 10,K; REWIND 8; 2 READ (8,END=3) I,K; PRINT *,I+K(20000); GO TO 2; "
        "3 REWIND 8; WRITE (8,4) 5,6; 4 FORMAT(I2); END FILE 8; REWIND 8; 5 READ (8,4,END=6) I; PRINT *,I; GO TO 5; "
        "6 END")
DIRECT = ("DEFINE FILE 8(50,2,U,NEXT); WRITE (8'40) 4,5,6; PRINT *,NEXT; WRITE (8'3) 1; FIND (8'41); "
          "READ (8'NEXT) I; READ (8'3) J; PRINT *,I,J,NEXT; END")


@pytest.mark.parametrize("text, expected, types", [(TAPE, "3 8 9 10 16 17 5 6", ["LINE", "SEQ"]),
                                                   (DIRECT, "42 6 1 4", ["LINE"])], ids=["tape", "direct"])
def test_files(server, terminal, tmp_path, text, expected, types):
    assert words(tmp_path, text, "--unit", f"8={tmp_path}/scratch") == expected
    server.put_text("P", fortran(text))
    for kind in types:
        answer = terminal.do(f"$CREATE {kind} TYPE={kind}", "$RUN *FTN SCARDS=P", f"$RUN -LOAD 8={kind}")
        assert f"begins {expected} #Execution terminated RC=0" in " ".join(answer.split())


def test_an_unformatted_host_file_is_kept_between_runs(tmp_path):
    unit = f"--unit=2={tmp_path}/kept"
    words(tmp_path, "WRITE (2) 10,2573; WRITE (2) 0; END", unit)
    assert words(tmp_path, "READ (2) I,J; READ (2) K; PRINT *,I,J,K; END", unit) == "10 2573 0"
    (tmp_path / "kept").write_bytes((tmp_path / "kept").read_bytes()[:-1])
    assert "cut short" in compile_and_run(tmp_path, "READ (2) I; END", unit).errors


def test_ftncmd_and_exit(tmp_path):
    text = "CALL FTNCMD('ASSIGN 8=-T;'); WRITE (8,*) 12; REWIND 8; READ (8,*) I; PRINT *,I; CALL EXIT; STOP 1; END"
    assert words(tmp_path, text) == "12"


def series(term, next_term):
    total, count = term, 0
    while abs(term) > Decimal("1e-70"):
        count += 1
        term = next_term(term, count)
        total += term
    return total


def sine(x):
    return series(x, lambda term, n: -term * x * x / (2 * n * (2 * n + 1)))


def cosine(x):
    return series(Decimal(1), lambda term, n: -term * x * x / (2 * n * (2 * n - 1)))


def arctangent(x):
    if abs(x) > 0.2:
        return 2 * arctangent(x / (1 + (1 + x * x).sqrt()))
    return series(x, lambda term, n: -term * x * x * (2 * n - 1) / (2 * n + 1))


def error_function(x):
    return series(x, lambda term, n: -term * x * x * (2 * n - 1) / (n * (2 * n + 1))) / arctangent(Decimal(1)).sqrt()


def gamma(x):
    return series(1 / x, lambda term, n: term * 120 / (x + n)) * Decimal(120) ** x / Decimal(120).exp()


FUNCTIONS = {
    "SQRT": (Decimal.sqrt, 0, 1e9), "EXP": (Decimal.exp, -170, 170), "ALOG": (Decimal.ln, 0, 3),
    "ALOG10": (Decimal.log10, 0, 1e6),
    "SIN": (sine, -40, 40), "COS": (cosine, -40, 40), "TAN": (lambda x: sine(x) / cosine(x), -9, 9),
    "COTAN": (lambda x: cosine(x) / sine(x), -9, 9),
    "ATAN": (arctangent, -20, 20), "ARSIN": (lambda x: arctangent(x / (1 - x * x).sqrt()), -1, 1),
    "ARCOS": (lambda x: 2 * arctangent(((1 - x) / (1 + x)).sqrt()), -1, 1),
    "SINH": (lambda x: (x.exp() - (-x).exp()) / 2, -9, 9),
    "COSH": (lambda x: (x.exp() + (-x).exp()) / 2, -9, 9), "TANH": (lambda x: 1 - 2 / ((2 * x).exp() + 1), -3, 3),
    "ERF": (error_function, -3, 3), "ERFC": (lambda x: 1 - error_function(x), -3, 6), "GAMMA": (gamma, 0, 20),
    "ALGAMA": (lambda x: gamma(x).ln(), 0, 20),
    "1.5**": (lambda x: Decimal("1.5") ** x, -300, 300),
}


def value_and_unit(digits):
    bits = int(digits, 16)
    places = len(digits) - 2
    unit = Fraction(16) ** ((bits >> 4 * places & 0x7F) - 64 - places)
    return (-1 if digits[0] > "7" else 1) * (bits % 16 ** places) * unit, unit


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_are_within_one_unit_in_the_last_place(tmp_path, name):
    reference, low, high = FUNCTIONS[name]
    generator = random.Random(name)
    numbers = "".join(f"{generator.uniform(low, high)!r}\n" for _ in range(2000 if IS_LONG else 40))
    shown = words(tmp_path, f"REAL*8 D; 1 READ (5,*,END=3) D; X=D; PRINT 2,X,{name}(X),D,{name}(D); "
                  "2 FORMAT(2Z9,2Z17); GO TO 1; 3 END", stdin=numbers).split()
    assert len(shown) == 4 * numbers.count("\n")
    with localcontext() as context:
        context.prec = 90
        for argument, result in zip(shown[::2], shown[1::2]):
            x, (value, unit) = value_and_unit(argument)[0], value_and_unit(result)
            assert abs(Fraction(reference(Decimal(x.numerator) / x.denominator)) - value) <= unit, (argument, result)
