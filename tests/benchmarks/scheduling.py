"""How evenly loops and IDs share the processors, and how well two kernels run on two."""

import re
import statistics
import tempfile
import time
from pathlib import Path

from harness import Server, Terminal


def fairness(server: Server, terminals: list[Terminal]) -> None:
    for terminal in terminals:
        terminal.send("$RUN SPIN\n")
    time.sleep(10)
    seconds = [float(found) for found in re.findall(r"MTS +W001 \w+ +([\d.]+)", server.console("TASKS"))]
    print(f"{len(seconds)} loops had from {min(seconds):.3f} to {max(seconds):.3f} s: "
          f"{max(seconds) / min(seconds) - 1:.1%} apart")
    for terminal in terminals:
        terminal.send(b"\x03")
        terminal.expect("Attention")


def shares(folder: Path) -> None:
    """On one processor, sixteen loops of one ID beside one loop of another."""
    server = Server(folder, ["machine.cpus=1"])
    try:
        server.add_users("MANY", "LONE")
        for user in ("MANY", "LONE"):
            server.put_deck("spin", user=user)
        terminals = [server.terminal(user) for user in ["MANY"] * 16 + ["LONE"]]
        for terminal in terminals:
            terminal.send("$RUN SPIN\n")
        time.sleep(10)
        table = server.console("TASKS")
        many, lone = (sum(map(float, re.findall(rf"MTS +{user} \w+ +([\d.]+)", table))) for user in ("MANY", "LONE"))
        print(f"An ID with 16 loops had {many:.3f} s, and one with one {lone:.3f} s: {many / lone:.2f} times as much")
    finally:
        server.stop()


def time_kernels(terminals: list[Terminal]) -> float:
    start = time.perf_counter()
    for terminal in terminals:
        terminal.send("$RUN SORT\n")
    for terminal in terminals:
        terminal.expect("81A5AE45")
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), ["machine.cpus=2", "limits.per-user=20"])
        try:
            server.add_users("W001")
            server.put_deck("spin")
            server.put_deck("sort")
            terminals = [server.terminal() for _ in range(20)]
            fairness(server, terminals)
            one, two = (statistics.median(time_kernels(terminals[:count]) for _ in range(3)) for count in (1, 2))
            print(f"One kernel took {one:.2f} s, and two at once {two:.2f} s: {two / one:.2f} times as long")
        finally:
            server.stop()
    with tempfile.TemporaryDirectory() as folder:
        shares(Path(folder))


if __name__ == "__main__":
    main()
