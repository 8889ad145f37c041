"""The operator's routes."""

import re

import pytest
from web import Client

ROUTES = [("GET", "log", None), ("GET", "accounts", None), ("POST", "console", {"line": "ADDUSER NEW1"}),
          ("POST", "class", "ID\nNEW2\n")]


@pytest.fixture
def operator(server):
    server.console("CHUSER W001 CAP=TERMINAL+OPERATOR")
    return Client(server)


def obey(operator, line):
    reply = operator.request("POST", "/api/operator/console", {"line": line})
    assert reply.status == 200, reply
    return reply.json()


def accounts(operator, query=""):
    return operator.get(f"/api/operator/accounts?{query}").json()


def test_only_the_capability_opens_these_routes_and_only_while_it_lasts(server, operator):
    server.console("CHUSER W002 CAP=TERMINAL+BATCH+MANAGER")
    assert operator.get("/api/operator/log").status == 200
    server.console("CHUSER W001 CAP=TERMINAL")
    for client, error in (operator, "CAPABILITY_LACKING"), (Client(server, "W002"), "CAPABILITY_LACKING"), (
            Client(server, None), "NOT_SIGNED_ON"):
        for method, name, body in ROUTES:
            reply = client.request(method, f"/api/operator/{name}", body)
            assert reply.status in (401, 403) and reply.json()["error"] == error
    assert "NEW" not in server.console("ACCOUNTS")


def test_the_console_answers_and_keeps_passwords_out_of_its_echo_and_the_log(server, operator):
    outcome = obey(operator, "adduser new1 pw=Sesame-77")
    assert outcome == {"command": "adduser new1 PW=****", "answer": "User NEW1 added to project NEW1.\n",
                       "failure": None}
    assert obey(operator, "ADDUSER NEW1")["failure"]["error"] == "ID_EXISTS"
    assert "Only a console" in obey(operator, "ATTACH")["failure"]["message"]
    assert "not a console command" in obey(operator, "%BACKUP")["failure"]["message"]
    assert operator.request("POST", "/api/operator/console", {"line": "USERS\nSHUTDOWN"}).status == 400
    assert "W001 gave the console command adduser new1 PW=****" in server.log() and "Sesame" not in server.log()


def test_the_log_is_followed_without_adding_to_it(server, operator):
    first = operator.get("/api/operator/log").json()
    assert any("W001 signed on by browser" in event for event in first["events"])
    for _ in range(3):
        accounts(operator)
        assert operator.get(f"/api/operator/log?from={first['next']}").json() == {"events": [], "next": first["next"]}
    assert operator.get("/api/operator/log?from=99999999").json() == first
    server.terminal("W002").do("$TELLOP <b>help</b>")
    assert "<b>help</b>" in str(operator.get(f"/api/operator/log?from={first['next']}").json()["events"])


def test_a_class_list_is_added_whole_or_not_at_all(server, operator):
    def add(data):
        return operator.request("POST", "/api/operator/class", data)

    assert "Row 3" in add("ID,Project\nS001,CS10\nW002,CS10\n").json()["failure"]["message"]
    assert "saved as CSV" in add(b"PK\3\4\0\0\0\0" * 50).json()["message"]
    assert add("S001\n" * 20000).status == 413 and accounts(operator, "find=CS10")["found"] == 0
    sheet = 'ID;Project;Name;Password\r\nS001;CS10;Zoë;Sesame-77\r\nS002;CS10;"B; C";\r\n'
    outcome = add(sheet.encode("utf-16")).json()
    (made_up,) = re.findall(r"Password: (.*)", outcome["answer"])
    assert [account["name"] for account in accounts(operator, "find=cs10")["accounts"]] == ["Zoë", "B; C"]
    assert Client(server, None).sign_on("S002", made_up).status == 200
    assert "Sesame" not in server.log() + str(outcome) and made_up not in server.log()


def test_accounts_are_searched_and_sent_a_page_at_a_time(server, operator):
    before = accounts(operator)["total"]
    rows = "".join(f"S{number:03},CS10,Student {number}\n" for number in range(120))
    assert operator.request("POST", "/api/operator/class", "ID,Project,Name\n" + rows).json()["failure"] is None
    page = accounts(operator, "find=student&skip=100")
    assert (page["found"], page["total"], len(page["accounts"])) == (120, before + 120, 20)
    obey(operator, "CHUSER S007 DISK=40 TIME=2M EXPIRES=2099-06-30 CAP=BATCH SUSPENDED=YES")
    assert accounts(operator, "find=s007")["accounts"] == [{
        "id": "S007", "project": "CS10", "name": "Student 7", "state": "suspended", "capabilities": ["BATCH"],
        "limits": {"disk": 40, "time": 120, "vm": None, "expires": "2099-06-30"},
        "diskUsed": 0, "diskQuota": 40, "timeUsed": 0}]
    assert operator.get("/api/operator/accounts?skip=-1").status == 400
