"""Accounts: their limits, their passwords, and class lists."""

import pytest
from harness import PASSWORD, job

CLASS = 'ID,Name,Project,PW,Expires\nS001,"Ö, ""Ada""",CS1,first-word,2100-06-30\ns002,Bob,CS1,second-word,\n'


def add_class(server, folder, content):
    (folder / "class.csv").write_bytes(content)
    return server.mts("console", "ADDCLASS", folder / "class.csv")


@pytest.mark.parametrize("content", [
    CLASS.encode(), CLASS.encode("utf-8-sig"), CLASS.encode("utf-16"), CLASS.replace("\n", "\r\n").encode("cp1252"),
    CLASS.replace(",", ";").replace("Ö;", "Ö,").encode(),
    ("Autumn term,,\n\n" + CLASS + ",,,,\n").encode()], ids=range(6))
def test_a_class_list(server, tmp_path, content):
    assert add_class(server, tmp_path, content).status == 0
    first, second = server.console("ACCOUNTS S").splitlines()
    assert 'Ö, "Ada"' in first and "2100-06-30" in first and "CS1" in first and second.startswith("S002")
    assert "signed on" in server.send_all("telnet", "$SIGNON S002\nsecond-word\n")


@pytest.mark.parametrize("row, cause", [("TOOLONG", "TOOLONG"), ("S001", "already exists"), ("W001", "already exists"),
                                        (",Eve", "no ID"), ("S003,,,,31/06/2100", "not a date")])
def test_a_bad_row_makes_no_account(server, tmp_path, row, cause):
    result = add_class(server, tmp_path, (CLASS + row).encode())
    assert result.status == 1 and "Row 4" in result.output + result.errors and cause in result.output + result.errors
    assert server.console("ACCOUNTS S") == ""


@pytest.mark.parametrize("change, refusal", [("SUSPENDED=YES", "suspended"), ("EXPIRES=2001-01-01", "expired")])
def test_an_account_that_may_not_sign_on(server, change, refusal):
    server.console(f"CHUSER W001 {change}")
    assert refusal in server.send_all("telnet", job()) and refusal in server.send_all("spool", job())
    assert refusal in server.mts("get", "--user", "W001", "*HELLO", "-").errors
    server.console("CHUSER W001 SUSPENDED=NO EXPIRES=NONE")
    assert "ENDED RC=0" in server.send_all("spool", job())


def test_time_is_used_up(server):
    server.put_deck("spin")
    server.console("CHUSER W001 TIME=0.05")
    assert "ime limit" in server.send_all("telnet", job("$RUN SPIN"))
    assert "all its" in server.send_all("telnet", job())


def test_virtual_storage_is_limited(server):
    server.console("CHUSER W001 VM=20")
    answer = server.terminal().do("$RUN *HELLO", "$RUN *PAGER PAR=ABCD")
    assert "Hello" in answer and "INTACT" not in answer


def test_changing_a_password(server, terminal):
    assert "differ" in terminal.do("$SET PW", "new-word", "other")
    assert "only by typing" in server.send_all("spool", job("$SET PW=new-word"))
    assert "changed" in terminal.do("$SET PW", "new-word", "new-word")
    assert "signed on at" not in server.send_all("telnet", f"$SIGNON W001\n{PASSWORD}\n")
    assert "signed on at" in server.send_all("telnet", "$SIGNON W001\nnew-word\n")


def test_removing_an_account(server):
    server.put_text("F", "private\n")
    assert server.mts("console", "DELUSER W001").status == 1
    terminal = server.terminal()
    assert server.mts("console", "DELUSER W001 OK").status == 1
    terminal.send("$SIGNOFF\n")
    assert "CPU time used" in terminal.rest()
    server.console("DELUSER W001 OK")
    server.add_users("W001")
    assert "does not exist" in server.terminal().do("$LIST F")
