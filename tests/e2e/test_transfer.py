"""`mts put` and `mts get`, and the protocol under them."""

from pathlib import Path

import pytest
from harness import DECKS, PASSWORD, mts, read_to_end

TEXT = "café costs 5€\n\n\t[x] ^ ¬ |  \n$ENDFILE\n$CONTINUE WITH *DUMMY*\n"


def test_the_gpl_makes_the_round_trip(server, tmp_path):
    licence = Path("/usr/share/common-licenses/GPL-3")
    assert server.mts("put", "--user", "W001", licence).status == 0
    assert server.mts("get", "--user", "W001", "gpl-3", tmp_path / "back").status == 0
    assert (tmp_path / "back").read_bytes() == licence.read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_changes_only_in_encoding_and_line_ends(server, encoding, line_end):
    server.put_text("T", TEXT.replace("\n", line_end).encode(encoding))
    assert server.get("T") == TEXT


def test_any_script(server):
    text = "Ελληνικά 漢字 🙂 \x0e\x0f\f\x85\n"
    server.put_text("T", text)
    assert server.get("T") == text


def test_binary_records(server):
    deck = (DECKS / "hello.obj").read_bytes()
    server.put_deck("hello")
    assert server.mts("get", "--user", "W001", "--binary", "HELLO").data == deck
    assert "--record-length" in server.mts("get", "--user", "W001", "--record-length", "40", "HELLO").errors
    assert server.mts("put", "--user", "W001", "--record-length", "256", "-", "ALL",
                      stdin=bytes(range(256))).status == 0
    assert server.mts("get", "--user", "W001", "--record-length", "258", "ALL").data == bytes(range(256)) + b"\x40\x40"


@pytest.mark.parametrize("arguments, data, variables, cause", [
    ([], b"new\n", {}, "Use --replace"),
    (["--replace"], b"new\n" * 50000 + b"\0\1" * 5000, {}, "use --binary"),
    (["--replace"], b"new\n" + b"x" * 32768, {}, "Line 2 takes 32768 bytes"),
    (["--replace"], b"new\n", {"MTS_PASSWORD": "wrong"}, "Incorrect password"),
], ids=range(4))
def test_a_failed_put_leaves_the_file_as_it_was(server, arguments, data, variables, cause):
    server.put_text("F", "old\n")
    result = server.mts("put", "--user", "W001", *arguments, "-", "F", stdin=data, **variables)
    assert result.status == 1 and cause in result.errors
    assert server.get("F") == "old\n"


def test_a_failed_get_leaves_the_host_file_as_it_was(server, tmp_path):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "f").write_text("old")
    assert "does not exist" in server.mts("get", "--user", "W001", "MISSING", folder / "f").errors
    assert [file.read_text() for file in folder.iterdir()] == ["old"]


def test_a_remote_server_is_verified(server, tmp_path):
    server.put_text("F", "text\n")
    arguments = ["get", "--data", tmp_path / "none", "--server", f"localhost:{server.ports['tls']}",
                 "--user", "W001", "F"]
    assert "cannot be verified" in mts(*arguments).errors
    assert mts(*arguments, SSL_CERT_FILE=str(server.data / "certificate.pem")).output == "text\n"


def frame(kind, payload=b""):
    return kind + len(payload).to_bytes(3, "big") + payload


PUT = frame(b"Q", f"do=put\0user=W001\0password={PASSWORD}\0name=F\0".encode())


def test_the_frames_are_as_documented(server):
    with server.connect("tls", "mts/1") as connection:
        connection.sendall(PUT + frame(b"L", b"one") + frame(b"R", b"\xf2") + frame(b"Z"))
        assert read_to_end(connection) == frame(b"K") * 2
    assert server.get("F") == "one\n2\n"


@pytest.mark.parametrize("sent, cause", [
    (frame(b"L"), b"must be a request"), (frame(b"Q", b"do=dance\0"), b"does not know"),
    (b"Q\xff\xff\xff", b"longer than"), (PUT + frame(b"L", b"x") + frame(b"?"), b"cannot be part"),
])
def test_bad_frames(server, sent, cause):
    with server.connect("tls", "mts/1") as connection:
        connection.sendall(sent)
        assert cause in read_to_end(connection)
    assert "does not exist" in server.mts("get", "--user", "W001", "F").errors
