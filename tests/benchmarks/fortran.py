"""The compiler's speed, beside gfortran's; and its code's, beside the kernels in assembler."""

import tempfile
from pathlib import Path

from assembler import median_time
from harness import DECKS, PROGRAM
from source import fortran

ROUTINE = ("SUBROUTINE S{0}(A,N); DIMENSION A(N,N); COMMON /C/ T; DO 2 I=1,N; IF (A(I,I).LT.0.) GO TO 2; "
           "T=T+SQRT(A(I,1)*{0}.); 2 WRITE (6,3) I,T; 3 FORMAT (I5,F9.2); RETURN; END")
KERNELS = {
    "sieve": "LOGICAL*1 P(500000); N=0; DO 4 L=1,150; DO 1 I=1,500000; 1 P(I)=.TRUE.; DO 4 I=2,499999; "
             "IF (.NOT.P(I)) GO TO 4; N=N+1; K=I+I; IF (K.GT.499999) GO TO 4; DO 3 J=K,499999,I; 3 P(J)=.FALSE.; "
             "4 CONTINUE; IF (N.NE.150*41538) STOP 1; END",
    "sort": "INTEGER A(50000),GAPS(11),GAP; DATA GAPS/8859,3936,1750,701,301,132,57,23,10,4,1/; N=1; DO 5 L=1,40; "
            "DO 1 I=1,50000; N=N*1664525+1013904223; 1 A(I)=N; DO 5 M=1,11; GAP=GAPS(M); I1=GAP+1; DO 4 I=I1,50000; "
            "NEXT=A(I); J=I; 2 K=J-GAP; IF (K.LT.1) GO TO 4; IF (A(K).LE.NEXT) GO TO 4; A(J)=A(K); J=K; GO TO 2; "
            "4 A(J)=NEXT; 5 CONTINUE; IF (A(1).GT.A(2)) STOP 1; END",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "p.f"
        for lines in (10_000, 100_000):
            source.write_text("".join(fortran(ROUTINE.format(number)) for number in range(lines // 10)))
            print(f"{lines:,} lines: mts {median_time(PROGRAM, 'ftn', source):.3f} s, "
                  f"gfortran -fsyntax-only {median_time('gfortran', '-w', '-fsyntax-only', source):.3f} s", flush=True)
        for name, text in KERNELS.items():
            source.write_text(fortran(text))
            ours, theirs = median_time(PROGRAM, "run", source), median_time(PROGRAM, "run", DECKS / f"{name}.obj")
            print(f"{name}: FORTRAN {ours:.2f} s, assembler {theirs:.2f} s: {ours / theirs:.2f} times")


if __name__ == "__main__":
    main()
