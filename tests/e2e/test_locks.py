"""The shared file table: locks, waiting, and deadlock."""

import socket
import struct

import pytest
from harness import wait_until


@pytest.fixture
def users(server):
    server.add_users("W003")
    terminals = [server.terminal(f"W00{n}") for n in (1, 2, 3)]
    for name in "ABC":
        terminals[0].do(f"$CREATE {name}", f"$COPY 'old' {name}", f"$PERMIT {name} UNLIMITED OTHERS")
    return terminals


def begin_waiting(terminal, command):
    terminal.send(command + "\n")
    terminal.expect("Waiting; Ctrl-C gives up.\r\n")


@pytest.mark.parametrize("held", ["READ", "MODIFY", "DESTROY"])
@pytest.mark.parametrize("wanted", ["READ", "MODIFY", "DESTROY"])
def test_only_readers_share(users, held, wanted):
    users[0].do(f"$LOCK A {held}")
    answer = users[1].do(f"$LOCK W001:A {wanted} NOWAIT")
    assert answer == "" if held == wanted == "READ" else "is locked by W001" in answer


def test_waiters_are_served_in_order(users):
    first, second, third = users
    first.do("$LOCK A READ")
    begin_waiting(second, "$COPY 'new' W001:A")
    begin_waiting(third, "$COPY W001:A")
    assert first.do("$COPY A") == ">old\n"
    first.do("$UNLOCK A")
    assert third.do() == ">new\n"


def test_three_in_a_cycle(server, users):
    for terminal, name in zip(users, "ABC"):
        terminal.do(f"$LOCK W001:{name}")
    begin_waiting(users[0], "$LOCK W001:B")
    begin_waiting(users[1], "$LOCK W001:C")
    chain = users[2].do("$LOCKSTATUS W001:B")
    assert "waits to MODIFY\n#    behind W002" in chain and "which waits to MODIFY W001:C\n#    behind W003" in chain
    assert "deadlock" in users[2].do("$LOCK W001:A")
    users[2].do("$UNLOCK W001:C")
    users[1].expect("#")
    users[1].do("$UNLOCK W001:B")
    users[0].expect("#")
    assert "W001:B: W001" in users[0].do("$LOCKSTATUS")
    assert "1 deadlocks" in server.console("TABLMOD VERIFY")


def test_two_readers_who_both_want_to_write(users):
    for terminal in users[:2]:
        terminal.do("$LOCK W001:A READ")
    begin_waiting(users[0], "$COPY 'x' A")
    assert "deadlock" in users[1].do("$COPY 'y' W001:A")


@pytest.mark.parametrize("ending", ["signoff", "reset", "STOP {}", "INJECT MCHECK {}", "TABLMOD CLEAN JOB {}"])
def test_a_task_that_ends_in_any_way_frees_its_locks(server, users, ending):
    users[0].do("$LOCK A")
    begin_waiting(users[1], "$COPY W001:A")
    if ending == "signoff":
        users[0].send("$SIGNOFF\n")
    elif ending == "reset":
        users[0].socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        users[0].socket.close()
    else:
        server.console(ending.format(server.task_of("W001")))
    assert users[1].do() == ">old\n"
    assert server.stats()["locks"] == 0


def test_a_wait_can_be_given_up_or_ended(server, users):
    users[0].do("$LOCK A")
    begin_waiting(users[1], "$LIST W001:A")
    users[1].send(b"\x03")
    users[1].expect("Attention")
    begin_waiting(users[1], "$LIST W001:A")
    assert "waits to READ" in server.console("TABLMOD LSTAT FILE W001:A")
    server.console(f"TABLMOD DEQ JOB {server.task_of('W002')}")
    users[1].expect("operator has ended the wait")


def test_a_running_program_holds_its_files_and_a_new_permit_reaches_it(server, users):
    owner, guest, third = users
    server.put_deck("reverse", user="W002")
    guest.send("$RUN REVERSE SPRINT=W001:A\nabc\n")
    wait_until(lambda: "locked to MODIFY" in owner.do("$LS A"))
    begin_waiting(third, "$DESTROY W001:A OK")
    assert owner.do("$PERMIT A NONE W002") == ""
    assert "Access denied" in guest.do("more")
    assert "destroyed" in third.do()


def test_appends_by_many_are_all_kept(server, users):
    for number, terminal in enumerate(users):
        terminal.send(f"$COPY '{number}' W001:A(LAST+1)\n" * 100)
    for terminal in users:
        terminal.do()
    assert sorted(server.get("A").split()) == ["0"] * 100 + ["1"] * 100 + ["2"] * 100 + ["old"]


def test_a_private_files_name_is_not_shown(server, users):
    users[0].do("$CREATE SECRET", "$LOCK SECRET")
    assert users[1].do(f"$LOCKSTATUS JOB {server.task_of('W001')}").startswith("#a private file: W001")
