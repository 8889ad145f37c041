"""Who may send a request: other sites, other names for the server, and reverse proxies."""

import re
import socket
import subprocess

import pytest
import websocket
from harness import PASSWORD, TOP
from page import Page, ready_page
from web import Client

TABLE = (TOP / "server/web/api/routes.def").read_text()
ROUTES = [(method, path.replace("*", "F"), access)
          for method, path, access in re.findall(r'^ROUTE\((\w+), "(.*)", (\w+),', TABLE, re.M)]
BODY = {"id": "W001", "password": PASSWORD, "old": PASSWORD, "new": "Another-One", "to": "G", "lines": ["spoilt"]}


def sign_on(client, headers, path="/api/session", password=PASSWORD):
    return client.request("POST", path, {"id": "W001", "password": password}, headers)


def test_another_origin_can_do_nothing_by_any_route(server):
    assert len(ROUTES) == len(re.findall("^ROUTE", TABLE, re.M)) > 5
    server.put_text("F", "kept\n")
    client = Client(server)
    port = server.ports["web"]
    strangers = [{"Origin": origin} for origin in (
        "http://elsewhere.example", "null", "", f"http://127.0.0.1:{port + 1}", "http://127.0.0.1",
        f"https://127.0.0.1:{port}", f"http://localhost:{port}", f"http://127.0.0.1:{port}.elsewhere.example")]
    strangers += [{"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"},
                  {"Origin": "http://elsewhere.example", "X-Forwarded-Host": "elsewhere.example"}]
    rebound = {"Host": f"elsewhere.example:{port}", "Origin": f"http://elsewhere.example:{port}"}
    for method, path, _ in [*ROUTES, ("OPTIONS", "/api/session", None)]:
        for headers in [*strangers, rebound]:
            reply = client.request(method, path, BODY, headers)
            assert reply.status == 403, (method, path, headers)
            assert reply.json()["error"] == ("HOST_UNKNOWN" if headers is rebound else "OTHER_ORIGIN")
            assert not any(name.startswith(("Access-Control", "Set-Cookie")) for name in reply.headers)
    with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
        Page(client, origin="http://elsewhere.example")
    assert client.get("/api/session").json()["id"] == "W001" and server.get("F") == "kept\n"


def test_no_route_for_users_answers_without_a_live_cookie(server):
    client = Client(server)
    ended = client.cookie
    client.request("DELETE", "/api/session")
    assert {path for _, path, access in ROUTES if access != "FOR_USERS"} == {"/api/session", "/metrics"}
    for method, path, access in ROUTES:
        for client.cookie in ("", ended, ended[:-64] + "0" * 64) if access == "FOR_USERS" else ():
            reply = client.request(method, path, BODY)
            assert (reply.status, reply.json()["error"]) == (401, "NOT_SIGNED_ON"), (method, path)


def test_the_page_itself_scripts_and_links_from_elsewhere_work(server):
    client = Client(server, None)
    own = {"Origin": f"http://127.0.0.1:{server.ports['web']}", "Sec-Fetch-Site": "same-origin"}
    for headers in (own, {"Host": "LocalHost:80", "Origin": "http://localhost"}, {"Content-Type": "text/plain"},
                    {"Content-Type": "application/x-www-form-urlencoded"}, {"Sec-Fetch-Site": "none"}):
        assert sign_on(client, headers).status == 200, headers
    assert client.request("POST", "/api/session", f'{{"id": "W001", "password": "{PASSWORD}"}}').status == 200
    assert client.get("/", {"Sec-Fetch-Site": "cross-site"}).status == 200


def test_the_server_answers_only_to_its_own_names(start_server):
    client = Client(start_server("web.hosts=mts.example.edu, *.lab.example"), None)
    machine = socket.gethostname()
    for host in ("localhost", "mts.localhost:80", "192.0.2.7:8360", "[2001:db8::1]:8360", "[::1]", machine,
                 f"{machine.split('.')[0]}.local", "MTS.example.edu.:443", "seven.lab.example"):
        assert client.get("/", {"Host": host}).status == 200, host
    for host in ("elsewhere.example", "localhost.elsewhere.example", "127.0.0.1.elsewhere.example", "notlocalhost",
                 f"{machine}.elsewhere.example", "xmts.example.edu", "xlab.example", "[::1].elsewhere.example", ":80"):
        assert client.get("/", {"Host": host}).status == 403, host
    told = client.get("/", {"Host": "<b>class.example", "Accept": "text/html,*/*"})
    assert told.headers["Content-Type"].startswith("text/plain")
    assert told.text.startswith('This server does not answer to the name "<b>class.example"')
    assert "web.hosts" in told.text


def test_the_names_of_its_certificate_are_its_own(start_server, tmp_path):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=subject.example",
                    "-addext", "subjectAltName=DNS:*.class.example", "-keyout", "key", "-out", "certificate"],
                   cwd=tmp_path, check=True, capture_output=True)
    client = Client(start_server(f"tls.certificate={tmp_path}/certificate", f"tls.key={tmp_path}/key"), None)
    hosts = ("mts.class.example", "class.example", "subject.example")
    assert [client.get("/", {"Host": host}).status for host in hosts] == [200, 403, 403]


def test_no_listeners_cookie_spoils_anothers(start_server):
    first, second = start_server(), start_server()
    clients = [Client(first), Client(first, "W002", "web-tls"), Client(second, "W002")]
    assert len({client.cookie.split("=")[0] for client in clients}) == 3 and clients[1].cookie.startswith("__Host-")
    jar = {"Cookie": "; ".join(["other=1", *(client.cookie for client in clients)])}
    assert clients[0].request("DELETE", "/api/session", None, jar).status == 200
    assert [client.get("/api/session", jar).json()["id"] for client in clients] == [None, "W002", "W002"]


def test_only_a_named_proxy_is_believed(start_server):
    server = start_server("web.proxies=127.0.0.2, 10.0.0.0/8")
    reply = sign_on(Client(server, None), {"X-Forwarded-For": "192.0.2.1", "X-Forwarded-Proto": "https",
                                           "Forwarded": "for=192.0.2.1;proto=https"})
    assert reply.status == 200 and "Secure" not in reply.headers["Set-Cookie"] and "192.0.2.1" not in server.log()


def test_a_proxy_tells_who_the_browser_is(start_server):
    server = start_server("web.proxies=127.0.0.1 10.0.0.0/9", "web.hosts=mts.example.edu")
    client = Client(server, None)
    for address, headers in [
            ("192.0.2.1", {"X-Forwarded-For": "198.51.100.9, 192.0.2.1, 10.127.0.1"}),
            ("10.128.0.1", {"X-Forwarded-For": "198.51.100.9, 10.128.0.1"}),
            ("[2001:db8::1]", {"X-Forwarded-For": "2001:db8::1", "Forwarded": "for=198.51.100.9"}),
            ("[2001:db8::2]", {"Forwarded": 'for="198.51.100.9, For="[2001:db8::2]:4711";proto=http'}),
            ("127.0.0.1", {"X-Forwarded-For": "198.51.100.9, <unknown>"})]:
        assert sign_on(client, headers, password="wrong").status == 401
        assert re.findall(r"as W001 from (\S+?)(?::\d+)? was refused", server.log())[-1] == address
    origin = {"Origin": "https://mts.example.edu"}
    for headers in ({"X-Forwarded-Proto": "https", "X-Forwarded-Host": "mts.example.edu"},
                    {"X-Forwarded-Proto": "https", "Host": "mts.example.edu:443"},
                    {"Forwarded": "for=192.0.2.1;proto=https;host=mts.example.edu"}):
        assert "; Secure" in sign_on(client, {**origin, **headers}).headers["Set-Cookie"]
    assert "web.proxies" in sign_on(client, origin).json()["message"]
    for headers in ({"X-Forwarded-Host": "elsewhere.example"},
                    {"X-Forwarded-Host": "localhost", "Host": "elsewhere.example"}):
        assert client.get("/", headers).status == 403
    ready_page(Client(server)).drop()


@pytest.mark.parametrize("prefix", ["/class/mts", "/core"])
def test_a_prefix_works_whether_or_not_the_proxy_strips_it(start_server, prefix):
    client = Client(start_server(f"web.prefix={prefix}/", "web.proxies=127.0.0.1"), None)
    forwarded = {"X-Forwarded-For": "192.0.2.1"}
    moved = client.get(prefix, forwarded)
    assert (moved.status, moved.headers["Location"]) == (308, f"{prefix}/")
    for start in (prefix, ""):
        assert [client.get(start + path, forwarded).status for path in ("/", "/core/api.js")] == [200, 200]
        assert f"; Path={prefix}/;" in sign_on(client, forwarded, f"{start}/api/session").headers["Set-Cookie"]
    assert client.get(f"{prefix}x/", forwarded).status == 404
    assert "; Path=/;" in sign_on(client, {}).headers["Set-Cookie"]
