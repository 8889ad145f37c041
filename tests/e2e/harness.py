"""Drive the real program: a server on free loopback ports, its terminals, and its other commands."""

from __future__ import annotations

import json
import os
import pty
import re
import resource
import signal
import socket
import ssl
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import decks

TOP = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("MTS_PROGRAM", str(TOP / "build/server/mts"))
DECKS = TOP / "tests/programs/decks"
PASSWORD = "Secret-Word"
IS_SANITIZED = re.search(rb"__[at]san_init", Path(PROGRAM).read_bytes()) is not None
IS_LONG = "MTS_SWEEP" in os.environ
PATIENCE = int(os.environ.get("MTS_PATIENCE", 120))  # seconds; only a test that is going to fail waits so long
SETTINGS = os.environ.get("MTS_SETTINGS", "").split()  # for every server; the machine's, for every run
LISTENERS = ("telnet", "tls", "spool", "spool-tls", "web", "web-tls")
TELNET_COMMAND = re.compile(rb"\xff[\xfb-\xfe].|\xff[\xf0-\xfa]", re.S)
ENVIRONMENT = {**os.environ, "MTS_PASSWORD": PASSWORD, "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1"}


def check_sanitizers(messages: str) -> None:
    assert "Sanitizer" not in messages and "runtime error" not in messages, messages


class Result:
    """How a run of the program ended."""

    def __init__(self, finished: subprocess.CompletedProcess[bytes]) -> None:
        self.status = finished.returncode
        self.data = finished.stdout
        self.output = finished.stdout.decode(errors="replace")
        self.errors = finished.stderr.decode(errors="replace")
        check_sanitizers(self.errors)

    def __repr__(self) -> str:
        return f"Result({self.status}, {self.output!r}, {self.errors!r})"


def mts(*arguments: str | Path, stdin: str | bytes = b"", **variables: str) -> Result:
    if arguments[:1] in (("run",), ("ipl",)):
        arguments = (arguments[0], *(f"--set={one}" for one in SETTINGS if one.startswith("machine.")), *arguments[1:])
    return Result(subprocess.run(
        [PROGRAM, *map(str, arguments)], input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True, timeout=PATIENCE, env={**ENVIRONMENT, **variables}))


def wait_until(condition: Callable[[], object]) -> None:
    """For a state that no message announces."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def object_deck(folder: Path, source: str, name: str = "test") -> Path:
    """Assemble a program written for GNU as."""
    (folder / f"{name}.s").write_text(source + "\n")
    deck = folder / f"{name}.obj"
    deck.write_bytes(decks.object_deck(name, folder / f"{name}.s"))
    return deck


def plain(received: bytes) -> str:
    return TELNET_COMMAND.sub(b"", received).decode(errors="replace").replace("\r\n", "\n")


def read_to_end(connection: socket.socket | Screen) -> bytes:
    return b"".join(iter(lambda: connection.recv(65536), b""))


class Screen:
    """A program on a pseudo-terminal, behind the two methods that Terminal wants of a socket."""

    def __init__(self, *command: str | Path, **variables: str) -> None:
        self.pid, self.master = pty.fork()
        if self.pid == 0:
            # Not timeout(1), which would pass on a Ctrl-C that the program has had already.
            signal.alarm(PATIENCE)
            os.execvpe(command[0], [*map(str, command)], {**ENVIRONMENT, "TERM": "xterm", **variables})

    def sendall(self, data: bytes) -> None:
        os.write(self.master, data)

    def recv(self, size: int) -> bytes:
        try:
            return os.read(self.master, size)
        except OSError:
            return b""

    def close(self) -> None:
        os.kill(self.pid, signal.SIGTERM)
        os.close(self.master)
        self.wait()

    def wait(self) -> int:
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])


class Terminal:
    """A client that negotiates nothing."""

    def __init__(self, connection: socket.socket | Screen) -> None:
        self.socket = connection
        self.unread = b""

    def send(self, data: str | bytes) -> None:
        self.socket.sendall(data.encode() if isinstance(data, str) else data)

    def expect(self, pattern: str | bytes) -> str:
        """Everything up to the end of the next match."""
        expression = re.compile(pattern.encode() if isinstance(pattern, str) else pattern)
        while not (found := expression.search(self.unread)):
            more = self.socket.recv(65536)
            assert more, f"closed while waiting for {pattern!r}: {self.unread!r}"
            self.unread += more
        seen, self.unread = self.unread[:found.end()], self.unread[found.end():]
        return plain(seen)

    def do(self, *lines: str) -> str:
        """The answer to some lines. A command that must fail marks where it ends."""
        self.send("".join(f"{line}\r\n" for line in (*lines, "$END-OF-ANSWER")))
        answer = self.expect('#"END-OF-ANSWER" is not a valid command.\r\n[#:=+]')
        return "".join(f"{line}\n" for line in answer.split("\n")[:-2] if line not in ("#", ">", "?", " ", ":", "+"))

    def rest(self) -> str:
        return plain(self.unread + read_to_end(self.socket))


class Server:
    def __init__(self, folder: Path, settings: Sequence[str] = (), limits: Mapping[int, int] | None = None) -> None:
        self.data = folder / "data"
        self.log_file = folder / "log"
        self.settings = list(settings)
        self.limits = dict(limits or {})
        self.start()

    def command_line(self) -> list[str]:
        listeners = [f"listen.{name}=127.0.0.1:0" for name in LISTENERS]
        settings = [f"--set={setting}" for setting in (*listeners, "passwords.cost=4", *SETTINGS, *self.settings)]
        return ["serve", "--data", str(self.data), *settings]

    def set_limits(self) -> None:
        for kind, most in self.limits.items():
            resource.setrlimit(kind, (most, most))

    def memory(self) -> int:
        """Resident bytes."""
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * resource.getpagesize()

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def start(self) -> None:
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen([PROGRAM, *self.command_line()], stdin=subprocess.DEVNULL,
                                            stdout=subprocess.PIPE, stderr=log, env=ENVIRONMENT,
                                            preexec_fn=self.set_limits)
        assert self.process.stdout is not None
        with self.process.stdout as output:
            self.ready_line = output.readline().decode()
        assert self.ready_line.startswith("mts: ready "), self.log()
        self.ports = {name: int(port) for name, port in re.findall(r"([\w-]+)=\S+:(\d+)", self.ready_line)}

    def log(self) -> str:
        return self.log_file.read_text(errors="replace")

    def stop(self) -> None:
        """Shut down, which must go cleanly."""
        self.process.send_signal(signal.SIGTERM)
        try:
            status = self.process.wait(PATIENCE)
        finally:
            self.process.kill()
        check_sanitizers(self.log())
        assert status == 0, self.log()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def mts(self, command: str, *arguments: str | Path, stdin: str | bytes = b"", **variables: str) -> Result:
        return mts(command, "--data", self.data, *arguments, stdin=stdin, **variables)

    def console(self, line: str) -> str:
        result = self.mts("console", line)
        assert result.status == 0, result
        return result.output

    def stats(self) -> dict[str, int]:
        return {name: int(value) for name, value in map(str.split, self.console("STATS").splitlines())}

    def add_users(self, *ids: str, project: str = "DEMO") -> None:
        result = self.mts("console", stdin="".join(f"ADDUSER {id} PROJECT={project} PW={PASSWORD}\n" for id in ids))
        assert result.status == 0, result

    def put_deck(self, deck: str | Path, name: str | None = None, user: str = "W001") -> None:
        path = DECKS / f"{deck}.obj" if isinstance(deck, str) else deck
        result = self.mts("put", "--user", user, "--binary", "--replace", path, name or path.stem)
        assert result.status == 0, result

    def put_text(self, name: str, text: str | bytes, user: str = "W001") -> None:
        result = self.mts("put", "--user", user, "--replace", "-", name, stdin=text)
        assert result.status == 0, result

    def get(self, name: str, user: str = "W001") -> str:
        result = self.mts("get", "--user", user, name, "-")
        assert result.status == 0, result
        return result.output

    def submit(self, deck: str) -> list[int]:
        """The receipts, without waiting for the jobs."""
        result = self.mts("submit", "--no-wait", "-", stdin=deck)
        assert result.status == 0, result
        return [int(line.split()[1]) for line in result.output.splitlines()]

    def jobs(self, user: str = "W001") -> dict[int, dict[str, object]]:
        return {job["receipt"]: job for job in json.loads(self.mts("jobs", "--user", user, "--json").output)}

    def listing(self, receipt: int, user: str = "W001") -> str:
        result = self.mts("jobs", "--user", user, "--wait", "listing", str(receipt))
        assert result.errors == "", result
        return result.output

    def connect(self, listener: str, alpn: str | None = None) -> socket.socket:
        connection = socket.create_connection(("127.0.0.1", self.ports[listener]), PATIENCE)
        if not listener.endswith("tls"):
            return connection
        context = ssl.create_default_context(cafile=self.data / "certificate.pem")
        if alpn is not None:
            context.set_alpn_protocols([alpn])
        return context.wrap_socket(connection, server_hostname="localhost")

    def connect_console(self) -> socket.socket:
        """The folder's path may be too long for a socket's address, so it is reached by a descriptor."""
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(PATIENCE)
        folder = os.open(self.data, os.O_RDONLY)
        connection.connect(f"/proc/self/fd/{folder}/console")
        os.close(folder)
        return connection

    def terminal(self, user: str | None = "W001", listener: str = "telnet") -> Terminal:
        terminal = Terminal(self.connect(listener))
        if user is not None:
            answer = terminal.do(f"$SIGNON {user}", PASSWORD)
            assert "signed on" in answer, answer
        return terminal

    def send_all(self, listener: str, text: str | bytes) -> str:
        """Send, close the sending side, and read to the end."""
        with self.connect(listener) as connection:
            # The end goes in one packet with the last line, as it does from a pipe that is already closed.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
            connection.sendall(text.encode() if isinstance(text, str) else text)
            connection.shutdown(socket.SHUT_WR)
            return plain(read_to_end(connection))

    def task_of(self, user: str, job: str = "MTS") -> int:
        found = re.search(rf"^ *(\d+) {job} +{user}", self.console("TASKS"), re.M)
        assert found is not None
        return int(found[1])


def job(*cards: str, user: str = "W001", keywords: str = "") -> str:
    return "".join(f"{card}\n" for card in (f"$SIGNON {user} {keywords}", PASSWORD, *cards, "$SIGNOFF"))


ECHO_LIST = "list: .long area,length,zero,number"


def program(code: str, data: str = "") -> str:
    """`call NAME, LIST` calls a subroutine, and `@label` is an operand. Register 15 is returned."""
    source = f"""
        .macro call name, list
        .ifnb \\list
        la 1,\\list-main(12)
        .endif
        .balignw 4,0x0700
        bal 15,.+8-main(12)
        .long \\name
        l 15,0(15)
        balr 14,15
        .endm
main:   lr 12,15
        lr 11,14
        la 13,save-main(12)
        {code}
        br 11
        .balign 4
save:   .fill 72,1,0
zero:   .long 0
number: .long 0
length: .short 0,0,0,0
        {data}
area:   .fill 256,1,0x40
"""
    return source.replace("@", "-main(12)")
