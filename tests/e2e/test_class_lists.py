"""Class lists as spreadsheets save them, and dates as people write them."""

import pytest
from harness import job, wait_until

HEADING = "ID,Name,Project,PW,Expires\n"
ROW = 'S001,"Lovelace, Ada",CS1,first-word,2036-12-25\n'


@pytest.fixture
def add(server, tmp_path):
    def add(content, *options):
        (tmp_path / "class.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return server.mts("console", *options, "ADDCLASS", tmp_path / "class.csv")

    return add


def signs_on(server, user, password):
    return "signed on at" in server.send_all("telnet", f"$SIGNON {user}\n{password}\n")


@pytest.mark.parametrize("content", [
    "sep=;\nID;Name;Project;PW;Expires\nS001;Lovelace, Ada;CS1;first-word;25.12.2036\n",
    "ID\tNotes\tName\tProject\tPW\tExpires\nS001\t\tLovelace, Ada\tCS1\tfirst-word\t12/25/2036 12:00:00 AM\n",
    "ID|Name|Project|PW|Expires\nS001|Lovelace, Ada|CS1|first-word|25-Dec-36\n",
    "".join(f"Title {n}; more\n\n" for n in range(7)) + HEADING + ",,,,\n" + ROW,
    HEADING + 'S001,"Lovelace,\nAda",CS1,first-word,"Dec 25, 2036"',
    ' User_ID , Full name ,"Project:",Password,Expiry date\n\u00a0S001\u200b , " Lovelace, Ada " ,CS1\u00a0,'
    "first-word\u00a0,2036\u201112\u201125\n",
    HEADING + '="S001"' + ROW[4:],
    HEADING + '\ufeff"ID"' + HEADING[2:] + ROW + "\x1a" * 50], ids=range(8))
def test_however_it_was_saved(server, add, content):
    assert add(content).status == 0
    (account,) = server.console("ACCOUNTS S").splitlines()
    assert account.startswith("S001  project CS1. ") and account.endswith("2036-12-25 23:59:59  Lovelace, Ada")
    assert signs_on(server, "S001", "first-word")


def test_names_and_passwords_stay_as_they_are(server, add):
    assert add('ID,Name,PW\nS001,Robert "Bob" O’Neil–Smith,it’s–so\u00a0good\n').status == 0
    assert server.console("ACCOUNTS S").endswith('Robert "Bob" O’Neil–Smith\n')
    assert signs_on(server, "S001", "it’s–so\u00a0good")


def test_what_is_not_used_is_named(add):
    said = add("ID,Pasword,E-mail,Name,Name\nS001,secret,a@b,A,B,hidden\n").output
    assert 'Column 2, "Pasword", has not been used. Did you mean PASSWORD?' in said
    assert 'Column 3, "E-mail", has not been used.\n' in said
    assert "has taken the place of column 4" in said and "row 2, column 6" in said
    assert "secret" not in said and "hidden" not in said


@pytest.mark.parametrize("content, cause", [
    (HEADING + '\nS002,"Bob,CS1\n' + ROW, "Row 3: The quotes of column 2 do not pair"),
    (HEADING + ROW + 'S002,"Bob,CS1\n', "Row 3: The quotes of column 2 do not pair"),
    ("Name,Project\nSam,CS1\n", "no column named ID"),
    (HEADING + "S\u041e01\n", "U+041E CYRILLIC CAPITAL LETTER O"),
    (HEADING + ROW + "S002,,,,03/04/2036\n",
     'Row 3: "03/04/2036" could be 3 April 2036 or 4 March 2036. Write 2036-04-03 or 2036-03-04. That is in column 5.'),
    (b"PK\x03\x04\x14\0\0\0", "saved as CSV")], ids=range(6))
def test_a_fault_is_named(server, add, content, cause):
    result = add(content)
    assert result.status == 1 and cause in result.output + result.errors
    assert server.console("ACCOUNTS S") == ""


def test_the_advised_encoding_works(server, add):
    assert "--encoding" in add("ID,Name\nS001,Студент\n".encode("cp1251")).errors
    assert add("ID,Name\nS002,Студент\n".encode("cp1251"), "--encoding", "CP1251").status == 0
    assert server.console("ACCOUNTS S002").endswith("Студент\n")


def test_a_script_may_add_a_class(server, tmp_path):
    (tmp_path / "my class.csv").write_text(HEADING + ROW)
    result = server.mts("console", stdin=f"addclass '{tmp_path}/my class.csv' \nACCOUNTS S\n".encode("utf-16"))
    assert result.status == 0 and "Lovelace, Ada" in result.output


def test_dates_of_one_meaning(server):
    for date in ("2036/12/25", "25/12/2036", "12/25/36", "25/12/36", "20361225", "25DEC2036", "2036-12-25T00:00:00Z",
                 "'Thursday, December 25th, 2036'", "'25 Dec. 2036'", "‘Dec 25 2036’", "Dec 25, 2036 VM=50"):
        server.console("CHUSER W001 EXPIRES=never")
        server.console(f"CHUSER W001 EXPIRES={date}")
        assert "expires 2036-12-25 23:59:59" in server.console("ACCOUNTS W001"), date
    assert "2036-04-04" in server.console("PROJECT CS1 EXPIRES=4/4/2036")
    assert "2036-03-04" in server.console("PROJECT CS1 EXPIRES='4 March 2036'")
    for date, cause in (("25/12/27", "25 December 2027 or 27 December 2025"), ("29/02/2035", "no such day"),
                        ("50034", "not a date"), ("9999-12-31", "from 1970 to 2199"), ("2036-12-25x", "not a date")):
        assert cause in server.mts("console", f"CHUSER W001 EXPIRES={date}").output


def test_the_date_on_a_signon_card(server):
    assert "ENDED RC=0" in server.send_all("spool", job(keywords="AT='25 Dec 2001 8:00 PM'"))
    assert "3 April 2036 or 4 March 2036" in server.send_all("spool", job(keywords="AT=03/04/2036T08:00"))
    (receipt,) = server.submit(job(keywords="AT=25/12/2036T20:00"))
    server.submit(job(user="W002", keywords="AT=25/12/2001"))
    wait_until(lambda: " W002 " not in server.console("$DISPLAY"))
    assert str(receipt) in server.console("$DISPLAY")


def test_numbers_as_spreadsheets_write_them(server, add):
    assert add("ID;Disk;Time\nS001;1,500;12,5\nS002;1\u202f500;1.25E+01\nS003;1500.0;12.500\n").status == 0
    assert server.console("ACCOUNTS S").count("of 1500 pages  time 0.000 of 12.5 sec.") == 3
    assert '"1,500" is not a time' in add("ID;Time\nS004;1,500\n").output
    assert '"1.500" is not a number of pages' in add("ID;Disk\nS004;1.500\n").output
