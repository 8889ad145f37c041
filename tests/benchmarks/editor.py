"""How the time of one editor change grows with the file, beside sed on the same text."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import Server


def time_changes(server: Server, folder: Path, count: int) -> tuple[float, float]:
    text = "".join(f"line {number} of the file, with a word to change\n" for number in range(count))
    server.put_text("F", text)
    (folder / "text").write_text(text)
    terminal = server.terminal()
    ours, theirs = [], []
    for old, new in [("word", "term"), ("term", "word")] * 5:
        start = time.perf_counter()
        assert terminal.do(f"$EDIT F :CHANGE@ALL@NV /FILE '{old}'{new}'") == ""
        middle = time.perf_counter()
        subprocess.run(["sed", "-i", f"s/{old}/{new}/g", folder / "text"], check=True)
        ours.append(middle - start)
        theirs.append(time.perf_counter() - middle)
    return statistics.median(ours), statistics.median(theirs)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        try:
            server.add_users("W001")
            small, large = (time_changes(server, Path(folder), count) for count in (10_000, 100_000))
            for name, first, second in zip(("mts", "sed"), small, large):
                print(f"{name}: 10,000 lines {first:.3f} s, 100,000 lines {second:.3f} s: {second / first:.1f} times")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
