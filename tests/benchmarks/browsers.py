"""The browser's port: 2,000 terminals beside as many on telnet, 200 people watching the machine, and the page itself.

Name some of `terminals`, `watchers` and `page` to measure only those.
"""

import gc
import http.client
import resource
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from websocket import WebSocketException  # type: ignore[import]

from browser import Browser
from crowd import ACTIVE, SECONDS, USERS, AnyTerminal, paced, processor_seconds
from harness import Server, Terminal
from page import Page, ready_page
from web import Client

TERMINALS, WATCHERS, LONG_FILE_LINES = 2000, 200, 20_000
# More than the longest transcript that a session keeps.
FILLING = "".join(f"{number:099}\n" for number in range(700))


@contextmanager
def running_server(*users: str) -> Iterator[Server]:
    with tempfile.TemporaryDirectory(dir="build") as folder:
        server = Server(Path(folder))
        try:
            server.add_users("W001", *users)
            yield server
        finally:
            server.stop()


def do_by_telnet(terminal: Terminal, line: str) -> None:
    terminal.send(f"{line}\r\n")
    terminal.expect("\r\n#")


def measure_terminals(kind: str, connect: Callable[[Server, str], AnyTerminal],
                      do: Callable[[AnyTerminal, str], object]) -> None:
    with running_server(*USERS) as server:
        server.put_text("FILLING", FILLING)
        server.terminal().do("$PERMIT FILLING READ OTHERS")
        before = server.memory()
        terminals = [connect(server, user) for user in USERS * (TERMINALS // len(USERS))]
        print(f"{len(terminals)} {kind} terminals add {(server.memory() - before) / 1e6:.1f} MB")
        for terminal in terminals:
            do(terminal, "$COPY W001:FILLING")
        print(f"  once each has shown {len(FILLING) // 1000} KB: {(server.memory() - before) / 1e6:.1f} MB")
        times = paced(terminals, lambda terminal: do(terminal, "$LIST W001:FILLING(1,1)"), ACTIVE)
        print(f"  {ACTIVE} commands a second: {times}")
        used = processor_seconds(server)
        time.sleep(SECONDS)
        print(f"  idle: {100 * (processor_seconds(server) - used) / SECONDS:.2f}% of a core", flush=True)


def keep_alive(pages: list[Page]) -> None:
    """A browser answers pings by itself. These pages are not being read, so each shows life every twenty seconds."""
    with suppress(OSError, WebSocketException):
        while True:
            for page in list(pages):
                page.socket.pong()
                time.sleep(20 / TERMINALS)


def terminals() -> None:
    def open_page(server: Server, user: str) -> Page:
        pages.append(ready_page(Client(server, user)))
        if len(pages) == 1:
            threading.Thread(target=keep_alive, args=[pages], daemon=True).start()
        return pages[-1]

    pages: list[Page] = []
    measure_terminals("browser", open_page, Page.do)
    measure_terminals("telnet", Server.terminal, do_by_telnet)


def watchers() -> None:
    """Each has a terminal, and keeps its connection. One that has a program loaded asks for its own tables too."""
    def watch(page: Page, paths: list[str], first_due: float) -> int:
        connection = http.client.HTTPConnection("127.0.0.1", server.ports["web"])
        received = 0
        for second in range(SECONDS):
            time.sleep(max(0, first_due + second - time.perf_counter()))
            for path in paths:
                connection.request("GET", path, headers={"Cookie": page.client.cookie, "Accept-Encoding": "gzip"})
                reply = connection.getresponse()
                received += len(reply.read())
                assert reply.status == 200, reply.status
        connection.close()
        return received

    def measure(title: str, paths: list[str]) -> None:
        begin, used = time.perf_counter() + 1, processor_seconds(server)
        received = sum(pool.map(lambda place: watch(pages[place], paths, begin + place / WATCHERS), range(WATCHERS)))
        share = (processor_seconds(server) - used) / SECONDS
        print(f"{title}: {100 * share:.1f}% of a core, {received // WATCHERS // SECONDS} bytes a second each")

    with running_server(*USERS[:WATCHERS]) as server, ThreadPoolExecutor(WATCHERS) as pool:
        server.put_deck("spin")
        server.terminal().do("$PERMIT SPIN READ OTHERS")
        pages = [ready_page(Client(server, user)) for user in USERS[:WATCHERS]]
        measure(f"{WATCHERS} people watching the machine", ["/api/machine"])
        for page in pages:
            page.do("$LOAD W001:SPIN")
        measure("  when each has a program loaded", ["/api/machine", "/api/machine/tables"])


def bytes_loaded(browser: Browser) -> int:
    """What Chromium says has crossed the wire, headers and all, apart from the lines of a user's file."""
    return int(browser.script("""return [...performance.getEntriesByType("navigation"),
        ...performance.getEntriesByType("resource")].filter(entry => !entry.name.endsWith("/lines"))
        .reduce((sum, entry) => sum + entry.transferSize, 0)"""))


def seconds_in_editor(browser: Browser, call: str) -> float:
    """From the call until the frame that shows its result has been painted."""
    return float(browser.driver.execute_async_script(f"""
        const editor = await import("./editor/editor.js");
        const start = performance.now();
        await editor.{call};
        requestAnimationFrame(() => setTimeout(() => arguments[0]((performance.now() - start) / 1000)));"""))


def page() -> None:
    with running_server() as server:
        server.put_text("LONG.F", "".join(f"      X = X + {line}.0 * SQRT(Y)\n" for line in range(LONG_FILE_LINES)))
        browser = Browser(server)
        try:
            browser.visit()
            browser.sign_on()
            browser.expect("LONG.F")
            print(f"The first load, as far as the signed-on work view: {bytes_loaded(browser) / 1000:.0f} KB")
            opening = seconds_in_editor(browser, "openFile('LONG.F')")
            print(f"  with a file open in the editor: {bytes_loaded(browser) / 1000:.0f} KB")
            browser.press("C     CHANGED\n")
            saving = seconds_in_editor(browser, "saveFile()")
            assert "CHANGED" in server.get("LONG.F")
            print(f"A file of {LONG_FILE_LINES} lines opens in {opening:.2f} s, and saves in {saving:.2f} s")
        finally:
            browser.driver.quit()


def main() -> None:
    # Python's collector stops every thread here for ten milliseconds or more, which would count as the server's delay.
    gc.disable()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    for part in (terminals, watchers, page):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
