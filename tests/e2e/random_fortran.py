"""Random programs of integers and truth values, whose output FORTRAN 66 and gfortran agree on."""

import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import mts
from source import fortran

RELATIONS = ["EQ", "NE", "LT", "LE", "GT", "GE"]
DECLARATIONS = ["IMPLICIT INTEGER (A-Z)", "INTEGER*2 H(8)", "LOGICAL P,Q,T(8)", "LOGICAL*1 B(8)",
                "DIMENSION M(8,8),E(64)", "COMMON /C/ U,V,M,H,T,B", "EQUIVALENCE (E(1),M(1,1))"]
SCALARS = ["A", "C", "D", "G", "N", "R", "S", "U", "V", "W", "X", "Y", "Z"]


class Writer:
    """One routine. Its functions have no side effects, and each of its loops runs at least once."""

    def __init__(self, generator: random.Random, functions: int, subroutines: int) -> None:
        self.random = generator
        self.functions = functions
        self.subroutines = subroutines
        self.has_statement_function = False
        self.loops: list[str] = []
        self.labels = 0

    def label(self) -> int:
        self.labels += 1
        return self.labels

    def subscript(self, depth: int) -> str:
        if self.loops and self.random.random() < 0.5:
            return self.random.choice(self.loops) + self.random.choice(["", "+1", "+2"])
        return f"MOD(IABS(MOD({self.integer(depth - 1)},99)),8)+1" if depth > 0 else str(self.random.randint(1, 8))

    def variable(self, depth: int) -> str:
        kind = self.random.randrange(8)
        if kind == 0:
            return f"M({self.subscript(depth)},{self.subscript(depth)})"
        return f"E(8*({self.subscript(depth)})-3)" if kind == 1 else self.random.choice(SCALARS)

    def integer(self, depth: int) -> str:
        kind = self.random.randrange(16) if depth > 0 else self.random.randrange(4)
        if kind == 0:
            return str(self.random.choice([0, 1, 2, 8, 4095, 4096, 32768, self.random.randrange(99999)]))
        if kind <= 3:
            return self.random.choice([self.variable(depth), f"(0+H({self.subscript(depth)}))", *self.loops])
        # gfortran refuses a constant that overflows, so one operand is a variable.
        one, other = f"({self.integer(depth - 1)}+{self.random.choice(SCALARS)})", self.integer(depth - 1)
        divisor = self.random.choice([f"(MOD({other},50)+60)", f"(MOD({other},50)-60)", "4", "7"])
        forms = [f"({one}+{other})", f"({other}-{one})", f"({one}*{other})", f"({other}*{one})", f"({one}/{divisor})",
                 f"MOD({one},{divisor})",
                 f"(-{one})", f"({one}**{self.random.randint(1, 5)})",
                 f"MAX0({one},{other},3)", f"MIN0({other},{one})", f"ISIGN(MOD({one},999),{other})",
                 f"IDIM(MOD({one},999),MOD({other},999))",
                 f"((MOD({one},5)+6)**(MOD({other},3)+2))", f"IFIX(FLOAT(MOD({one},9999))/4.)"]
        forms += [f"F{number}({one},{other})" for number in range(self.functions)]
        return self.random.choice(forms + [f"SF({one},{other})"] * self.has_statement_function)

    def truth_variable(self) -> str:
        return self.random.choice(["P", "Q", f"T({self.subscript(1)})", f"B({self.subscript(1)})"])

    def truth(self, depth: int) -> str:
        kind = self.random.randrange(6) if depth > 0 else self.random.randrange(3)
        if kind == 0:
            return self.truth_variable()
        if kind <= 2:
            return f"{self.integer(depth)}.{self.random.choice(RELATIONS)}.{self.integer(depth)}"
        if kind == 3:
            return f".NOT.({self.truth(depth - 1)})"
        return f"({self.truth(depth - 1)}.{self.random.choice(['AND', 'OR'])}.{self.truth(depth - 1)})"

    def simple(self) -> str:
        kind = self.random.randrange(10)
        if kind == 0:
            return f"{self.truth_variable()}={self.truth(2)}"
        if kind == 1:
            return f"H({self.subscript(1)})=MOD({self.integer(2)},30000)"
        if kind == 2 and self.subroutines > 0:
            subroutine = self.random.randrange(self.subroutines)
            return f"CALL S{subroutine}({self.random.choice(SCALARS[:7])},({self.integer(2)}))"
        if kind == 3:
            name = self.random.choice(SCALARS)
            return f"{name}={name}{self.random.choice('+-')}{self.integer(2)}"
        return f"{self.variable(2)}={self.integer(self.random.randrange(5))}"

    def loop(self, depth: int, exits: list[int]) -> list[str]:
        last, after, name = self.label(), self.label(), f"I{len(self.loops)}"
        control = self.random.choice(["1,3", "2,6,2", "4,1,-1",
                                      f"1,MOD({self.integer(1)},3)+3,MOD({self.integer(1)},2)+2"])
        self.loops.append(name)
        body = self.block(depth - 1, [*exits, last, after])
        self.loops.pop()
        return [f"DO {last} {name}={control}", *body, f"{last} CONTINUE", f"{after} CONTINUE"]

    def statement(self, depth: int, exits: list[int]) -> list[str]:
        kind = self.random.randrange(12)
        if kind <= 1 and depth > 0:
            return self.loop(depth, exits)
        if kind == 2 and depth > 0:
            top, count = self.label(), f"K{depth}"
            return [f"{count}=0", f"{top} {count}={count}+1", *self.block(depth - 1, exits),
                    f"IF ({count}.LT.3) GO TO {top}"]
        if kind in (3, 4):
            skip = self.label()
            labels = ",".join(str(self.random.choice([skip, skip, *exits])) for _ in range(3))
            jump = self.random.choice([f"IF ({self.integer(2)}) {labels}", f"GO TO ({labels}),MOD({self.integer(2)},5)",
                                       f"IF ({self.truth(2)}) GO TO {labels.split(',')[0]}"])
            return [jump, self.simple(), f"{skip} CONTINUE"]
        return [f"IF ({self.truth(2)}) {self.simple()}" if kind == 5 else self.simple()]

    def block(self, depth: int, exits: list[int]) -> list[str]:
        return [line for _ in range(self.random.randint(2, 6)) for line in self.statement(depth, exits)]

    def start(self) -> list[str]:
        """Declarations, and a value for each variable of its own."""
        definition = f"SF(X,Y)=X*3-Y+{self.integer(1)}"
        self.has_statement_function = True
        values = [f"{name}={self.random.randint(-99, 99)}" for name in SCALARS if name not in "UV"]
        return [*DECLARATIONS, definition, *values, "P=.TRUE.", "Q=.FALSE."]


def program(seed: int) -> str:
    generator = random.Random(seed)
    main = Writer(generator, 2, 2)
    lines = main.start()
    for _ in range(4):
        lines += [*main.block(3, []), f"WRITE (6,9999) {','.join(SCALARS)},(E(J),J=1,64),H", "WRITE (6,9998) P,Q,T,B"]
    lines += ["9999 FORMAT (8I12)", "9998 FORMAT (18L2)", "END"]
    for number in range(2):
        function, subroutine = Writer(generator, number, 0), Writer(generator, 2, number)
        lines += [f"INTEGER FUNCTION F{number}(J,K)", *function.start(), "A=J", "C=K",
                  f"F{number}=A-C+{function.integer(3)}", "END"]
        lines += [f"SUBROUTINE S{number}(J,K)", *subroutine.start(), "A=K", *subroutine.block(1, []), "J=J+A+Z", "END"]
    return fortran("; ".join(lines))


def agrees(seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "p.f"
        source.write_text(program(seed))
        subprocess.run(["gfortran", "-std=legacy", "-w", "-fwrapv", "-o", f"{folder}/p", source], check=True)
        theirs = subprocess.run(f"{folder}/p", capture_output=True, text=True, check=True).stdout
        ours = mts("run", source)
    if ours.status != 0 or ours.output.split() != theirs.split():
        print(f"program {seed} differs. {ours.errors}", flush=True)
        return False
    return True


def main(count: int, first: int = 0) -> None:
    with ThreadPoolExecutor(2) as pool:
        agreed = sum(pool.map(agrees, range(first, first + count)))
    print(f"{agreed} of {count} programs agree")
    sys.exit(agreed != count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
