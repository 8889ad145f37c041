"""Starting, and a million lines through a program. The peers are /bin/true and cat."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import DECKS, PROGRAM, Server
from source import main as whole_program

COPY = whole_program("NEXT: SCARDS LINE,LENGTH,EXIT=DONE / SPRINT LINE,LENGTH / B NEXT / DONE: SR 15,15",
                     "LENGTH: DS H / LINE: DS CL256")


def timed(source: Path, *command: str | Path) -> float:
    times = []
    for _ in range(7):
        with source.open() as given, source.with_name("copy").open("w") as made:
            start = time.perf_counter()
            subprocess.run(command, stdin=given, stdout=made)
            times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def restart(server: Server) -> float:
    server.stop()
    start = time.perf_counter()
    server.start()
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    with tempfile.TemporaryDirectory(dir="build") as name:
        folder = Path(name)
        server = Server(folder)
        server.add_users(*(f"U{number:03}" for number in range(500)))
        print(f"a server is ready in {statistics.median(restart(server) for _ in range(7)):.0f} ms")
        server.stop()
        lines = folder / "lines"
        lines.write_text("".join(f"This is line {number:7} of a million, to be copied.\n"
                                 for number in range(1_000_000)))
        print(f"hello: {timed(lines, PROGRAM, 'run', DECKS / 'hello.obj'):.1f} ms; true: {timed(lines, 'true'):.1f} ms")
        (folder / "copy.asm").write_text(COPY)
        milliseconds = timed(lines, PROGRAM, "run", folder / "copy.asm")
        assert (folder / "copy").read_text() == lines.read_text()
        print(f"1,000,000 lines: {milliseconds:.0f} ms; cat: {timed(lines, 'cat'):.0f} ms")


if __name__ == "__main__":
    main()
