"""A client of the web port that is not a browser: it sends requests, and keeps its cookie."""

from __future__ import annotations

import http.client
import json
from collections.abc import Mapping
from typing import Any

from harness import PASSWORD, Server


class Reply:
    def __init__(self, response: http.client.HTTPResponse) -> None:
        self.status = response.status
        self.headers = response.headers
        self.data = response.read()
        self.text = self.data.decode(errors="replace")

    def json(self) -> Any:
        return json.loads(self.data)

    def __repr__(self) -> str:
        return f"Reply({self.status}, {self.text[:500]!r})"


class Client:
    """It signs on at once, unless it is given no user."""

    def __init__(self, server: Server, user: str | None = "W001", listener: str = "web") -> None:
        self.server = server
        self.listener = listener
        self.cookie = ""
        if user is not None:
            reply = self.sign_on(user)
            assert reply.status == 200, reply

    def request(self, method: str, path: str, body: object = None, headers: Mapping[str, str] | None = None) -> Reply:
        """A body that is neither text nor bytes is sent as JSON."""
        all_headers = {"Cookie": self.cookie} if self.cookie else {}
        if body is not None and not isinstance(body, (str, bytes)):
            body = json.dumps(body)
            all_headers["Content-Type"] = "application/json"
        connection = http.client.HTTPConnection("127.0.0.1", self.server.ports[self.listener])
        with self.server.connect(self.listener) as connection.sock:
            connection.request(method, path, body.encode() if isinstance(body, str) else body,
                               {**all_headers, **(headers or {})})
            reply = Reply(connection.getresponse())
        if "Set-Cookie" in reply.headers:
            self.cookie = reply.headers["Set-Cookie"].split(";")[0]
        return reply

    def get(self, path: str, headers: Mapping[str, str] | None = None) -> Reply:
        return self.request("GET", path, None, headers)

    def sign_on(self, user: str, password: str = PASSWORD) -> Reply:
        return self.request("POST", "/api/session", {"id": user, "password": password})
