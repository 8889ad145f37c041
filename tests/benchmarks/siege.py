"""A signed-on user's commands under a siege from loopback. The peer is the same server at peace."""

import resource
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from socket import create_connection

from harness import PASSWORD, Server, read_to_end


def besiege(port: int) -> None:
    def guess() -> None:
        while True:
            with suppress(OSError), create_connection(address) as connection:
                connection.sendall(b"$SIGNON W001\nwrong\n" * 3)
                read_to_end(connection)

    address = ("127.0.0.1", port)
    silent, dripping, deaf = ([create_connection(address) for _ in range(count)] for count in (2000, 200, 50))
    for connection in deaf:
        connection.sendall(f"$SIGNON W002\n{PASSWORD}\n$LIST LOOP\n".encode())
    for _ in range(50):
        threading.Thread(target=guess, daemon=True).start()
    print(len(silent), flush=True)
    while True:
        for connection in dripping:
            connection.send(b"x")
        time.sleep(0.1)


def main() -> None:
    def measure(when: str) -> None:
        times = []
        for _ in range(1000):
            start = time.perf_counter()
            terminal.do("$LIST F")
            times.append(1000 * (time.perf_counter() - start))
            time.sleep(0.005)
        print(f"{when}: 99th percentile {statistics.quantiles(times, n=100)[98]:.1f} ms, {server.memory() >> 20} MB")

    with tempfile.TemporaryDirectory(dir="build") as folder:
        server = Server(Path(folder), ["passwords.cost=15", "limits.per-user=60"])
        server.add_users("W001", "W002", "W003")
        server.put_text("F", "a line\n")
        server.put_text("LOOP", "x" * 100 + "\n$CONTINUE WITH LOOP\n", user="W002")
        terminal = server.terminal()
        measure("at peace")
        with subprocess.Popen([sys.executable, __file__, str(server.ports["telnet"])], stdout=subprocess.PIPE) as siege:
            assert siege.stdout is not None and siege.stdout.readline()
            measure("as the siege begins")
            measure("later")
            start = time.perf_counter()
            server.terminal("W003")
            print(f"a new user at the guessers' address signs on in {time.perf_counter() - start:.1f} s")
            siege.kill()
        server.stop()


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    besiege(int(sys.argv[1])) if sys.argv[1:] else main()
