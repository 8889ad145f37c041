"""Permits, program keys and execute-only programs."""

import pytest

SECRET = "the secret figure"


@pytest.fixture
def owner(server):
    server.put_text("DATA", SECRET + "\n")
    server.put_deck("ledger")
    server.put_deck("reverse")
    return server.terminal("W001")


@pytest.fixture
def guest(server):
    return server.terminal("W002")


@pytest.fixture
def keyed(owner):
    assert owner.do("$CONTROL LEDGER PKEY=LEDGER", "$CONTROL REVERSE PKEY=LEDGER", "$PERMIT LEDGER READ OTHERS",
                    "$PERMIT REVERSE READ OTHERS", "$PERMIT DATA READ PKEY=W001:LEDGER") == ""
    return owner


@pytest.mark.parametrize("permit", ["READ W002", "READ OTHERS", "RW PROJECT=DEMO", "READ W00?", "", "R (W009,W002)",
                                    "READ ALL"])
def test_refused_and_then_permitted(owner, guest, permit):
    assert "not permitted" in guest.do("$LIST W001:DATA")
    assert owner.do(f"$PERMIT DATA {permit}") == ""
    assert SECRET in guest.do("$LIST W001:DATA")


def test_the_closest_permit_wins(owner, guest):
    owner.do("$PERMIT DATA READ OTHERS, NONE W00?")
    assert SECRET not in guest.do("$LIST W001:DATA")
    assert SECRET in owner.do("$LIST DATA")
    assert "access=UNLIMITED, READ OTHERS, NONE W00?" in owner.do("$F DATA ACCESS")
    owner.do("$PERMIT DATA DEFAULT W00?")
    assert SECRET in guest.do("$LIST W001:DATA")


@pytest.mark.parametrize("command", ["$COPY 'x' W001:DATA", "$EMPTY W001:DATA OK", "$DESTROY W001:DATA OK",
                                     "$PERMIT W001:DATA UNLIMITED ME", "$CONTROL W001:DATA PKEY=X"])
def test_reading_allows_nothing_else(server, owner, guest, command):
    owner.do("$PERMIT DATA READ W002")
    assert "Access denied" in guest.do(command)
    assert server.get("DATA") == SECRET + "\n"


def test_expanding_is_not_changing(server, owner, guest):
    owner.do("$PERMIT DATA WE W002")
    assert "Access denied" in guest.do("$COPY 'x' W001:DATA")
    assert guest.do("$COPY 'more' W001:DATA(LAST+1)") == ""
    assert "Access denied" in guest.do("$LIST W001:DATA")
    assert server.get("DATA") == SECRET + "\nmore\n"


def test_a_pattern_shows_only_permitted_names(owner, guest):
    owner.do("$PERMIT LEDGER RUN")
    assert [line.split()[0] for line in guest.do("$F W001:?").splitlines()] == ["#W001:LEDGER"]


def test_the_owner_runs_ledger(owner):
    assert f" LEDGER: {SECRET}\n" in owner.do("$RUN LEDGER")


def test_a_key_opens_the_data_to_its_program(keyed, guest):
    assert f" LEDGER: {SECRET}\n" in guest.do("$RUN W001:LEDGER")


@pytest.mark.parametrize("commands", [
    ["$LIST W001:DATA"],
    ["$RUN W001:REVERSE SCARDS=W001:DATA"],
    ["$RUN W001:REVERSE SCARDS=*DUMMY*+W001:DATA"],
    ["$RUN W001:REVERSE", "$CONTINUE WITH W001:DATA"],
    ["$RUN W001:LEDGER(1)"],
    ["$RUN W001:LEDGER+*DUMMY*"],
    ["$RUN W001:LEDGER@-IC"],
    ["$COPY '$CONTINUE WITH W001:LEDGER' -X", "$RUN -X"],
    ["$CREATE MINE", "$COPY W001:LEDGER MINE", "$CONTROL MINE PKEY=LEDGER", "$RUN MINE"],
    ["$CREATE MINE", "$COPY W001:LEDGER MINE", "$CONTROL MINE PKEY=W001:LEDGER", "$RUN MINE"],
])
def test_a_key_opens_it_no_other_way(keyed, guest, commands):
    answer = guest.do(*commands)
    assert 'file "W001:DATA" is not permitted' in answer
    assert SECRET not in answer and SECRET[::-1] not in answer


def test_a_keyed_program_cannot_be_aimed_at_its_own_data(server, keyed, guest):
    keyed.do("$PERMIT DATA RW W002&PKEY=W001:LEDGER")
    assert "Access denied" in guest.do("$RUN W001:LEDGER SPRINT=W001:DATA")
    assert server.get("DATA") == SECRET + "\n"


def test_a_write_by_another_takes_the_key_away(keyed, guest):
    keyed.do("$PERMIT LEDGER RW W002")
    guest.do("$COPY ' ' W001:LEDGER(LAST+1)")
    assert "pkey=*EXEC" in keyed.do("$F LEDGER PKEY")
    assert SECRET not in guest.do("$RUN W001:LEDGER")


def test_execute_only(server, keyed, guest):
    keyed.do("$PERMIT LEDGER RUN OTHERS")
    assert SECRET in guest.do("$RUN W001:LEDGER")
    for command in ("$COPY W001:LEDGER", "$RUN W001:LEDGER(1,3)", "$RUN W001:LEDGER+W001:REVERSE",
                    "$RUN W001:REVERSE SCARDS=W001:LEDGER"):
        assert "Access denied" in guest.do(command)
    assert "Access denied" in server.mts("get", "--user", "W002", "--binary", "W001:LEDGER").errors


def test_permits_and_keys_outlast_a_crash(server, keyed):
    server.kill()
    server.start()
    guest = server.terminal("W002")
    assert SECRET in guest.do("$RUN W001:LEDGER")
    assert SECRET not in guest.do("$LIST W001:DATA")


def test_a_public_file(server, guest):
    password = (server.data / "admin-password").read_text()
    server.send_all("telnet", f"$SIGNON MTS\n{password}$CREATE *NEWS\n$COPY 'for all' *NEWS\n$PERMIT *NEWS\n")
    assert guest.do("$COPY *news") == ">for all\n"
