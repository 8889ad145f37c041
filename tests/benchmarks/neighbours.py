"""What heavy work costs the people beside it. The peer is the same server at rest.

Each kind of work is done over and over by eight IDs at once, in two sessions each. Meanwhile another
user gives small commands, and assembles and runs a small program, and the operator uses the console.
The workers are processes of their own, so that reading their output does not delay the stopwatch.

Usage: neighbours.py [KIND]...
"""

import contextlib
import multiprocessing
import os
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.sharedctypes import Synchronized
from pathlib import Path
from typing import cast

from harness import Server, Terminal, job
from source import cards, fortran
from source import main as whole_program

WORKERS = [f"H00{number}" for number in range(8)]
SESSIONS, SECONDS, FILES = 2, 10, 2000


@dataclass
class Work:
    """Commands, in which @ stands for the session's number; and a sign in the answer that they have worked."""
    commands: list[str]
    sign: str


KINDS = {
    "rest": Work([], ""),
    "loops": Work(["$RUN LIB:SPIN TIME=0.5"], "time limit"),
    "slow instructions": Work(["$RUN LIB:SLOW TIME=0.5"], "time limit"),
    "system calls": Work(["$RUN LIB:CALLS SPRINT=*DUMMY* TIME=0.5"], "time limit"),
    "paging": Work(["$RUN LIB:PAGER"], "PAGES INTACT"),
    "editor scans": Work([f"$EDIT LIB:WIDE :SCAN@AC /FILE '{'a' * 16000}b'"], "not found"),
    "editor changes": Work(["$DUPLICATE LIB:LINES WORK@ OK", "$EDIT WORK@ :CHANGE@A@NV /FILE 'x'yz'",
                            "$LIST WORK@(1,1)"], "yzyz"),
    "big copies": Work(["$EMPTY WORK@ OK", "$COPY LIB:BIG WORK@", "$LIST WORK@(100000,100000)"], "xxx"),
    "renumbering": Work(["$DUPLICATE LIB:LINES WORK@ OK", "$RENUMBER WORK@ 1 LAST 7 3", "$LIST WORK@(7,7)"], "xxx"),
    "patterns": Work(["$SOURCE LIB:MAKE@", "$SINK *DUMMY*", "$FILESTATUS F@? TOTAL", "$SINK *MSINK*",
                      "$DESTROY F@? OK"], f"destroyed: {FILES}"),
    "small commits": Work(["$COPY 'one line' WORK@"] * 50 + ["$LIST WORK@(1,1)"], "one line"),
    "floods of output": Work(["$LIST LIB:LINES"], "50000"),
    "endless macros": Work(["$RUN *ASMG SCARDS=LIB:MACRO TIME=1"], "time limit"),
    "large assemblies": Work(["$RUN *ASMG SCARDS=LIB:LARGE"], "RC=0"),
    "FORTRAN": Work(["$RUN *FTN SCARDS=LIB:FORTRAN"], "RC=0"),
    "batch jobs": Work(["$SUBMIT DECK WAIT"], "submitted"),
}


def fill_library(server: Server) -> None:
    routine = "SUBROUTINE S{}(A,N); DIMENSION A(N); DO 1 I=1,N; 1 A(I)=A(I)*2+SQRT(A(I)); RETURN; END"
    texts = {
        "WIDE": ("A" * 32000 + "\n") * 300,
        "LINES": ("x" * 60 + "\n") * 50_000,
        "BIG": ("x" * 999 + "\n") * 100_000,
        "MACRO": cards("MACRO / FOREVER / ACTR 2000000000 / .AGAIN: AGO .AGAIN / MEND / P: CSECT / FOREVER / END"),
        "LARGE": cards("P: CSECT" + " / LR 1,2 A REMARK THAT MAKES THE CARD LONGER" * 100_000 + " / END"),
        "FORTRAN": "".join(fortran(routine.format(number)) for number in range(2000)),
        "SLOW.S": whole_program("AGAIN: TR TABLE,TABLE / ZAP BIG,NINES / DP BIG,=PL8'7777777777777' / B AGAIN",
                                "TABLE: DC 256X'01' / BIG: DS PL16 / NINES: DC PL12'99999999999999999999999' / LTORG"),
        "CALLS.S": whole_program("AGAIN: SPRINT ' A LINE FOR NOBODY' / B AGAIN"),
        "SMALL": whole_program("SPRINT ' IT WORKS'"),
        **{f"MAKE{session}": "".join(f"$CREATE F{session}{number}\n" for number in range(FILES))
           for session in range(SESSIONS)},
    }
    for name, text in texts.items():
        server.put_text(name, text, user="LIB")
    for name in ("spin", "pager"):
        server.put_deck(name, user="LIB")
    terminal = server.terminal("LIB")
    for name in ("SLOW", "CALLS"):
        assert "RC=0" in terminal.do(f"$CREATE {name}", f"$RUN *ASMG SCARDS={name}.S SPUNCH={name}")
    terminal.do(*(f"$PERMIT {name} READ OTHERS" for name in (*texts, "SPIN", "PAGER", "SLOW", "CALLS")))
    for user in WORKERS:
        server.put_text("DECK", job("$RUN LIB:SPIN TIME=0.02", "$LIST LIB:LINES(1,2000)", user=user), user=user)
        server.terminal(user).do(*(f"$CREATE WORK{session}" for session in range(SESSIONS)))


def labour(server: Server, user: str, session: int, work: Work, rounds: "Synchronized[int]") -> None:
    os.nice(10)
    terminal = server.terminal(user)
    terminal.do("$SET ECHO=OFF TERSE=OFF", f"$EMPTY WORK{session} OK")
    lines = [command.replace("WORK@", f"WORK{session}").replace("MAKE@", f"MAKE{session}").replace("F@", f"F{session}")
             for command in work.commands]
    while True:
        terminal.send("".join(f"{line}\r\n" for line in (*lines, "$CALC 1234*1001")))
        # Only the end of the answer is kept, since a flood would take long to search.
        tail, has_worked = b"", False
        while b"1235234" not in tail:
            more = terminal.socket.recv(1 << 20)
            assert more, tail
            tail = tail[-100:] + more
            has_worked |= work.sign.encode() in tail
        assert has_worked, tail
        with rounds.get_lock():
            rounds.value += 1


def milliseconds_of(action: Callable[[], object], pause: float, times: list[float], until: float) -> None:
    while time.perf_counter() < until:
        start = time.perf_counter()
        action()
        times.append(1000 * (time.perf_counter() - start))
        time.sleep(pause)


def ask(terminal: Terminal, line: str, answer: str) -> Callable[[], object]:
    def action() -> None:
        terminal.send(line + "\n")
        terminal.expect(answer)
    return action


def measure(server: Server) -> list[list[float]]:
    probes = [
        (ask(server.terminal("W001"), "$LIST LIB:SMALL(1,1)", "CSECT\r\n#"), 0.01),
        (ask(server.terminal("W002"), "$COPY 'a line' NOTE(1)", "#"), 0.02),
        (ask(server.terminal("W003"), "$RUN *ASMG SCARDS=LIB:SMALL\n$RUN -LOAD", "IT WORKS\r\n.*RC=0\r\n#"), 0.2),
        (ask(Terminal(server.connect_console()), "USERS", "signed on.\n"), 0.1),
    ]
    times: list[list[float]] = [[] for _ in probes]
    until = time.perf_counter() + SECONDS
    threads = [threading.Thread(target=milliseconds_of, args=(*probe, its_times, until))
               for probe, its_times in zip(probes, times)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return times


def percentile(times: list[float]) -> float:
    return statistics.quantiles(times, n=100, method="inclusive")[98]


def report(server: Server, kind: str) -> None:
    work = KINDS[kind]
    rounds = cast("Synchronized[int]", multiprocessing.Value("i", 0))
    workers = [multiprocessing.Process(target=labour, args=(server, user, session, work, rounds))
               for user in WORKERS for session in range(SESSIONS) if work.commands]
    try:
        for worker in workers:
            worker.start()
        time.sleep(1)
        reading, writing, compiling, console = measure(server)
        assert all(worker.is_alive() for worker in workers), f"{kind} has failed"
    finally:
        for worker in workers:
            worker.kill()
    print(f"{kind:18} {rounds.value:7} {percentile(reading):9.1f} {percentile(writing):9.1f} "
          f"{max(compiling):9.1f} {max(console):9.1f}", flush=True)


def main() -> None:
    print("Rounds of the work; 99th percentiles of two small commands; slowest compile-and-run and console (ms).")
    print(f"{'Work':18} {'Rounds':>7} {'Reading':>9} {'Writing':>9} {'Compile':>9} {'Console':>9}")
    with tempfile.TemporaryDirectory(dir="build") as folder, contextlib.ExitStack() as stack:
        server = Server(Path(folder), ["limits.keep-session=0"])
        stack.callback(server.stop)
        server.add_users("LIB", "W001", "W002", "W003", *WORKERS)
        fill_library(server)
        server.terminal("W002").do("$CREATE NOTE")
        for kind in sys.argv[1:] or KINDS:
            report(server, kind)
            # A new start clears away the work that was cut off.
            server.stop()
            server.start()
            for user in WORKERS:
                server.terminal(user).do("$DESTROY F? OK")


if __name__ == "__main__":
    main()
