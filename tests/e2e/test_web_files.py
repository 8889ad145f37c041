"""Files by the web port: text, tags, locks, quotas, line numbers, the lists, and who may have what."""

import random
import select
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from urllib.parse import quote

import pytest
from harness import IS_LONG, object_deck, program, wait_until
from web import Client

PROGRAM = "      X = 1\n      WRITE (6,*) X\n      END\n"


class Files(Client):
    def call(self, method, name, body=None, part="", **headers):
        return self.request(method, f"/api/files/{quote(name, safe='')}{part}", body,
                            {key.replace("_", "-"): value for key, value in headers.items()})

    def put(self, name, text):
        reply = self.call("PUT", name, text)
        assert reply.status == 200, reply
        return reply.headers["ETag"]

    def save(self, name, lines):
        reply = self.call("PUT", name, {"lines": list(lines)}, "/lines")
        assert reply.status == 200, reply
        return reply.json()["numbers"]

    def open(self, name):
        reply = self.call("GET", name, None, "/lines")
        assert reply.status == 200, reply
        return reply.json()

    def permit(self, name, access, accessor):
        reply = self.call("POST", name, {"access": access, "accessor": accessor}, "/permits")
        assert reply.status == 200, reply
        return reply.json()

    def names(self, kind="own"):
        return [entry["name"] for entry in self.get(f"/api/files?kind={kind}").json()]


def failure(reply):
    return reply.status, reply.json()["error"]


@pytest.fixture
def own(server):
    return Files(server)


@pytest.fixture
def other(server):
    return Files(server, "W002")


def test_text_is_treated_as_put_and_get_treat_it(server, own):
    text = "caf\u00e9\n\n\ttab  \n$ENDFILE\n$CONTINUE WITH X\n\nlast"
    bodies = [text.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")]
    bodies += [text.replace("\n", end).encode() for end in ("\r\n", "\r")]
    for body in bodies:
        own.put("WEB", body)
        assert own.call("GET", "web").text == text + "\n", body
    cards = "".join(line.ljust(80) for line in PROGRAM.splitlines()).encode("cp037")
    for body in [cards, b"", b"\n", b"one\n\x1a", "\U0001f600 \x0e\n".encode(), b"x" * 32767, b"a stray \0 zero\n",
                 "\u00e9\r\n".encode() * 50000]:
        own.put("WEB", body)
        server.put_text("PUT", body)
        assert own.call("GET", "WEB").text == own.call("GET", "PUT").text == server.get("PUT"), body[:40]
    own.call("PUT", "WEB", "\u041c\u0438\u0440\n".encode("koi8-r"), "?encoding=KOI8-R")
    assert server.get("WEB") == "\u041c\u0438\u0440\n"


def test_a_refused_text_changes_nothing(server, own):
    tag = own.put("A", "kept\n")
    for body, message in [(b"new\n" + b"x" * 32768, "Line 2 takes 32768 bytes"), (bytes(range(256)), "?binary=yes")]:
        for name in ("A", "NEW"):
            reply = own.call("PUT", name, body)
            assert reply.status == 400 and message in reply.json()["message"], reply
    for body in ["{", "[]", '{"lines": "a"}', '{"lines": [1]}', '{"lines": ["a\\nb"]}', '{"lines": ["\\ud800"]}']:
        assert own.call("PUT", "A", body, "/lines").status == 400, body
    # This is how curl resumes a transfer.
    assert own.call("PUT", "A", "end\n", Content_Range="bytes 5-8/9").status == 400
    with server.connect("web") as connection:
        connection.sendall(f"PUT /api/files/A HTTP/1.1\r\nHost: localhost\r\nCookie: {own.cookie}\r\n"
                           "Content-Length: 100\r\n\r\ncut off\n".encode())
        connection.shutdown(1)
        assert b" 200 " not in connection.recv(100)
    reply = own.call("GET", "A")
    assert (reply.text, reply.headers["ETag"], own.names()) == ("kept\n", tag, ["A"])


def test_a_deck_goes_as_records(own, terminal, tmp_path):
    deck = object_deck(tmp_path, program("")).read_bytes()
    assert own.call("PUT", "DECK", deck, "?binary=yes").json()["lines"] == len(deck) // 80
    assert own.call("GET", "DECK", None, "?binary=yes").data == deck
    assert "Record 1 has 80 bytes" in own.call("GET", "DECK", None, "?record-length=40").text
    assert own.call("GET", "DECK", None, "?record-length=0").status == 400
    assert (own.open("DECK")["isBinary"], own.open("DECK")["lines"]) == (True, [])


def test_a_tag_names_one_state_of_one_file(server, own, terminal):
    first = own.put("A", "one\n")
    assert own.call("HEAD", "A").headers["ETag"] == own.open("A")["tag"] == first
    assert own.call("GET", "A", If_None_Match=first).status == 304
    terminal.do("$DESTROY A OK")
    assert failure(own.call("PUT", "A", "two\n", If_Match=first)) == (412, "FILE_CHANGED")
    assert own.names() == []
    second = own.call("PUT", "A", "one\n", If_None_Match="*").headers["ETag"]
    assert second != first
    assert failure(own.call("PUT", "A", "two\n", If_None_Match="*")) == (412, "FILE_EXISTS")
    assert failure(own.call("PUT", "A", {"lines": []}, "/lines", If_Match=first)) == (412, "FILE_CHANGED")
    assert failure(own.call("DELETE", "A", If_Match=first)) == (412, "FILE_CHANGED")
    third = own.call("PUT", "A", "three\n", If_Match=f'"x", {second}').headers["ETag"]
    server.kill()
    server.start()
    reply = Files(server).call("GET", "A")
    assert (reply.text, reply.headers["ETag"]) == ("three\n", third)


def test_of_racing_saves_one_wins(own):
    tag = own.put("A", "start\n")
    replies = {}

    def save(text):
        replies[text] = own.call("PUT", "A", text, If_Match=tag)

    threads = [threading.Thread(target=save, args=(f"{i}\n" * 300,)) for i in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(reply.status for reply in replies.values()) == [200] + [412] * 5
    assert replies[own.call("GET", "A").text].status == 200


def test_locks_and_quotas_are_respected(server, own, terminal):
    own.put("A", "kept\n")
    terminal.do("$LOCK A MODIFY")
    reply = own.call("PUT", "A", "lost\n")
    assert failure(reply) == (423, "STILL_LOCKED")
    assert f"locked by W001 (task {server.task_of('W001')})" in reply.json()["message"]
    terminal.do("$UNLOCK A")
    server.console("QUOTA W001 30")
    assert failure(own.call("PUT", "A", ("x" * 79 + "\n") * 5000)) == (507, "QUOTA")
    assert server.get("A") == "kept\n"
    # A file that takes most of the quota can be saved again and again.
    for letter in "ab":
        own.put("A", (letter * 79 + "\n") * 1000)


@pytest.mark.parametrize("method, has_tag, status", [("PUT", True, 412), ("PUT", False, 200), ("DELETE", True, 404)])
def test_a_file_that_is_renamed_while_its_lock_is_awaited_is_left_alone(server, own, terminal, method, has_tag, status):
    tag = own.put("A", "kept\n")
    terminal.do("$LOCK A MODIFY")
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(own.call, method, "A", "new\n", **({"If_Match": tag} if has_tag else {}))
        wait_until(lambda: reply.done() or "wait" in terminal.do("$LOCKSTATUS A").lower())
        terminal.do("$RENAME A BACKUP", "$UNLOCK BACKUP")
    assert server.get("BACKUP") == "kept\n"
    # On a busy machine the request may have given up first.
    assert reply.result().status in (status, 423)
    assert own.names() == (["A", "BACKUP"] if reply.result().status == 200 else ["BACKUP"])


def test_mts_put_also_leaves_alone_a_file_that_is_renamed_meanwhile(server, terminal):
    server.put_text("A", "kept\n")
    terminal.do("$LOCK A MODIFY")
    with ThreadPoolExecutor() as pool:
        put = pool.submit(server.mts, "put", "--user", "W001", "--replace", "-", "A", stdin="new\n")
        wait_until(lambda: "wait" in terminal.do("$LOCKSTATUS A").lower())
        terminal.do("$RENAME A BACKUP", "$UNLOCK BACKUP")
    assert "has just been renamed" in put.result().errors and server.get("BACKUP") == "kept\n"


@pytest.mark.skipif(not IS_LONG, reason="It waits out the minute that a slow body is allowed.")
def test_slow_bodies_give_way_and_those_that_waited_are_not_taken_for_slow(server):
    ids = [f"U{number:03}" for number in range(12)]
    server.add_users(*ids)
    clients = [Files(server, id) for id in ids]
    piece = b"x" * 999 + b"\n"
    is_over = threading.Event()

    def dribble(client):
        with server.connect("web") as connection:
            connection.sendall(f"PUT /api/files/A HTTP/1.1\r\nHost: localhost\r\nCookie: {client.cookie}\r\n"
                               "Content-Length: 9000000\r\n\r\n".encode() + piece * 400)
            # It is found out only when it next sends, by which time the others have waited over a minute.
            while not select.select([connection], [], [], 7)[0]:
                if is_over.is_set():
                    return None
                connection.sendall(piece * 9)
            return int(connection.recv(100).split()[1])

    with ThreadPoolExecutor(len(clients)) as pool:
        slow = [pool.submit(dribble, client) for client in clients[:4]]
        time.sleep(1)
        quick = [pool.submit(client.call, "PUT", "A", piece * 1000) for client in clients[4:]]
        wait(quick)
        is_over.set()
    assert [reply.result().status for reply in quick] == [200] * 8
    assert {reply.result() for reply in slow} - {None} == {408}


@pytest.mark.parametrize("old, new, numbers", [
    ("a b c", "a x b c y", [1, 1.5, 2, 3, 4]),
    ("a b c d", "a B d", [1, 2, 4]),
    ("a total=1 c", "a note total=2 c", [1, 1.5, 2, 3]),
    ("a b c", "a 1 2 3 4 b c", [1, 1.1, 1.2, 1.3, 1.4, 2, 3]),
    ("a b c", "x a b c", [1, 1.5, 2, 3]),  # a compiler would not see a line 0.5
    ("a b c d", "b c d a", [2, 3, 4, 5]),
    ("a b c", "x y", [1, 2]),
])
def test_lines_keep_their_numbers(own, old, new, numbers):
    own.save("A", old.split())
    assert own.save("A", new.split()) == numbers
    own.save("B", old.split())
    own.put("B", "\n".join(new.split()))
    assert own.open("A")["numbers"] == own.open("B")["numbers"] == numbers


def test_only_the_fewest_neighbours_move(own, terminal):
    own.save("A", "abcde")
    terminal.do("$RENUMBER A 2 4 1.001 .001")
    assert own.save("A", "abcxde") == [1, 1.001, 1.002, 2, 3, 5]
    own.save("LOW", "abc")
    terminal.do("$RENUMBER LOW 1 3 -1 1")
    assert own.save("LOW", "aBc") == [-1, 0, 1]
    assert own.save("LOW", "xyz") == [1, 2, 3]
    own.save("HIGH", "ab")
    terminal.do("$RENUMBER HIGH 2 2 2147483.647")
    assert own.save("HIGH", "abc") == [1, 2, 3]


def test_random_edits_keep_the_text_and_the_numbers_of_unchanged_lines(own):
    generator = random.Random(19)
    for round in range(200 if IS_LONG else 6):
        # Few kinds of line make a text hard to compare. Many edits are more than the exact search takes.
        kinds = generator.choice([2, 20, None])
        count, rate = (6000, 0.2) if round % 3 == 0 else (generator.randrange(1, 200), 0.1)
        old = [f"line {generator.randrange(kinds) if kinds else i}" for i in range(count)]
        own.save("A", [])
        own.save("A", old)
        new, kept = [], {}
        for number, line in enumerate(old, 1):
            if number == 1 or generator.random() > rate:
                kept[len(new)] = number
                new.append(line)
            if generator.random() < rate:
                new += [f"new {generator.random()}" for _ in range(generator.randrange(1, 4))]
        numbers = own.save("A", new)
        stored = own.open("A")
        assert (stored["lines"], stored["numbers"]) == (new, numbers)
        assert numbers == sorted(set(numbers)) and numbers[0] >= 1
        if kinds is None:
            assert {index: numbers[index] for index in kept} == kept
        elif count < 6000:
            same = sum(number % 1 == 0 and old[int(number) - 1:int(number)] == [line]
                       for number, line in zip(numbers, new))
            assert same >= len(kept)


def test_a_text_too_large_to_compare_is_numbered_by_ones(server, own):
    own.save("A", "ab")
    own.save("A", "axb")
    text = "a\nx\n" + "\n" * 99998 + "b\n"
    own.put("A", text)
    assert own.call("GET", "A").text == text
    assert failure(own.call("GET", "A", None, "/lines")) == (413, "TOO_LARGE_TO_EDIT")
    assert failure(own.call("PUT", "A", {"lines": [""] * 100001}, "/lines")) == (413, "TOO_LARGE_TO_EDIT")
    assert own.save("A", "axb") == [1, 2, 3]


def test_a_file_keeps_its_type_and_permits(server, own, terminal):
    for name, shape, numbers in [("S", "TYPE=SEQ", [1, 2, 3]), ("W", "TYPE=SEQWL", [1, 1.5, 2]),
                                 ("K", "KEY=(1,1)", [1, 2, 3])]:
        terminal.do(f"$CREATE {name} {shape}")
        terminal.do(f"$PERMIT {name} READ W002")
        own.save(name, "ac")
        assert own.save(name, "abc") == numbers
    assert [(entry["type"], entry["isShared"]) for entry in own.get("/api/files").json()] == [
        ("INDEXED", True), ("SEQ", True), ("SEQWL", True)]
    own.put("K", "z\ny\n")
    assert own.call("GET", "K").text == server.get("K") == "y\nz\n"
    assert own.call("PUT", "K", "a1\na2\n").status in (400, 409)
    assert server.get("K") == "y\nz\n"


@pytest.mark.parametrize("access, allowed", [
    ("READ", []), ("RWEXP", ["abcd"]), ("RWCHG", ["aBc", "axbc", "ac", "abC", "ab"]), ("WEXP", []),
    ("WRITE", ["abcd", "aBc", "axbc", "ac", "abC", "ab"]),
])
def test_a_save_needs_the_rights_that_its_changes_need(own, other, terminal, access, allowed):
    for text in ["abcd", "aBc", "axbc", "ac", "abC", "ab"]:
        own.save("A", [])
        own.save("A", "abc")
        terminal.do("$CONTROL A PKEY=MINE")
        own.permit("A", access, "W002")
        reply = other.call("PUT", "W001:A", {"lines": list(text)}, "/lines")
        assert reply.status == (200 if text in allowed else 403), (text, reply)
        assert own.open("A")["lines"] == list(text if text in allowed else "abc")
        assert ("pkey=W001:MINE" in terminal.do("$FILESTATUS A PKEY")) == (text not in allowed)
        if access == "WRITE":
            # The numbers must not tell one who cannot read which lines were there.
            assert reply.json()["numbers"] == list(range(1, len(text) + 1))


def test_the_language_is_told_by_the_name_or_the_text(own):
    for name, text, language in [("A.ASM", "", "ASMG"), ("B", PROGRAM, "FTN"), ("C", "Dear all,\n", None)]:
        own.put(name, text)
        assert own.open(name)["language"] == language
        assert own.call("PUT", name, {"lines": text.splitlines()}, "/lines").json()["language"] == language


def test_the_lists_are_those_of_filestatus(server, own, other, terminal):
    for name, access, accessor in [("ID", "READ", "W001"), ("PREFIX", "RW", "W0?"), ("PROJ", "RUN", "PROJECT=DEMO"),
                                   ("ALL", "READ", "OTHERS"), ("KEYED", "READ", "PKEY=X"), ("ELSE", "READ", "W003"),
                                   ("BARRED", "READ", "OTHERS"), ("BARRED", "NONE", "W001"), ("OWN", "NONE", "OTHERS")]:
        other.put(name, "one\ntwo\n")
        other.permit(name, access, accessor)
    own.put("A", "")
    own.permit("A", "READ", "OTHERS")
    shared = ["W002:ALL", "W002:ID", "W002:PREFIX", "W002:PROJ"]
    assert (own.names(), own.names("shared")) == (["A"], shared)
    for kind, pattern in [("shared", "?:?"), ("public", "*?")]:
        assert [line.lstrip("#> ").split()[0] for line in terminal.do(f"$FILESTATUS {pattern} LINES").splitlines()
                if "lines=" in line] == own.names(kind)
    assert terminal.do("$FILESTATUS ?:ID").count("lines=2") == 1
    assert "a private file's name" in terminal.do("$FILESTATUS ?:*?")
    entry = own.get("/api/files?kind=shared").json()[2]
    assert (entry["owner"], entry["lines"], entry["bytes"], entry["rights"], entry["isShared"]) == (
        "W002", 2, 6, ["read", "expand", "change"], False)
    assert other.call("POST", "ALL", {"to": "zed"}, "/name").json() == {"name": "ZED"}
    assert other.call("DELETE", "ID").status == 200
    assert other.permit("PREFIX", "DEFAULT", "W0?")["permits"] == []
    assert own.names("shared") == ["W002:PROJ", "W002:ZED"]
    server.kill()
    server.start()
    assert Files(server).names("shared") == ["W002:PROJ", "W002:ZED"]


def test_a_name_is_only_a_name(own):
    own.put("KEEP", "kept\n")
    for name in ["?", "K?", "KEEP OK", "KEEP,X", "KEEP(1)", "KEEP+KEEP", "KEEP@TRIM", "-T", "*SINK*", "KEEP\n$HELP",
                 "?:KEEP", "*SYS:ACCOUNTS", "<b>\r\nX: y"]:
        for method in ("GET", "PUT", "DELETE"):
            assert own.call(method, name, "x" if method == "PUT" else None).status == 400, (method, name)
        assert own.call("POST", "KEEP", {"to": name}, "/name").status == 400, name
    for access, accessor in [("READ W002,UNLIM", "OTHERS"), ("READ", "W002,RW OTHERS"), ("", ""), ("READ", None)]:
        assert own.call("POST", "KEEP", {"access": access, "accessor": accessor}, "/permits").status == 400
    assert (own.names(), own.call("GET", "KEEP", None, "/permits").json()["permits"]) == (["KEEP"], [])
    own.put("KEEP/lines", "slash\n")
    assert (own.call("GET", "KEEP/LINES").text, own.open("KEEP")["lines"]) == ("slash\n", ["kept"])
    own.put("<B>%!#$-", "<script>alert(1)</script>\n")
    headers = own.call("GET", "<B>%!#$-").headers
    assert (headers["Content-Disposition"], headers["Content-Type"], headers["X-Content-Type-Options"]) == (
        'attachment; filename="_B______"', "text/plain; charset=utf-8", "nosniff")
    assert failure(own.call("POST", "<B>%!#$-", {"to": "KEEP"}, "/name")) == (409, "FILE_EXISTS")


REQUESTS = [("GET", None, ""), ("GET", None, "?binary=yes"), ("GET", None, "/lines"), ("PUT", "x", ""),
            ("PUT", {"lines": ["x"]}, "/lines"), ("DELETE", None, ""), ("POST", {"to": "MINE"}, "/name"),
            ("POST", {"access": "READ", "accessor": "W002"}, "/permits"), ("GET", None, "/permits")]


def test_nobody_gets_anything_of_anothers(server, own, other):
    tags = {name: own.put(name, "SECRET\n") for name in ("CLOSED", "RUN")}
    own.permit("RUN", "RUN", "OTHERS")
    own.permit("RUN", "READ", "X999")
    stranger = Files(server, None)
    for method, body, part in REQUESTS:
        assert stranger.call(method, "W001:CLOSED", body, part).status == 401
        assert other.call(method, "*SYS:ACCOUNTS", body, part).status == 400
        for name, tag in tags.items():
            # A right guess at the tag is answered just as a wrong one is.
            for headers in [{}, {"If_Match": tag}, {"If_Match": '"0"'}, {"If_None_Match": tag}, {"If_None_Match": "*"}]:
                reply = other.call(method, f"W001:{name}", body, part, **headers)
                assert reply.status == (200 if (name, method, part) == ("RUN", "GET", "/permits") else 403), reply
                assert "SECRET" not in reply.text and "X999" not in reply.text and "ETag" not in reply.headers
    assert stranger.get("/api/files").status == 401
    assert (other.names(), other.names("shared")) == ([], ["W001:RUN"])
    assert {name: own.call("GET", name).headers["ETag"] for name in tags} == tags
    assert other.call("PUT", "W001:NEW", "x").status == other.call("PUT", "*NEW", "x").status == 403
    assert other.call("PUT", "*SYSMAC", "x").status == 403
    # That a name is in use is told just as a command tells it.
    terminal = server.terminal("W002")
    for name in ("W001:CLOSED", "W001:ABSENT"):
        assert other.call("GET", name).json()["message"][:30] in terminal.do(f"$LIST {name}")
