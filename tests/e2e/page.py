"""A browser's terminal without the browser: the page's end of the terminal's socket."""

from __future__ import annotations

import json
import secrets
import socket
from typing import Any

import websocket  # type: ignore[import]
from harness import PATIENCE
from web import Client

ECHO_MARK = "\x02"


class Page:
    """It says that it has shown all that it reads, unless `acknowledges` is turned off."""

    def __init__(self, client: Client, tab: str | None = None, start: int = 0, query: str = "",
                 origin: str | None = None) -> None:
        self.client = client
        self.tab = tab or secrets.token_hex(16)
        self.acknowledges = True
        self.text = ""  # all the output that has been read
        self.position = start
        self.inputs = 0
        self.reports: list[dict[str, Any]] = []
        self.connection: socket.socket = client.server.connect(client.listener)
        # As in a browser, a line does not wait behind the word that output has been shown.
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        scheme = "https" if client.listener.endswith("tls") else "http"
        host = f"127.0.0.1:{client.server.ports[client.listener]}"
        self.socket = websocket.create_connection(
            f"ws://{host}/api/terminal?tab={self.tab}&from={start}{query}", PATIENCE, socket=self.connection,
            cookie=client.cookie, origin=origin or f"{scheme}://{host}", skip_utf8_validation=True)
        self.opened = self.receive()

    def send(self, kind: str, **fields: object) -> None:
        self.inputs += kind != "shown"
        self.socket.send(json.dumps({"type": kind, **fields}))

    def type(self, *lines: str, pasted: bool = False) -> None:
        self.send("lines", lines=lines, pasted=pasted)

    def receive(self) -> dict[str, Any]:
        data = self.socket.recv()
        assert data, f"closed after {self.text[-500:]!r}"
        message: dict[str, Any] = json.loads(data)
        if message["type"] == "output":
            self.text += message["text"].replace(ECHO_MARK, "")
            self.position = message["upTo"]
            if self.acknowledges:
                self.send("shown", upTo=self.position)
        elif message["type"] == "report":
            self.reports.append(message)
        return message

    def await_prompt(self) -> dict[str, Any]:
        """The prompt that follows all that has been typed."""
        while (message := self.receive())["type"] != "prompt" or message["heard"] != self.inputs:
            assert message["type"] != "closed", (message, self.text[-500:])
        return message

    def await_text(self, text: str) -> None:
        start = len(self.text)
        while text not in self.text[start:]:
            assert self.receive()["type"] != "closed", self.text[-500:]

    def await_close(self) -> dict[str, Any]:
        while (message := self.receive())["type"] != "closed":
            pass
        self.drop()
        return message

    def do(self, *lines: str) -> str:
        """The transcript from the first of the lines to the next prompt."""
        start = len(self.text)
        self.type(*lines)
        self.await_prompt()
        return self.text[start:]

    def drop(self) -> None:
        """As when a network fails: there is no closing frame."""
        self.connection.close()


def ready_page(client: Client, query: str = "") -> Page:
    page = Page(client, query=query)
    page.await_prompt()
    return page
