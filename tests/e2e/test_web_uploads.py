"""Files that are dropped on the page: text, decks and containers, sound and hostile."""

import random
from urllib.parse import quote

import pytest
from containers import FIXED, ebcdic, labelled, spanned, tape, text_member, unload, xmit
from harness import IS_LONG, object_deck, program
from web import Client

VOLUME = ebcdic("VOL1TEST01", 80)
CARDS = labelled("A.VERY.LONG.CARDS", "FB", 10, [ebcdic("one", 10) + ebcdic("two", 10)])
LIBRARY = labelled("SOURCE", "VS", 0, spanned(unload(FIXED, [text_member("ONE", "first"), text_member("TWO", "x")])))


class Uploader(Client):
    def upload(self, name, body, query="", headers=None):
        return self.request("POST", f"/api/uploads/{quote(name, safe='')}{query}", body, headers)

    def made(self, name, body, query=""):
        reply = self.upload(name, body, query)
        assert reply.status == 200, reply
        return [(file["name"], file["lines"], file["kind"]) for file in reply.json()["files"]]

    def texts(self):
        names = [entry["name"] for entry in self.get("/api/files").json()]
        return {name: self.get(f"/api/files/{quote(name, safe='')}").text for name in names}


@pytest.fixture
def client(server):
    return Uploader(server)


def test_text_in_any_encoding_replaces_only_if_asked(client):
    client.made("a.txt", "old\n")
    reply = client.upload("A.TXT", "new\n")
    assert (reply.status, reply.json()["error"], client.texts()) == (409, "FILE_EXISTS", {"A.TXT": "old\n"})
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp037"):
        body = "A caf\u00e9 on it\r\n\r\n  two\r\n".encode(encoding)
        assert client.made("a.txt", body, "?replace=yes") == [("A.TXT", 3, "text")]
        assert client.texts() == {"A.TXT": "A caf\u00e9 on it\n\n  two\n"}, encoding
    greeting = "\u041f\u0440\u0438\u0432\u0435\u0442\n"
    assert "Windows-1252" in client.upload("b", greeting.encode("koi8-r")).json()["notes"][0]
    client.made("b", greeting.encode("koi8-r"), "?replace=yes&encoding=koi8-r")
    assert client.texts()["B"] == greeting
    assert client.made("empty", b"") == [("EMPTY", 0, "text")]


def test_every_host_name_gives_a_plain_name_of_ones_own(server, client):
    names = {"my-prog.f": "MY-PROG.F", "Homework 1 (final).asm": "HOMEWORK.ASM", "r\u00e9sum\u00e9": "R_SUM_",
             "W002:X": "W002_X", "*NEWS": "_NEWS", "-temp-": "_TEMP_", ".profile": "_PROFILE", "C:\\work\\x.f": "X.F",
             "<b>?<b>": "_B___B_", "x" * 300: "X" * 12, "abcdefghijk-lmnop": "ABCDEFGHIJK_"}
    for host_name, name in names.items():
        assert client.made(host_name, "text\n") == [(name, 1, "text")]
    assert client.upload("a b", "").json()["notes"] == ["a b has been named A_B."]
    assert Uploader(server, "W002").texts() == {}
    assert Uploader(server, None).upload("a", "").status == 401


def test_a_deck_is_known_by_its_bytes_and_runs(client, terminal, tmp_path):
    deck = object_deck(tmp_path, program("")).read_bytes()
    assert client.made("prog", deck) == [("PROG", len(deck) // 80, "deck")]
    assert client.get("/api/files/PROG?binary=yes").data == deck
    assert "Execution terminated" in terminal.do("$RUN PROG")
    assert "has only 3 of its 80 bytes" in client.upload("cut", deck + b"abc").json()["notes"][0]
    reply = client.upload("a.zip", b"PK\3\4" + bytes(100))
    assert reply.status == 400 and "binary data" in reply.text
    assert client.made("raw", bytes(100), "?record-length=50") == [("RAW", 2, "data")]


def test_containers_are_unpacked_as_import_unpacks_them(server, client, tmp_path):
    images = [tape([VOLUME, *CARDS, *LIBRARY, *CARDS], "zlib"), xmit("MY.DATA", FIXED, [ebcdic("card", 80)])]
    assert [client.made("image", image) for image in images] == [
        [("LONG.CARDS", 2, "text"), ("SOURCE", 4, "library"), ("LONG.CA#2", 2, "text")], [("MY.DATA", 1, "text")]]
    for image in images:
        (tmp_path / "image").write_bytes(image)
        assert server.mts("import", tmp_path / "image", "--user", "W002").status == 0
    assert client.texts() == Uploader(server, "W002").texts()


def test_a_container_is_made_whole_or_not_at_all(server, client):
    client.made("source", "mine\n")
    image = tape([VOLUME, *CARDS, *LIBRARY])
    assert client.upload("t.aws", image).status == 409
    server.console("QUOTA W001 20")
    large = labelled("LARGE", "FB", 80, [ebcdic("x" * 8000)] * 30)
    assert client.upload("t.aws", tape([VOLUME, *CARDS, *large])).status == 507
    assert "cut off" in client.upload("t.aws", image[:200]).json()["message"]
    assert client.texts() == {"SOURCE": "mine\n"}
    reply = client.upload("t.aws", image[:-400]).json()
    assert [file["name"] for file in reply["files"]] == ["LONG.CARDS"] and "Only a part" in reply["notes"][-1]


def test_hostile_containers_meet_the_limits(client):
    assert client.upload("big", b"", headers={"Content-Length": str(33 << 20)}).status == 413
    bomb = tape([VOLUME, *labelled("BOMB", "U", 0, [bytes(200000)] * 200)], "zlib")
    assert "more than 32 MB" in client.upload("bomb", bomb).json()["message"]
    assert "at most 1000 files" in client.upload("many", tape([ebcdic("x", 80), None] * 1001)).json()["message"]
    assert client.texts() == {}
    generator = random.Random(19)
    statuses = set()
    for _ in range(3000 if IS_LONG else 40):
        image = bytearray(tape([VOLUME, *CARDS, *LIBRARY]))
        for _ in range(3):
            image[generator.randrange(len(image))] = generator.randrange(256)
        statuses.add(client.upload("image", bytes(image), "?replace=yes").status)
    assert statuses <= {200, 400} and 200 in statuses
