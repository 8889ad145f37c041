"""Small jobs a second, and what a long queue costs others. The peer is the disk: one fsync a job."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Server, Terminal, job


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def throughput(server: Server, users: list[str], each: int) -> float:
    def send(user: str) -> None:
        result = server.mts("submit", "-", stdin=job("$RUN *HELLO", user=user) * each)
        assert result.output.count("ENDED RC=0") == each

    with ThreadPoolExecutor(len(users)) as pool:
        return len(users) * each / timed(lambda: list(pool.map(send, users)))


def delays(server: Server) -> str:
    link, terminal = Terminal(server.connect("spool")), server.terminal("W002")

    def submit() -> None:
        link.send(job())
        link.expect("ACCEPTED")

    submission = statistics.median(timed(submit) for _ in range(300))
    command = statistics.median(timed(lambda: terminal.do("$COPY 'x'")) for _ in range(300))
    return f"submission {submission * 1000:.2f} ms, command {command * 1000:.2f} ms"


def main() -> None:
    with tempfile.TemporaryDirectory(dir="build") as folder:
        with open(f"{folder}/peer", "wb", buffering=0) as peer:
            def append() -> None:
                peer.write(bytes(4096))
                os.fsync(peer.fileno())

            print(f"the disk: {1 / statistics.mean(timed(append) for _ in range(1000)):.0f} syncs a second")
        server = Server(Path(folder))
        try:
            users = [f"W{number:03}" for number in range(1, 21)]
            server.add_users(*users)
            print(f"one connection, one ID: {throughput(server, users[:1], 3000):.0f} jobs a second")
            print(f"20 connections, 20 IDs: {throughput(server, users, 250):.0f} jobs a second")
            server.console("$HOLD EX")
            print(f"empty queue:         {delays(server)}")
            server.submit(job() * 10_000)
            print(f"10,000 jobs waiting: {delays(server)}")
            server.console("$RELEASE EX")
            print(f"and being run:       {delays(server)}")
        finally:
            server.stop()


if __name__ == "__main__":
    main()
