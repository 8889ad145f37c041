"""A signed-on user's commands under a siege from loopback, of the telnet port and then of the web port.

The peer is the same server at peace.
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from socket import create_connection, socket
from typing import NoReturn

from websocket import ABNF  # type: ignore[import]

from harness import PASSWORD, Server, read_to_end
from page import ready_page
from web import Client

SILENT, DRIPPING, DEAF, GUESSING, FLOODING = 2000, 200, 50, 50, 5


def again_and_again(port: int, count: int, attempt: Callable[[socket], object]) -> None:
    """Each of so many threads makes its attempt on one connection after another."""
    def repeat() -> None:
        while True:
            with suppress(OSError), create_connection(("127.0.0.1", port)) as connection:
                attempt(connection)

    for _ in range(count):
        threading.Thread(target=repeat, daemon=True).start()


def send_and_wait(data: bytes) -> Callable[[socket], object]:
    def attempt(connection: socket) -> None:
        connection.sendall(data)
        read_to_end(connection)

    return attempt


def drip(connection: socket, opening: bytes = b"") -> NoReturn:
    connection.sendall(opening)
    while True:
        connection.send(b"x")
        time.sleep(0.1)


def besiege_telnet(port: int) -> list[socket]:
    silent, deaf = ([create_connection(("127.0.0.1", port)) for _ in range(count)] for count in (SILENT, DEAF))
    for connection in deaf:
        connection.sendall(f"$SIGNON W002\n{PASSWORD}\n$LIST LOOP\n".encode())
    again_and_again(port, DRIPPING, drip)
    again_and_again(port, GUESSING, send_and_wait(b"$SIGNON W001\nwrong\n" * 3))
    return silent + deaf


def besiege_web(port: int, cookie: str) -> list[socket]:
    """The web port soon drops those who are silent or slow, so they come back."""
    def open_terminal(connection: socket, tab: str) -> socket:
        connection.sendall(f"GET /api/terminal?tab={tab} HTTP/1.1\r\n{host}Cookie: {cookie}\r\nUpgrade: websocket\r\n"
                           "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
                           f"Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode())
        assert connection.recv(4096).startswith(b"HTTP/1.1 101")
        return connection

    def frame(**message: object) -> bytes:
        return bytes(ABNF.create_frame(json.dumps(message), ABNF.OPCODE_TEXT).format())

    def flood(connection: socket) -> NoReturn:
        frames = frame(type="shown", upTo=0) * 1000
        open_terminal(connection, f"flood{threading.get_ident()}")
        while True:
            connection.sendall(frames)

    host = f"Host: 127.0.0.1:{port}\r\n"
    deaf = [open_terminal(create_connection(("127.0.0.1", port)), f"deaf{number}") for number in range(DEAF)]
    for connection in deaf:
        connection.sendall(frame(type="lines", lines=["$LIST LOOP"]))
    guess = json.dumps({"id": "W001", "password": "wrong"})
    again_and_again(port, SILENT, read_to_end)
    again_and_again(port, DRIPPING, lambda connection: drip(connection, f"GET / HTTP/1.1\r\n{host}Slow: ".encode()))
    again_and_again(port, FLOODING, flood)
    again_and_again(port, GUESSING, send_and_wait(
        f"POST /api/session HTTP/1.1\r\n{host}Connection: close\r\nContent-Type: application/json\r\n"
        f"Content-Length: {len(guess)}\r\n\r\n{guess}".encode()))
    return deaf


def besiege(listener: str, port: str, cookie: str) -> None:
    """This is a process of its own, so that it does not hold up the one that measures."""
    held = besiege_web(int(port), cookie) if listener == "web" else besiege_telnet(int(port))
    print(len(held), flush=True)
    threading.Event().wait()


def withstand(listener: str) -> None:
    def sign_on(user: str) -> Callable[[str], str]:
        return ready_page(Client(server, user)).do if listener == "web" else server.terminal(user).do

    def measure(when: str) -> None:
        times = []
        for _ in range(1000):
            start = time.perf_counter()
            do("$LIST F")
            times.append(1000 * (time.perf_counter() - start))
            time.sleep(0.005)
        print(f"  {when}: 99th percentile {statistics.quantiles(times, n=100)[98]:.1f} ms, {server.memory() >> 20} MB")

    print(f"The {listener} port")
    with tempfile.TemporaryDirectory(dir="build") as folder:
        server = Server(Path(folder), ["passwords.cost=15", "limits.per-user=60"])
        server.add_users("W001", "W002", "W003")
        server.put_text("F", "a line\n")
        server.put_text("LOOP", "x" * 100 + "\n$CONTINUE WITH LOOP\n", user="W002")
        do = sign_on("W001")
        measure("at peace")
        command = [sys.executable, __file__, listener, str(server.ports[listener]), Client(server, "W002").cookie]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as siege:
            try:
                assert siege.stdout is not None and siege.stdout.readline()
                measure("as the siege begins")
                measure("later")
                start = time.perf_counter()
                sign_on("W003")
                print(f"  a new user at the guessers' address signs on in {time.perf_counter() - start:.1f} s")
            finally:
                siege.kill()
                server.stop()


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    if sys.argv[1:]:
        besiege(*sys.argv[1:])
    else:
        withstand("telnet")
        withstand("web")
