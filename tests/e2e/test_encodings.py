"""A file gives the same result however it was saved."""

import re

import pytest
from harness import PROGRAM, Screen, Terminal, job, mts, wait_until
from source import cards

TEXT = "a|b [c] ^d ¬e é\n\n  last\n"


SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "unended": lambda text: text[:-1].encode(),
    "control-z": lambda text: text.encode() + b"\x1a",
}
TYPED = {
    "tabs": lambda line: line.replace(" ", "\t", 1) + "\t",
    "blanks": lambda line: f"{line:80}",
    "numbers": lambda line: f"{line:72}00000010",
    "labels": lambda line: f"{line:72}DECK0010",
    "tabs and numbers": lambda line: line + "\t" * (9 - len(line) // 8) + "00000010",
}


def data_of(listing):
    assert listing.endswith("ENDED RC=0\n"), listing
    return "".join(re.findall("^>(.*\n)", listing, re.M))


@pytest.mark.parametrize("way", SAVED)
def test_every_reader_takes(server, tmp_path, way):
    deck = SAVED[way](job("$COPY *SOURCE*", *TEXT.splitlines(), "$ENDFILE"))
    assert data_of(server.mts("submit", "-", stdin=deck).output) == TEXT
    assert way == "utf-32" or data_of(server.send_all("spool", deck)) == TEXT
    server.put_text("F", SAVED[way](TEXT))
    assert server.get("F") == TEXT
    source = cards("P: CSECT / USING P,15 / XPRNT T,7 / SR 15,15 / BR 14 / T: DC C'|[]^¬é.' / END")
    (tmp_path / "p.asm").write_bytes(SAVED[way](source))
    assert mts("run", tmp_path / "p.asm").output == "|[]^¬é.\n"
    (tmp_path / "mts.ini").write_bytes(SAVED[way]("; é\n[machine]\nstorage = 3\n"))
    assert "line 3: machine.storage" in mts("serve", "--data", tmp_path).errors


@pytest.mark.parametrize("way", TYPED)
def test_control_cards_are_forgiving_and_data_is_left_alone(server, way):
    data = f"{'data':72}00000010"
    control = ["A title", "", "$signon w001 t=5", "", "Secret-Word", "", "$copy *source* to -f", "$endfile",
               "list -f", "$signoff", ""]
    lines = [TYPED[way](line) for line in control]
    lines.insert(7, data)
    assert data_of(server.send_all("spool", "\n".join(lines) + "\n")) == f"     1     {data}\n"


def test_joined_files_are_decks_of_their_own(server):
    assert server.send_all("spool", SAVED["control-z"](job()) + SAVED["bom"](job())).count("ENDED RC=0") == 2


@pytest.mark.parametrize("encoding, saved", [
    ("cp037", "".join(f"{line:80}" for line in TEXT.splitlines()).encode("cp037")),
    ("IBM500", TEXT.replace("\n", "\x85").encode("cp500")),
    ("cp850", TEXT.encode("cp850")),
], ids=range(3))
def test_a_named_code_page(server, encoding, saved):
    assert server.mts("put", "--user=W001", "--encoding", encoding, "-", "F", stdin=saved).status == 0
    assert server.get("F") == TEXT
    assert encoding == "IBM500" or server.mts("get", "--user=W001", "--encoding", encoding, "F").data == saved


def put_as(server, encoding, saved):
    return server.mts("put", "--user=W001", "--replace", "--encoding", encoding, "-", "F", stdin=saved)


@pytest.mark.parametrize("encoding, text", [("cp1255", "שלום"), ("cp1258", "Ha Long"), ("iso-2022-jp", "日本")])
def test_the_last_character_is_not_held_back(server, encoding, text):
    assert put_as(server, encoding, text.encode(encoding)).status == 0
    assert server.get("F") == text + "\n"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-7", "iso-2022-jp", "iso-2022-kr"])
def test_text_with_a_state_is_written_as_one_stream(server, encoding):
    server.put_text("F", "日本\n日本\n")
    assert server.mts("get", "--user=W001", "--encoding", encoding, "F").data.decode(encoding) == "日本\n日本\n"


def test_each_card_has_its_own_shifts(server):
    kanji, shift_out, shift_in = bytes.fromhex("45624566"), b"\x0e", b"\x0f"
    server.put_text("F", "日本\n日本\n")
    cards = server.mts("get", "--user=W001", "--encoding=IBM939", "F").data
    assert cards == (shift_out + kanji + shift_in).ljust(80, b"\x40") * 2
    assert put_as(server, "IBM939", (shift_out + kanji).ljust(80, b"\x40") + "AB".encode("cp037")).status == 0
    assert server.get("F") == "日本\nAB\n"
    assert "line 1 is not valid" in put_as(server, "IBM939", (shift_out + kanji[:3]).ljust(80, b"\x40")).errors


def test_a_shift_may_lie_across_two_reads(server):
    line = "日本語" * 7 + "\n"
    server.put_text("F", line)
    card = server.mts("get", "--user=W001", "--encoding=EBCDIC", "F").data
    assert put_as(server, "EBCDIC", (card.rstrip(b"\x40") + b"\x25") * 5000).status == 0
    assert server.get("F") == line * 5000


@pytest.mark.parametrize("locale", ["C", "C.UTF-8", "xx_XX.UTF-8"])
def test_no_client_loses_a_character_to_the_locale(server, locale):
    script = "$COPY 'café ¬ 日本'\n$SIGNOFF\n"
    for saved in (script.encode(), SAVED["utf-16"](script)):
        assert ">café ¬ 日本\n" in server.mts("login", "--user=W001", stdin=saved, LC_ALL=locale).output
    assert ">café\n" in server.mts("login", "--user=W001", stdin=b"$COPY 'caf\xe9'\n", LC_ALL=locale).output
    login = Terminal(Screen(PROGRAM, "login", "--data", server.data, "--user=W001", LC_ALL=locale))
    login.expect(r"(?s)signed on.*#\Z")
    login.send("$COPY 'café ¬'\r")
    login.expect(">café ¬")
    console = Terminal(Screen(PROGRAM, "console", "--data", server.data, LC_ALL=locale))
    console.expect("(?s)Events will.*OPER> ")
    console.send("SIGNONM café ¬\r")
    wait_until(lambda: "café ¬" in server.send_all("telnet", ""))
    login.socket.close()
    console.socket.close()


def test_card_images_show_themselves(server):
    deck = "".join(f"{line:80}" for line in job("$COPY 'hi'").splitlines()).encode("cp037")
    assert data_of(server.mts("submit", "-", stdin=deck).output) == "hi\n"


def test_what_cannot_be_read_is_not_misread_in_silence(server):
    def put(saved, *options):
        return server.mts("put", "--user=W001", "--replace", *options, "-", "F", stdin=saved).errors

    assert "give --encoding" in put("привет\n".encode("koi8-r"))
    assert put("привет\n".encode("koi8-r"), "--encoding=koi8-r") == "" and server.get("F") == "привет\n"
    assert "line 2 is not valid" in put(b"a\n\xff\n", "--encoding=utf-8")
    assert "no encoding 'klingon'" in put(b"a\n", "--encoding=klingon")
    assert "line 1 has a character" in server.mts("get", "--user=W001", "--encoding=latin1", "F").errors


def test_several_files_at_once(server, tmp_path):
    (tmp_path / "out").mkdir()
    paths = [tmp_path / f"{name}.txt" for name in "abc"]
    for path in paths:
        path.write_text(path.name + "\n")
    assert server.mts("put", "--user=W001", *paths[:2]).status == 0
    result = server.mts("put", "--user=W001", *paths)
    assert result.status == 1 and result.errors.count("already exists") == 2
    assert server.mts("get", "--user=W001", "a.txt", "W001:c.txt", tmp_path / "out").status == 0
    assert {path.read_text() for path in (tmp_path / "out").iterdir()} == {"a.txt\n", "c.txt\n"}
