"""The six kernels on both engines, bare and under `mts run`. The peers are Hercules and QEMU."""

import os
import statistics
import struct
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import decks
from harness import DECKS, PROGRAM, TOP, wait_until

KERNELS = ["sieve", "sort", "calls", "text", "decimal", "float"]
ON_QEMU = KERNELS[:3]  # it has no decimal or hexadecimal arithmetic, and takes minutes over `text`
PROGRAMS = TOP / "tests/programs"
CHECKSUM, CLOCKS = slice(0x200, 0x204), slice(0x208, 0x218)
CLOCK_UNITS_A_SECOND = 4096e6


def timed(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def on_hercules(folder: Path) -> float:
    """By the machine's own clock, so that its slow start does not count."""
    saved = folder / "theirs"
    saved.unlink(missing_ok=True)
    (folder / "machine").write_text("ARCHMODE S/370\nMAINSIZE 16\nNUMCPU 1\nOSTAILOR QUIET\n000E 1403 printer\n")
    (folder / "start").write_text("hao tgt [Dd]isabled wait\nhao cmd script end\nloadcore image 0\npause 1\nrestart\n")
    (folder / "end").write_text("stopall\npause 1\nsavecore theirs 0 fff\n")
    with subprocess.Popen(["hercules", "-d", "-f", "machine"], cwd=folder, env={**os.environ, "HERCULES_RC": "start"},
                          stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: saved.exists() and saved.stat().st_size == 0x1000)
        finally:
            process.kill()
    assert saved.read_bytes()[CHECKSUM] == (folder / "ours").read_bytes()[CHECKSUM]
    start, end = struct.unpack(">QQ", saved.read_bytes()[CLOCKS])
    return float(end - start) / CLOCK_UNITS_A_SECOND


def measure(name: str, folder: Path) -> dict[str, float]:
    kernel = PROGRAMS / f"kernels/{name}.s"
    (folder / "image").write_bytes(decks.assemble(PROGRAMS / "bare.s", kernel)[0])
    bare: list[str | Path] = [PROGRAM, "ipl", folder / "image", "--save", folder / "ours"]
    ways: dict[str, Callable[[], float]] = {
        "translator": lambda: timed(*bare),
        "mts run": lambda: timed(PROGRAM, "run", DECKS / f"{name}.obj"),
        "interpreter": lambda: timed(*bare, "--set=machine.engine=interpreter"),
        "Hercules": lambda: on_hercules(folder),
    }
    if name in ON_QEMU:
        decks.link_for_linux(PROGRAMS / "linux.s", kernel, folder / "linux")
        ways["QEMU"] = lambda: timed("qemu-s390x", folder / "linux")
    rounds = [{way: run() for way, run in ways.items()} for _ in range(3)]
    return {way: statistics.median(times[way] for times in rounds) for way in ways}


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in KERNELS:
            rows.append(measure(name, Path(folder)))
            print(f"{name}: " + ", ".join(f"{way} {seconds:.2f} s" for way, seconds in rows[-1].items()), flush=True)
    for engine in ("translator", "interpreter"):
        speedup = statistics.geometric_mean(row["Hercules"] / row[engine] for row in rows)
        print(f"{engine}: {speedup:.2f} times Hercules")


if __name__ == "__main__":
    main()
