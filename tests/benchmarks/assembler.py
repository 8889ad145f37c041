"""How the time of an assembly grows with its cards, beside GNU as on the same program."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import PROGRAM

OURS = """R{0} BALR 12,0
 USING *,12
 L 1,W{0}
 A 1,=F'{0}'
 TWICE 1
 BNE R{0}+2
 BR 14
W{0} DC A(R{1})
 LTORG
 DROP 12
"""
THEIRS = """R{0}: balr 12,0
B{0}:
 l 1,W{0}-B{0}(12)
 a 1,L{0}-B{0}(12)
 twice 1
 bne 0(12)
 br 14
W{0}: .long R{1}
L{0}: .long {0}

"""


def median_time(*command: str | Path) -> float:
    times = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def time_both(folder: Path, cards: int) -> tuple[float, float]:
    count = cards // len(OURS.splitlines())
    ours, theirs = ("".join(text.format(n, (n + 1) % count) for n in range(count)) for text in (OURS, THEIRS))
    (folder / "p.asm").write_text(f" MACRO\n TWICE &R\n AR &R,&R\n MEND\n{ours} END\n")
    (folder / "p.s").write_text(f".macro twice r\n ar \\r,\\r\n.endm\n{theirs}")
    return (median_time(PROGRAM, "asm", folder / "p.asm"),
            median_time("s390x-linux-gnu-as", "-m31", "-g", "-o", folder / "p.o", folder / "p.s"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (time_both(Path(folder), cards) for cards in (25_000, 250_000))
    for name, first, second in zip(("mts", "GNU as"), small, large):
        print(f"{name}: 25,000 cards {first:.3f} s, 250,000 cards {second:.3f} s: {second / first:.1f} times")


if __name__ == "__main__":
    main()
