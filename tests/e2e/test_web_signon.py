"""A browser's sign-on: its cookie, all that ends it, the password form's route, and the metrics."""

import base64
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import PASSWORD, wait_until
from web import Client


def who(client):
    return client.get("/api/session").json()["id"]


def basic(user, password=PASSWORD):
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def test_a_good_password_gets_a_cookie_that_scripts_and_other_sites_cannot_use(server):
    client = Client(server, None)
    assert who(client) is None
    reply = client.sign_on("w001")
    assert reply.json() == {"id": "W001", "project": "DEMO", "name": "", "capabilities": ["TERMINAL", "BATCH"]}
    assert "; HttpOnly; SameSite=Strict" in reply.headers["Set-Cookie"] and "Secure" not in reply.headers["Set-Cookie"]
    assert "; Secure" in Client(server, None, "web-tls").sign_on("W001").headers["Set-Cookie"]
    assert who(client) == "W001" and "W001 signed on by browser from 127.0.0.1" in server.log()
    assert client.cookie.split("=")[1] not in server.log()


def test_a_wrong_password_and_an_unknown_id_get_one_answer(server):
    client = Client(server, None)
    replies = [client.sign_on("W001", "wrong"), client.sign_on("NONE")]
    assert [(reply.status, reply.json()["error"]) for reply in replies] == [(401, "PASSWORD_WRONG")] * 2
    assert client.cookie == "" and "A sign-on as W001 from 127.0.0.1" in server.log()


@pytest.mark.parametrize("body", ["", "[]", '{"id": "W001"}', '{"id": 1, "password": "x"}', '{"password": "Secret'])
def test_a_malformed_sign_on_is_refused_without_being_quoted(server, body):
    reply = Client(server, None).request("POST", "/api/session", body, {"Content-Type": "application/json"})
    assert reply.status == 400 and "Secret" not in reply.text


@pytest.mark.parametrize("extra", ["[" * 3000, "[" + "{}," * 20000 + "{}]}"], ids=["deep", "wide"])
def test_a_form_has_few_values_whatever_its_strings_hold(server, extra):
    client = Client(server, None)
    start = f'{{"id": "W001", "password": "{PASSWORD}", "extra": '
    assert client.request("POST", "/api/session", start + extra).status == 413
    assert client.request("POST", "/api/session", start + '"\\"' + "[{," * 3000 + '"}').status == 200


def test_a_good_password_is_not_called_wrong_when_its_id_is_busy(start_server):
    server = start_server("limits.clients-per-user=1")
    client = Client(server)
    with server.connect("web") as busy:
        busy.sendall(f"POST /api/password HTTP/1.0\r\nCookie: {client.cookie}\r\nContent-Length: 2\r\n\r\n".encode())
        wait_until(lambda: "W001" in server.console("TASKS"))
        assert client.sign_on("W001").status == 429


@pytest.mark.parametrize("lines", [[f"CHUSER W001 PW={PASSWORD}"],
                                   ["CHUSER W001 SUSPENDED=YES", "CHUSER W001 SUSPENDED=NO"],
                                   ["DELUSER W001 OK", f"ADDUSER W001 PROJECT=DEMO PW={PASSWORD}"]])
def test_what_the_operator_does_ends_a_cookie_for_good(server, lines):
    client, other = Client(server), Client(server, "W002")
    for line in lines:
        server.console(line)
    assert (who(client), who(other), who(Client(server))) == (None, "W002", "W001")


def test_signing_off_ends_a_copy_of_the_cookie_too(server):
    client, copy, elsewhere = Client(server), Client(server, None), Client(server)
    copy.cookie = client.cookie
    assert who(copy) == "W001" and client.request("DELETE", "/api/session").status == 200
    assert (who(copy), who(elsewhere)) == (None, "W001")


def test_a_new_password_ends_every_older_cookie(server):
    client, copy, elsewhere = Client(server), Client(server, None), Client(server)
    copy.cookie = client.cookie
    assert client.request("POST", "/api/password", {"old": "wrong", "new": "Another-One"}).status == 403
    assert client.request("POST", "/api/password", {"old": PASSWORD, "new": ""}).status == 400
    assert who(elsewhere) == "W001"
    assert client.request("POST", "/api/password", {"old": PASSWORD, "new": "Another-One"}).status == 200
    assert (who(client), who(copy), who(elsewhere)) == ("W001", None, None)
    assert [elsewhere.sign_on("W001", word).status for word in (PASSWORD, "Another-One")] == [401, 200]


def test_a_request_in_the_midst_of_a_change_of_password_does_not_end_its_ticket(server):
    client, is_done = Client(server), threading.Event()

    def keep_asking():
        while not is_done.is_set():
            who(client)

    with ThreadPoolExecutor() as pool:
        askers = [pool.submit(keep_asking) for _ in range(3)]
        try:
            for _ in range(20):
                assert client.request("POST", "/api/password", {"old": PASSWORD, "new": PASSWORD}).status == 200
        finally:
            is_done.set()
    assert [asker.exception() for asker in askers] == [None] * 3 and who(client) == "W001"


def test_an_unused_cookie_ends(start_server):
    server = start_server("web.idle=1s")
    client = Client(server)
    signed_on_at = server.stats()["uptime"]
    # Asking about the cookie would be a use of it, so the server's own clock is watched instead.
    wait_until(lambda: server.stats()["uptime"] > signed_on_at + 2)
    assert who(client) is None


def test_an_id_has_a_limited_number_of_cookies(server):
    clients = [Client(server) for _ in range(65)]
    assert (who(clients[0]), who(clients[1])) == (None, "W001")


def test_metrics_are_for_operators(server):
    server.console("CHUSER W002 CAPABILITIES=OPERATOR")
    client = Client(server)
    refused = client.get("/metrics")
    assert refused.status == 401 and refused.headers["WWW-Authenticate"].startswith("Basic")
    assert [client.get("/metrics", basic(*pair)).status for pair in (["W002", "wrong"], ["W001"])] == [401, 403]
    metrics = dict(line.split() for line in client.get("/metrics", basic("W002")).text.splitlines() if line[0] != "#")
    assert set(metrics) == {"mts_" + name.replace("-", "_") for name in server.stats()}
    assert int(metrics["mts_frames"]) == server.stats()["frames"]
