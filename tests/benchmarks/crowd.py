"""A load generator: 500 and then 5,000 terminals. The peer is the same server with fewer people."""

import gc
import os
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from harness import Server, Terminal
from source import main as whole_program

ACTIVE, COMPUTING, SECONDS = 500, 20, 15
ATTENTION = b"\xff\xf4"
USERS = [f"U{number:03}" for number in range(ACTIVE)]
SOURCE = whole_program("SPRINT ' FIRST DRAFT'").splitlines()
AnyTerminal = TypeVar("AnyTerminal")


def processor_seconds(server: Server) -> float:
    user, system = Path(f"/proc/{server.process.pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def small_command(terminal: Terminal) -> None:
    terminal.send("$LIST PROG(1,1)\r\n")
    terminal.expect("CSECT\r\n#")


def lesson(terminal: Terminal) -> None:
    """What a student does over and over."""
    answer = terminal.do("$EMPTY -P", "$COPY PROG TO -P", "$EDIT -P", "CHANGE /FILE 'FIRST'FINAL'", "STOP",
                         "$RUN *ASMG SCARDS=-P SPUNCH=-O SPRINT=*DUMMY*", "$RUN -O", "$EMPTY -O")
    assert "FINAL DRAFT" in answer, answer


def paced(terminals: list[AnyTerminal], action: Callable[[AnyTerminal], object], rate: int) -> str:
    """The work arrives on time, whether or not what came before is done."""
    def take_turn(terminal: AnyTerminal, due: float) -> float:
        time.sleep(max(0, due - time.perf_counter()))
        start = time.perf_counter()
        action(terminal)
        return 1000 * (time.perf_counter() - start)

    # Queueing the turns keeps Python busy for a moment, so the first is not due until that is over.
    begin, turns = time.perf_counter() + 1, range(rate * SECONDS)
    with ThreadPoolExecutor(25) as pool:
        times = list(pool.map(lambda turn: take_turn(terminals[turn % len(terminals)], begin + turn / rate), turns))
    thousandths = statistics.quantiles(times, n=1000)
    return f"median {thousandths[499]:.2f} ms, 99th percentile {thousandths[989]:.2f}, 99.9th {thousandths[998]:.2f}"


def report(server: Server, terminals: list[Terminal]) -> None:
    active = terminals[:ACTIVE]
    print(f"{len(terminals)} terminals: {server.memory() >> 20} MB")
    used = processor_seconds(server)
    time.sleep(SECONDS)
    print(f"  idle: {100 * (processor_seconds(server) - used) / SECONDS:.2f}% of a core")
    used = processor_seconds(server)
    print(f"  {ACTIVE} commands a second: {paced(active, small_command, ACTIVE)}, "
          f"{1e6 * (processor_seconds(server) - used) / SECONDS / ACTIVE:.0f} µs of processor each")
    print(f"  50 people a second edit, assemble and run: {paced(active, lesson, 50)}")
    computing = [server.terminal("W001") for _ in range(COMPUTING)]
    for terminal in computing:
        terminal.send("$RUN SPIN\r\n")
        terminal.expect("Execution begins")
    print(f"  {ACTIVE} commands a second while {COMPUTING} compute: {paced(active, small_command, ACTIVE)}", flush=True)
    for terminal in computing:
        terminal.send(ATTENTION)
        terminal.expect("Attention")
        terminal.do()
        terminal.socket.close()
    print(f"  afterwards: {server.memory() >> 20} MB")


def main() -> None:
    # Python's collector stops every thread here for ten milliseconds or more, which would count as the server's delay.
    gc.disable()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with tempfile.TemporaryDirectory(dir="build") as folder:
        server = Server(Path(folder), ["limits.per-user=40"])
        server.add_users("W001", *USERS)
        server.put_deck("spin")
        terminals = [server.terminal(user) for user in USERS]
        for terminal in terminals:
            terminal.do("$CREATE PROG", "$COPY *SOURCE* TO PROG", *SOURCE, "$ENDFILE")
        report(server, terminals)
        terminals += [server.terminal(user) for user in USERS * 9]
        report(server, terminals)
        server.stop()


if __name__ == "__main__":
    main()
