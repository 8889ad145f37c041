"""The WebSocket itself: its handshake, its frames, and its limits."""

import json
import struct

import pytest
from websocket import ABNF, WebSocketBadStatusException

from harness import IS_LONG, read_to_end
from page import Page, ready_page
from web import Client

# The key, and its answer below, are the example in RFC 6455.
HANDSHAKE = {"Upgrade": "WebSocket", "Connection": "keep-alive, Upgrade", "Sec-WebSocket-Version": "13",
             "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ=="}


def frame(data, opcode=ABNF.OPCODE_TEXT, is_last=True):
    return ABNF.create_frame(data, opcode, int(is_last)).format()


def closing_code(page):
    while (received := page.socket.recv_frame()).opcode != ABNF.OPCODE_CLOSE:
        pass
    assert read_to_end(page.connection) == b""
    page.drop()
    return int.from_bytes(received.data[:2], "big")


def test_the_handshake(server):
    client = Client(server)
    reply = client.get("/api/terminal?tab=a", HANDSHAKE)
    assert reply.status == 101 and reply.headers["Sec-WebSocket-Accept"] == "s3pPLMBiTxaQ9kYGzzhZRbK+xOo="
    for query, change, status in [
        ("tab=a", {"Upgrade": "h2c"}, 426), ("tab=a", {"Connection": "close"}, 426),
        ("tab=a", {"Sec-WebSocket-Version": "8"}, 426), ("tab=a", {"Sec-WebSocket-Key": "short=="}, 400),
        ("", {}, 400), ("tab=" + "a" * 65, {}, 400), ("tab=a&from=-1", {}, 400), ("tab=a&from=" + "9" * 30, {}, 400),
    ]:
        assert client.get(f"/api/terminal?{query}", {**HANDSHAKE, **change}).status == status, (query, change)


def test_it_needs_a_cookie_and_the_pages_own_origin(server):
    assert Client(server, None).get("/api/terminal?tab=a", HANDSHAKE).status == 401
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1"):
        with pytest.raises(WebSocketBadStatusException) as refusal:
            Page(Client(server), origin=origin)
        assert refusal.value.status_code == 403
    assert "W001 signed on from" not in server.log()


def test_a_message_may_come_in_fragments_with_pings_among_them(server):
    page = ready_page(Client(server))
    text = json.dumps({"type": "lines", "lines": ["$COMMENT é"]}, ensure_ascii=False).encode()
    middle = text.index("é".encode()) + 1
    page.connection.sendall(frame(text[:middle], is_last=False) + frame(b"there?", ABNF.OPCODE_PING))
    answer = page.socket.recv_frame()
    assert (answer.opcode, answer.data) == (ABNF.OPCODE_PONG, b"there?")
    page.connection.sendall(frame(text[middle:], ABNF.OPCODE_CONT))
    page.await_text("$COMMENT é\n")


def test_a_frame_may_pause_at_any_byte(server):
    """Each second a quiet socket gives up its buffers. The end of a ticket is noticed at the same moment."""
    witness, client = ready_page(Client(server, "W002")), Client(server)
    text = json.dumps({"type": "lines", "lines": ["$COMMENT " + "x" * 200]})
    first = frame(text[:130], is_last=False)
    data = first + frame(b"", ABNF.OPCODE_PONG) + frame(text[130:], ABNF.OPCODE_CONT)
    pages = {cut: ready_page(client) for cut in (0, 1, 3, 7, 8, 20, len(first), len(first) + 6, len(data) - 1)}
    for cut, page in pages.items():
        page.connection.sendall(data[:cut])
    witness.client.request("DELETE", "/api/session")
    witness.await_close()
    for cut, page in pages.items():
        page.connection.sendall(data[cut:])
        page.await_text("x" * 200)


def test_a_broken_rule_closes_the_socket_and_spares_the_session(server):
    client = Client(server)
    first = ready_page(client)
    for data, code in [
        (frame("not JSON"), 1008), (frame("[]"), 1008), (frame('{"type":"other"}'), 1008),
        (frame('{"type":"lines","lines":["$SIGNOFF",1]}'), 1008), (frame('{"type":"shown"}'), 1008),
        (frame("[" * 100_000), 1008), (frame(b"\xff"), 1007), (frame(b"{}", ABNF.OPCODE_BINARY), 1003),
        (frame(json.dumps({"type": "lines", "lines": [""] * 1001})), 1008),
        (b"\x81\x02{}", 1002), (frame("{}", ABNF.OPCODE_CONT), 1002),
        (b"\x81\xff" + struct.pack(">Q", 1 << 62) + b"maskx", 1009),
        (frame(" " * 200_000, is_last=False) + frame(" " * 100_000, ABNF.OPCODE_CONT), 1009),
    ]:
        page = Page(client, first.tab)
        assert not page.opened["isNew"]
        page.connection.sendall(data)
        assert closing_code(page) == code, data[:50]


def test_a_line_that_is_too_long_is_refused_by_the_task(server):
    assert "too long" in ready_page(Client(server)).do("x" * 100_000)


def test_a_page_that_shows_nothing_gets_only_a_window(server):
    server.put_text("ENDLESS", "x" * 100 + "\n$CONTINUE WITH ENDLESS\n")
    page = ready_page(Client(server))
    page.acknowledges = False
    shown = page.position
    page.type("$COPY ENDLESS")
    while page.position < shown + 63 * 1024:
        page.receive()
    # To claim more than has been sent opens nothing.
    page.send("shown", upTo=1 << 40)
    for _ in range(2):
        page.socket.ping()
        while (received := page.socket.recv_frame()).opcode != ABNF.OPCODE_PONG:
            assert json.loads(received.data)["upTo"] <= shown + 64 * 1024


@pytest.mark.skipif(not IS_LONG, reason="The limit on the rate makes it take five seconds.")
def test_what_is_typed_too_far_ahead_is_dropped_with_a_message(server):
    server.put_deck("spin")
    page = ready_page(Client(server))
    page.type("$RUN SPIN")
    for _ in range(11):
        page.type(*["x" * 1000] * 200)
    page.await_text("Too much has been typed ahead")
    page.send("attention")
    page.await_prompt()
    assert "still here" in page.do("$COMMENT still here")


@pytest.mark.skipif(not IS_LONG, reason="It waits out a minute of silence.")
def test_a_silent_page_is_pinged_and_then_detached(server):
    client = Client(server)
    page = ready_page(client)
    assert page.socket.recv_frame().opcode == ABNF.OPCODE_PING
    assert closing_code(page) == 1001
    assert not Page(client, page.tab).opened["isNew"]
