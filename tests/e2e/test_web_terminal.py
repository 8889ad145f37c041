"""The terminal's socket: a real session, which outlives its socket and belongs to its ticket alone."""

import re

import pytest

from harness import IS_LONG, PASSWORD, wait_until
from page import ECHO_MARK, Page, ready_page
from web import Client

ENDLESS = "é" * 50 + "\n$CONTINUE WITH ENDLESS\n"


@pytest.fixture
def client(server):
    return Client(server)


@pytest.fixture
def page(client):
    return ready_page(client)


def has_session(server, user="W001"):
    return re.search(rf"^ *\d+ MTS +{user}", server.console("TASKS"), re.M) is not None


def leave(page):
    """The answer to a closing frame shows that the session is detached."""
    page.socket.close()


@pytest.mark.parametrize("listener", ["web", "web-tls"])
def test_a_session_is_signed_on_at_once_and_its_output_is_a_transcript(server, listener):
    server.put_text("START", "$CREATE -EARLY\n")
    server.terminal().do("$SET SIGFILE=START", "$COMMENT")
    client = Client(server, listener=listener)
    page = ready_page(client)
    assert page.opened["isNew"] and f"(task {page.opened['task']})" in page.text
    assert "User W001 signed on" in page.text and '"-EARLY" has been created' in page.text
    assert page.do("$COPY *SOURCE* TO -A", "héllo", "") == "$COPY *SOURCE* TO -A\n>héllo\n>\n>"
    page.send("end-of-file")
    assert page.await_prompt()["mode"] == "MTS"
    assert "héllo" in page.do("$LIST -A")
    page.type("$SIGNOFF")
    assert page.await_close()["reason"] == "signed-off" and "CPU time used" in page.text
    assert client.get("/api/session").json() == {"id": None}


def test_a_prompt_says_who_asks(page):
    for line, mode in [("$CALC", "CALC"), ("STOP", "MTS"), ("$EDIT -A", "EDIT"), ("INSERT 1", "data"),
                       ("$ENDFILE", "EDIT"), ("STOP", "MTS"), ("$COMMENT -", "data"), ("more", "MTS"),
                       ("$GET -A", "MTS"), ("$NUMBER", "data"), ("$UNNUMBER", "MTS")]:
        page.type(line)
        assert page.await_prompt()["mode"] == mode, line


def test_a_paste_is_marked_as_one(page):
    page.do("$EDIT -A", "INSERT 1")
    page.type("one", "", "two", pasted=True)
    assert page.await_prompt()["mode"] == "data"
    page.type("")
    assert page.await_prompt()["mode"] == "EDIT"
    assert "two" in page.do("$LIST -A")


def test_passwords_are_never_in_the_transcript(client, page):
    page.do("$SIGNON W002 PW=First-Secret")
    page.type("$SET PW")
    assert page.await_prompt()["hidden"]
    page.do("Second-Secret", "Third-Secret")
    page.do("$SET PW", "Fourth-Secret", "Fifth-Secret")
    again = Page(client, page.tab)
    assert not again.await_prompt()["hidden"]
    assert "$SIGNON W002 PW=****" in again.text and "Secret" not in again.text + page.text


def test_the_end_of_file_key_is_no_password(server, page):
    page.type("$SET PW")
    while page.await_prompt()["hidden"]:
        page.send("end-of-file")
    assert "has been changed" not in page.text
    server.terminal()


def test_output_can_pass_for_nothing_else(server, page):
    forged = '{"type":"report","name":"sds"}'
    page.type("$COPY *SOURCE* TO -A", f"\0{ECHO_MARK}\x1b[2J\xfe<b>{forged}", "$ENDFILE", "$COPY -A")
    texts = []
    while (message := page.receive())["type"] != "prompt" or message["heard"] == 0:
        texts.append(message.get("text", ""))
    assert page.reports == [] and page.text.count(f"??[2Jþ<b>{forged}") == 2
    assert "".join(texts).count(ECHO_MARK) == 4


def test_a_reload_finds_the_session_in_the_midst_of_its_command(client, page):
    page.do("$COPY *SOURCE* TO -A", "before")
    page.drop()
    again = Page(client, page.tab)
    assert again.opened == {"type": "opened", "task": page.opened["task"], "isNew": False, "from": 0}
    assert again.await_prompt()["mode"] == "data" and again.text == page.text
    assert ">before\n>after\n" in again.do("after", "$ENDFILE", "$COPY -A")


def test_a_dropped_network_loses_no_output_and_repeats_none(server, client, page):
    lines = [f"line {number} " + "é" * 40 for number in range(4000)]
    server.put_text("LONG", "\n".join(lines) + "\n")
    page.type("$COPY LONG")
    page.await_text("line 0 ")
    text = page.text
    for _ in range(3):
        page.drop()
        page = Page(client, page.tab, page.position)
        page.await_text("line")
        text += page.text
    page.text = ""
    page.await_prompt()
    assert (text + page.text).endswith("$COPY LONG\n" + "".join(f">{line}\n" for line in lines) + "#")
    # A reload gets only the recent part, in whole lines.
    again = Page(client, page.tab)
    again.await_prompt()
    assert again.opened["from"] > 0 and again.text.startswith(">line ") and 32768 < len(again.text.encode()) <= 65536


def test_a_reload_gets_the_latest_report_of_each_name(server, client, page):
    server.put_text("BAD", "      X = (\n      END\n")
    page.do("$RUN *FTN SCARDS=BAD SPRINT=*DUMMY*", "$RUN *FTN SCARDS=BAD SPRINT=*DUMMY*", "$COMMENT")
    assert [report["name"] for report in page.reports].count("translation") == 2
    page.do("$COMMENT")
    again = Page(client, page.tab)
    again.await_prompt()
    assert [report["name"] for report in again.reports].count("translation") == 1
    level = Page(client, page.tab, again.position)
    level.await_prompt()
    assert level.reports == [] and level.text == ""


def test_the_newer_of_two_sockets_has_the_session(client, page):
    again = Page(client, page.tab)
    assert page.await_close()["reason"] == "elsewhere"
    assert again.opened["task"] == page.opened["task"]


@pytest.mark.parametrize("user", ["W002", "W001"])
def test_a_token_is_of_no_use_with_another_ticket(server, page, user):
    page.do("$COMMENT private words")
    other = Page(Client(server, user), page.tab)
    other.await_prompt()
    assert other.opened["isNew"] and f"User {user}" in other.text and "private" not in other.text
    assert "mine" in page.do("$COMMENT mine")


def test_another_user_cannot_resume_a_detached_session(server, client, page):
    page.do("$CREATE -A")
    leave(page)
    other = ready_page(Client(server, "W002"))
    assert "$RESUME" not in other.text
    assert "no such kept session" in other.do(f"$RESUME {page.opened['task']}")
    assert "no kept session" in other.do("$RESUME")
    assert not Page(client, page.tab).opened["isNew"]


def test_attention_gets_through_a_flood_and_typed_ahead_lines(server, page):
    server.put_text("ENDLESS", ENDLESS)
    page.acknowledges = False
    page.type("$COPY ENDLESS")
    page.await_text("é")
    for _ in range(32):
        page.type(*["$CREATE NEVER"] * 500)
    page.send("attention")
    page.acknowledges = True
    page.send("shown", upTo=page.position)
    page.await_prompt()
    assert "Attention" in page.text and "NEVER" not in page.text and page.position < 200_000


def test_a_session_moves_to_telnet_and_back(server, client, page):
    page.do("$COPY *SOURCE* TO -A", "travelling", "$ENDFILE")
    page.type("$DISCONNECT")
    assert page.await_close()["reason"] == "ended" and "will be kept" in page.text
    terminal = server.terminal()
    answer = terminal.do("$RESUME", "$COPY -A")
    assert "travelling" in answer and ECHO_MARK not in answer
    terminal.send("$DISCONNECT\r\n")
    terminal.rest()
    back = Page(client, page.tab)
    back.await_prompt()
    assert "$COPY -A\n>travelling" in back.do("$RESUME", "$COPY -A")
    back.type("$SIGNOFF")
    assert back.await_close()["reason"] == "signed-off"
    assert client.get("/api/session").json() == {"id": None}


def test_the_session_of_a_closed_tab_can_be_resumed(server, client, page):
    leave(ready_page(client))
    page.do("$COPY *SOURCE* TO -A", "left behind", "$ENDFILE")
    leave(page)
    other = ready_page(client)
    assert re.findall(r"\$RESUME (\d+)", other.text) == [str(page.opened["task"])]
    assert ">left behind" in other.do("$RESUME", "$COPY -A")


def test_a_detached_session_gives_way_but_an_open_one_does_not(start_server):
    client = Client(start_server("limits.per-user=2"))
    precious, spare = ready_page(client), ready_page(client)
    refusal = Page(client).await_close()
    assert refusal["reason"] == "refused" and "too many sessions" in refusal["message"]
    precious.do("$CREATE -A")
    leave(precious)
    leave(spare)
    third = ready_page(client)
    assert "to make room" not in third.text
    assert "to make room" in ready_page(client).text


def test_a_detached_session_ends_when_its_time_is_up(start_server):
    server = start_server("limits.keep-session=1s")
    page = ready_page(Client(server))
    page.do("$CREATE -A")
    page.drop()
    wait_until(lambda: not has_session(server))
    assert "being kept" not in server.log()
    assert Page(page.client, page.tab, page.position).opened["isNew"]


def test_an_idle_session_is_ended(start_server):
    closed = Page(Client(start_server("limits.idle=2s"))).await_close()
    assert closed["reason"] == "ended" and "limits.idle" in closed["message"]


@pytest.mark.parametrize("order, words", [("CHUSER W001 CAP=BATCH", "TERMINAL"), ("BAR TERMINALS", "barred")])
def test_the_checks_of_a_signon_apply(server, client, order, words):
    server.console(order)
    closed = Page(client).await_close()
    assert closed["reason"] == "refused" and words in closed["message"]


@pytest.mark.parametrize("order", [None, "CHUSER W001 PW=Another-Word", "CHUSER W001 SUSPENDED=YES"])
def test_a_session_takes_nothing_once_its_ticket_has_ended(server, client, page, order):
    silent = ready_page(client)
    server.console(order) if order else client.request("DELETE", "/api/session")
    page.type("$CREATE LATE")
    assert page.await_close()["reason"] == "expired" and "LATE" not in page.text
    assert silent.await_close()["reason"] == "expired"
    wait_until(lambda: not has_session(server))
    server.console("DELUSER W001 OK")


def test_typing_keeps_a_ticket_and_silence_does_not(start_server):
    server = start_server("web.idle=3s")
    typing, silent = ready_page(Client(server)), ready_page(Client(server, "W002"))
    wait_until(lambda: typing.do("$COMMENT") and not has_session(server, "W002"))
    assert silent.await_close()["reason"] == "expired"
    assert typing.client.get("/api/session").json()["id"] == "W001"


def test_a_password_changed_by_the_form_leaves_the_terminal_open(client, page):
    assert client.request("POST", "/api/password", {"old": PASSWORD, "new": "Another-Word"}).status == 200
    page.do("$COMMENT")
    assert not Page(client, page.tab).opened["isNew"]


def test_the_signoff_of_a_session_aside_leaves_the_ticket(client, page):
    aside = ready_page(client, "&aside=yes")
    aside.type("$SIGNOFF")
    assert aside.await_close()["reason"] == "signed-off"
    page.do("$COMMENT")


def test_the_operator_reaches_a_page(server, client, page):
    server.console("BROADCST Tea is served")
    page.await_prompt()
    assert page.text.endswith("Tea is served\n#")
    server.console(f"STOP {page.opened['task']}")
    assert page.await_close()["reason"] == "ended" and "operator has stopped" in page.text
    leave(ready_page(client))
    last = ready_page(client)
    server.stop()
    assert last.await_close()["reason"] == "shutdown" and "shutting down" in last.text


@pytest.mark.skipif(not IS_LONG, reason="It waits out the ten seconds that a stalled client is allowed.")
def test_a_detached_session_keeps_nobody_from_a_lock(server, page):
    page.do("$CREATE HELD", "$LOCK HELD")
    page.drop()
    assert "destroyed" in server.terminal().do("$DESTROY HELD OK")


def test_the_names_of_the_commands(server, client):
    assert {"COPY", "EDIT", "SIGNOFF"} <= {command["name"] for command in client.get("/api/commands").json()}
    assert Client(server, None).get("/api/commands").status == 401
