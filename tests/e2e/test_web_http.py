"""HTTP itself: the forms of a request, what is refused, and the limits on slow or heavy clients."""

import email.utils
import gzip
import http.client
import json
import re
import resource
import select
import signal
import socket
import time

import pytest
from harness import PASSWORD, PATIENCE, read_to_end, wait_until
from web import Client, Reply

GET = b"GET /api/session HTTP/1.1\r\nHost: localhost\r\n"
POST = b"POST /api/session HTTP/1.1\r\nHost: localhost\r\n"
SIGN_ON = json.dumps({"id": "W001", "password": PASSWORD}).encode()


def read_reply(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    return Reply(response)


def statuses(server, data):
    return [int(status) for status in re.findall(r"HTTP/1.1 (\d+)", server.send_all("web", data))]


def begin(client, method, path, *headers):
    """A connection on which a request's head has been sent."""
    connection = client.server.connect(client.listener)
    lines = [f"{method} {path} HTTP/1.1", "Host: localhost", f"Cookie: {client.cookie}", *headers, "", ""]
    connection.sendall("\r\n".join(lines).encode())
    return connection


def test_the_page_is_guarded_compressed_and_cached(server):
    client = Client(server, None)
    page = client.get("/")
    assert page.headers["Content-Type"] == "text/html; charset=utf-8" and "<html" in page.text
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert "unsafe" not in page.headers["Content-Security-Policy"]
    assert abs(email.utils.parsedate_to_datetime(page.headers["Date"]).timestamp() - time.time()) < PATIENCE
    assert gzip.decompress(client.get("/", {"Accept-Encoding": "br, gzip;q=0.5"}).data) == page.data
    assert client.get("/", {"Accept-Encoding": "gzip;q=0"}).data == page.data
    assert client.get("/", {"If-None-Match": page.headers["ETag"]}).status == 304
    assert client.request("PUT", "/", "x").headers["Allow"] == "GET, HEAD"
    assert [client.get(path).status for path in ("/nothing", "/../etc/passwd", "/%2e%2e/key.pem")] == [404] * 3
    head = server.send_all("web", "HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert f"Content-Length: {len(page.data)}\n" in head and head.endswith("\n\n") and "<html" not in head


def test_odd_but_lawful_requests_are_answered(server):
    chunks = b"".join(b"%x;note=1\r\n%s\r\n" % (len(part), part) for part in (SIGN_ON[:9], SIGN_ON[9:]))
    for request in [b"GET /api/session HTTP/1.0\r\n\r\n",
                    b"\r\nGET /api/session?a&&b= HTTP/1.1\nhOsT: \tlocalhost \nEmpty:\n\n",
                    b"GET http://localhost:1/api/session HTTP/1.1\r\nHost: ignored.example\r\n\r\n",
                    b"GET http://localhost HTTP/1.1\r\nHost: localhost\r\n\r\n",
                    GET + b"Connection: Upgrade\r\nUpgrade: h2c\r\n\r\n",
                    POST + b"Transfer-Encoding: chunked\r\n\r\n" + chunks + b"0\r\nTrailer: x\r\n\r\n"]:
        assert statuses(server, request) == [200], request


def test_requests_may_come_all_at_once_or_a_byte_at_a_time(server):
    requests = (GET + b"\r\n" + POST + b"Content-Length: %d\r\n\r\n" % len(SIGN_ON) + SIGN_ON +
                b"HEAD /nothing HTTP/1.1\r\nHost: localhost\r\n\r\n" + GET + b"\r\n")
    assert statuses(server, requests * 50) == [200, 200, 404, 200] * 50
    with server.connect("web") as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in requests:
            connection.sendall(bytes([byte]))
        connection.shutdown(socket.SHUT_WR)
        assert re.findall(rb"HTTP/1.1 (\d+)", read_to_end(connection)) == [b"200", b"200", b"404", b"200"]


def test_a_malformed_request_is_refused_and_nothing_after_it_is_obeyed(server):
    for status, request in [
            (400, b"hello\r\n"), (400, b"\x16\x03\x01\x02\x00"), (400, b"GET / HTTP/1.1\r\n"),
            (400, GET + b"Host: localhost\r\n"), (400, GET + b"Origin: http://localhost\r\nOrigin: null\r\n"),
            (400, POST + b"Content-Length: 0\r\nContent-Length: 0\r\n"), (400, POST + b"Content-Length: -1\r\n"),
            (400, POST + b"Content-Length : 50\r\n"), (400, GET + b"Odd: \0Origin\r\n"),
            (400, POST + b"Content-Length: 5\r\nTransfer-Encoding: chunked\r\n"),
            (400, POST + b"Transfer-Encoding: chunked\r\n\r\nzz"),
            (400, b"GET /?x=%FF HTTP/1.1\r\nHost: localhost\r\n"), (400, b"GET / HTTP/1.1\r\nHost: localhost:x\r\n"),
            (400, b"CONNECT localhost:1 HTTP/1.1\r\nHost: localhost\r\n"),
            (403, b"GET http://elsewhere.example/ HTTP/1.1\r\nHost: localhost\r\n"),
            (414, b"GET /" + b"x" * 17000 + b" HTTP/1.1\r\n"), (415, POST + b"Content-Encoding: gzip\r\n"),
            (431, GET + b"Long: " + b"x" * 17000 + b"\r\n"), (431, GET + b"A: b\r\n" * 5000),
            (501, POST + b"Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n"),
            (505, b"GET / HTTP/2.0\r\n"), (505, b"GET /\r\n")]:
        assert statuses(server, request + b"\r\n" + GET + b"\r\n") == [status], request[:100]


def test_the_tls_port_speaks_http_and_says_so_in_clear(server):
    with server.connect("web-tls", "http/1.1") as connection:
        connection.sendall(GET + b"\r\n")
        assert connection.selected_alpn_protocol() == "http/1.1" and read_reply(connection).status == 200
    with server.connect("web-tls", "mts/1") as connection:
        assert connection.selected_alpn_protocol() is None
    with socket.create_connection(("127.0.0.1", server.ports["web-tls"]), PATIENCE) as connection:
        connection.sendall(GET + b"\r\n")
        reply = read_reply(connection)
        assert reply.status == 400 and "https://" in reply.text


def test_a_long_body_is_refused_by_its_length_and_the_reply_is_not_lost(server):
    client = Client(server, None)
    with begin(client, "POST", "/api/session", "Content-Length: 1000000000000", "Expect: 100-continue") as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"
    with begin(client, "POST", "/api/session", f"Content-Length: {len(SIGN_ON)}", "Expect: 100-continue") as connection:
        assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.sendall(SIGN_ON)
        assert read_reply(connection).status == 200
    # This client reads nothing until it has sent everything, which takes longer than a closed line lingers.
    with begin(client, "POST", "/api/session", "Content-Length: 6000000") as connection:
        for _ in range(30):
            connection.sendall(bytes(200000))
            time.sleep(0.1)
        assert read_reply(connection).status == 413
    assert statuses(server, POST + b"Transfer-Encoding: chunked\r\n\r\n" + b"1\r\n \r\n" * 70000) == [413]


@pytest.mark.parametrize("start", [GET + b"Slow: ", POST + b"Content-Length: 60000\r\n\r\n"])
def test_a_dribbled_request_has_a_deadline(start_server, start):
    server = start_server("web.timeout=1s")
    with server.connect("web") as silent, server.connect("web") as connection:
        connection.sendall(start)
        for _ in range(int(PATIENCE) * 10):
            if select.select([connection], [], [], 0.1)[0]:
                break
            connection.sendall(b"x")
        assert read_reply(connection).status == 408 and read_to_end(silent) == b""


def test_a_reader_who_has_not_signed_on_is_not_cut_off(start_server):
    server = start_server("limits.signon-time=1s")
    with server.connect("web") as connection:
        for _ in range(2):
            # The terminal's line is a clock: it ends when the time to sign on has run out.
            assert "has run out" in server.terminal(None).rest()
            connection.sendall(GET + b"\r\n")
            assert read_reply(connection).status == 200


def test_a_class_behind_one_router_loads_the_page_at_once(start_server):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    server = start_server("web.proxies=127.0.0.1")
    request = b"HEAD / HTTP/1.1\r\nHost: localhost\r\nX-Forwarded-For: 192.0.2.1\r\nAccept-Encoding: gzip\r\n\r\n"
    connections = [server.connect("web") for _ in range(600)]
    for connection in connections:
        connection.sendall(request * 7)
        connection.shutdown(socket.SHUT_WR)
    for connection in connections:
        with connection:
            assert read_to_end(connection).count(b"HTTP/1.1 200") == 7


def test_each_address_and_each_id_has_a_rate_of_its_own(start_server):
    server = start_server("web.proxies=127.0.0.1", "web.request-rate=1")
    router, elsewhere = {"X-Forwarded-For": "192.0.2.1"}, {"X-Forwarded-For": "192.0.2.2"}
    visitor, first, second = Client(server, None), Client(server), Client(server, "W002")
    for client in (visitor, first, second):
        assert [client.get("/api/session", router).status for _ in range(20)] == [200] * 20
        refused = next(reply for _ in range(1000) if (reply := client.get("/api/session", router)).status != 200)
        assert (refused.status, refused.json()["error"], refused.headers["Retry-After"]) == (
            429, "TOO_MANY_REQUESTS", "1")
    assert visitor.get("/", elsewhere).status == 200
    assert {visitor.get("/").status for _ in range(30)} == {200}
    wait_until(lambda: visitor.get("/", router).status == 200)


def test_a_reader_that_stops_holds_little_memory(server):
    before = server.memory()
    with server.connect("web") as connection:
        connection.sendall(b"GET /borrowed/codemirror.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 500)
        assert connection.recv(12) == b"HTTP/1.1 200"
        wait_until(lambda: re.search(r"WEB +(?:\S+ +)?WAIT", server.console("TASKS"), re.I))
        assert Client(server).get("/").status == 200 and server.memory() - before < 50e6


def test_a_request_runs_as_its_user_but_is_not_a_session(server):
    client = Client(server)
    with begin(client, "POST", "/api/password", "Content-Length: 2") as connection:
        wait_until(lambda: re.search(r"WEB +W001", server.console("TASKS")))
        assert server.stats()["sessions"] == 0 and server.console("USERS") == "0 signed on.\n"
        connection.sendall(b"{}")
        assert read_reply(connection).status == 400 and "W001" not in server.console("TASKS")


def test_a_shutdown_tells_a_request_and_waits_for_no_idle_connection(server):
    with server.connect("web") as idle, begin(Client(server), "POST", "/api/password", "Content-Length: 2") as busy:
        wait_until(lambda: re.search(r"WEB +W001", server.console("TASKS")))
        server.process.send_signal(signal.SIGTERM)
        reply = read_reply(busy)
        assert reply.status == 503 and "shutting down" in reply.text and read_to_end(idle) == b""
        assert server.process.wait(PATIENCE) == 0


def test_a_users_page_is_served_as_text(server):
    client = Client(server)
    markup = "<!DOCTYPE html><script>alert(1)</script>\n"
    assert client.request("PUT", "/api/files/A%2FB.HTML", markup, {"Content-Type": "text/html"}).status == 200
    reply = client.get("/api/files/A%2FB.HTML", {"Accept": "text/html"})
    assert (reply.text, reply.headers.get_content_type()) == (markup, "text/plain")
    assert reply.headers["X-Content-Type-Options"] == "nosniff" and reply.headers["Cache-Control"] == "no-store"
    assert [client.get(f"/api/files/{name}").status for name in ("A%0AB", "A%00", "%FF", "A%2")] == [400] * 4


def test_a_stalled_transfer_is_dropped_when_others_wait_for_its_file(server, terminal):
    server.put_text("LONG", ("x" * 199 + "\n") * 40000)
    terminal.do("$PERMIT LONG READ OTHERS")
    with begin(Client(server, "W002"), "GET", "/api/files/W001:LONG") as reader:
        assert reader.recv(12) == b"HTTP/1.1 200"
        assert "has been emptied" in terminal.do("$EMPTY LONG OK")
        assert re.search("client of W002 .* had stalled", server.log())
        assert not read_to_end(reader).endswith(b"0\r\n\r\n")
