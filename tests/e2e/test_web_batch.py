"""The routes for batch jobs."""

import subprocess

import pytest
from harness import PASSWORD, job, wait_until
from web import Client

DOUBLER = "      READ (5,*) N\n      N = 2*N\n      WRITE (6,*) N\n      END\n"


@pytest.fixture
def client(server):
    return Client(server)


def jobs(client):
    return {job["receipt"]: job for job in client.get("/api/jobs").json()["jobs"]}


def submit(client, **body):
    reply = client.request("POST", "/api/jobs", body)
    assert reply.status == 201, reply
    return reply.json()["receipt"]


def finish(client, **body):
    receipt = submit(client, **body)
    wait_until(lambda: jobs(client)[receipt]["state"] == "ended")
    return receipt


def run(client, **body):
    receipt = finish(client, **body)
    return jobs(client)[receipt]["rc"], client.get(f"/api/jobs/{receipt}/listing").text


def test_typed_commands_need_no_password_and_no_signon_card(server, client):
    code, listing = run(client, commands="copy *SOURCE*\r\nhello é\r\n$ENDFILE\r\n$COPY 'after'")
    assert code == 0 and ">hello é\n" in listing and ">after\n" in listing
    receipt = finish(client, commands="\n$signon w001 T=5 'Two words'\n$COPY 'x'\n$SIGNOFF\n\n")
    by_command = server.jobs()[receipt]
    # The command prints fewer digits.
    assert jobs(client)[receipt] == {**by_command, "cpu_seconds": pytest.approx(by_command["cpu_seconds"], rel=1e-4)}
    assert by_command["title"] == "Two words"
    assert client.get(f"/api/jobs/{receipt}/listing").text == server.listing(receipt)


def test_each_kind_of_file_is_wrapped_in_what_runs_it(server, client):
    server.put_text("DOUBLE", DOUBLER)
    server.put_text("BROKEN.F", "      GO TO 99\n      END\n")
    server.put_text("DECK", "$* A title\n$SIGNON W001 'mine'\n$COPY 'from a deck'\n$SIGNOFF\n")
    server.put_text("STEPS", "$COPY 'from steps'\n")
    server.put_text("SUM.ASM", "SUM CSECT\n SR 15,15\n BR 14\n END\n")
    server.put_deck("reverse")
    code, listing = run(client, file="DOUBLE", data="4321")
    assert code == 0 and "$RUN *FTN SCARDS=DOUBLE" in listing and "8642" in listing
    code, listing = run(client, file="BROKEN.F", data="1\n")
    assert code == 8 and listing.count("Execution begins") == 1
    assert "$RUN *ASMG" in run(client, file="SUM.ASM")[1]
    assert ">from a deck" in run(client, file="DECK")[1]
    assert ">from steps" in run(client, file="STEPS")[1]
    assert "cba" in run(client, file="REVERSE", data="abc")[1]


def test_what_cannot_be_a_job_is_refused_with_the_cause(server, client):
    server.put_text("NOTES", "Buy milk.\n")
    server.put_text("STEPS", "$COPY 'x'\n")
    server.put_deck("reverse", "DECK-")
    for body, status, cause in [
        ({}, 400, "either"), ({"commands": " \n"}, 400, "no commands"), ({"file": "NONE"}, 404, "NONE"),
        ({"file": "NOTES"}, 400, "not a deck"), ({"file": "STEPS", "data": "1"}, 400, "no data cards"),
        ({"file": "*SOURCE*"}, 400, "a device"), ({"file": "STEPS\n$COPY 'y'"}, 400, "STEPS"),
        ({"file": "DECK-", "data": "abc"}, 400, "hyphen"),
        ({"commands": "$SIGNON W001 TIME=soon\n$COPY 'x'"}, 400, "soon"),
        ({"commands": "$SIGNON W001\ncopy 'x'"}, 400, "a command with its $"),
        ({"commands": "$COPY 'x'\n$SIGNOFF\n$COPY 'y'"}, 400, "after the $SIGNOFF"),
    ]:
        reply = client.request("POST", "/api/jobs", body)
        assert reply.status == status and cause in reply.json()["message"], (body, reply)
    server.console("CHUSER W001 CAP=TERMINAL")
    assert client.request("POST", "/api/jobs", {"file": "STEPS"}).json()["error"] == "CAPABILITY_LACKING"
    assert jobs(client) == {}


def test_a_job_is_followed_and_cancelled(server, client):
    server.console("$HOLD EX")
    first, second, third = (submit(client, commands="$COPY 'x'") for _ in range(3))
    server.console(f"$HOLD JOB {second}")
    assert [(job["state"], job["place"]) for job in jobs(client).values()] == [
        ("waiting", 1), ("held", None), ("waiting", 2)]
    assert client.get(f"/api/jobs/{first}/pdf").json()["error"] == "JOB_UNFINISHED"
    assert "cancelled" in client.request("DELETE", f"/api/jobs/{first}").json()["message"]
    wait_until(lambda: jobs(client)[first]["state"] == "ended")
    assert jobs(client)[third]["place"] == 1 and "by its owner" in client.get(f"/api/jobs/{first}/listing").text
    assert "purged" in client.request("DELETE", f"/api/jobs/{first}").json()["message"]
    assert list(jobs(client)) == [second, third]


def test_the_pdf_is_the_one_that_the_command_makes(server, client, tmp_path):
    receipt = finish(client, commands="$COPY *SOURCE*\n" + "5 € (or) \\ é\n" * 100)
    reply = client.get(f"/api/jobs/{receipt}/pdf")
    assert reply.headers["Content-Disposition"] == f'attachment; filename="{receipt}.pdf"'
    assert server.mts("jobs", "--user", "W001", str(receipt), "--pdf", tmp_path / "a.pdf").status == 0
    assert reply.data == (tmp_path / "a.pdf").read_bytes()
    # A reader complains if it has to mend the file's table of objects.
    read = subprocess.run(["pdftotext", "-layout", tmp_path / "a.pdf", "-"], capture_output=True, text=True)
    assert read.stderr == "" and read.stdout.count("\f") == 4 and read.stdout.count(">5 € (or) \\ é") == 100


def test_cards_come_as_text_unless_they_are_an_object_deck(server, client):
    text = finish(client, commands="$COPY 'a <b>card</b>' *PUNCH*")
    reply = client.get(f"/api/jobs/{text}/cards")
    assert reply.text == "a <b>card</b>\n" and reply.headers["Content-Type"].startswith("text/plain")
    binary = finish(client, commands="$RUN *FTN SCARDS=*QUEENS.F SPUNCH=*PUNCH*")
    deck = client.get(f"/api/jobs/{binary}/cards").data
    assert deck == server.mts("jobs", "--user", "W001", "--binary", "deck", str(binary)).data and deck[0] == 2
    assert "punched no cards" in client.get(f"/api/jobs/{finish(client, commands='$COMMENT')}/cards").text


def test_one_user_gets_nothing_of_anothers_jobs(server, client):
    server.put_text("SECRET.F", DOUBLER)
    ended = finish(client, commands="$COPY 'private' *PUNCH*")
    (waiting,) = server.submit(job(keywords="AT=+60M"))
    other, stranger = Client(server, "W002"), Client(server, None)
    assert jobs(other) == {}
    for method, form in ("GET", "/listing"), ("GET", "/pdf"), ("GET", "/cards"), ("DELETE", ""):
        absent = other.request(method, f"/api/jobs/999999{form}")
        for receipt in ended, waiting:
            reply = other.request(method, f"/api/jobs/{receipt}{form}")
            assert reply.status == 404 and reply.text == absent.text.replace("999999", str(receipt))
            assert stranger.request(method, f"/api/jobs/{receipt}{form}").status == 401
    assert other.request("DELETE", "/api/jobs/0").status == 400
    assert other.request("POST", "/api/jobs", {"file": "W001:SECRET.F"}).status in (403, 404)
    assert other.request("POST", "/api/jobs", {"commands": "$SIGNON W001\n$COPY 'x'"}).status == 400
    assert stranger.get("/api/jobs").status == stranger.request("POST", "/api/jobs", {"file": "A"}).status == 401
    assert list(jobs(client)) == [ended, waiting] and PASSWORD not in server.log()
