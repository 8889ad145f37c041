"""Running System/360 programs, under $RUN and `mts run`: the sample decks, paging and the loader."""

import random
import struct
import subprocess
from pathlib import Path

import pytest
from harness import DECKS, IS_SANITIZED, PROGRAM, mts, object_deck, wait_until

KERNELS = {"sieve": "005F12AC", "sort": "81A5AE45", "calls": "0077E250", "text": "31529CA0",
           "decimal": "CAD5F400", "float": "01AF9D68"}
TRESPASSES = {1: "Protection exception at", 2: "Addressing exception at", 3: "Privileged operation exception at",
              4: "Illegal SVC 200 at", 5: "Addressing exception for the parameter at 500000",
              6: "Fixed-point divide exception at", 7: "Protection exception at"}


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_kernel_under_mts_run(kernel):
    result = mts("run", DECKS / f"{kernel}.obj")
    assert (result.status, result.output) == (0, KERNELS[kernel] + "\n")


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_kernel_at_a_terminal(start_server, kernel):
    # The test above runs each kernel on the engine of MTS_SETTINGS. A sanitized interpreter is too slow to do it twice.
    server = start_server("machine.engine=auto") if IS_SANITIZED else start_server()
    terminal = server.terminal()
    server.put_deck(kernel)
    assert terminal.do(f"$RUN {kernel}") == f"#Execution begins\n {KERNELS[kernel]}\n#Execution terminated   RC=0\n"


@pytest.mark.parametrize("act", TRESPASSES)
def test_trespass_is_stopped(server, terminal, act):
    server.put_deck("trespass")
    alone = mts("run", DECKS / "trespass.obj", "--par", str(act))
    assert (alone.status, alone.output) == (125, "")
    for message in (alone.errors, terminal.do(f"$RUN TRESPASS PAR={act}")):
        assert TRESPASSES[act] in message and "(TRESPASS+" in message and "NOT STOPPED" not in message


def test_hello_alone():
    result = mts("run", DECKS / "hello.obj", "--par", "wide world")
    assert (result.status, result.output, result.errors) == (10, "Hello from the 360/67:WIDE WORLD\n", "")


def test_reverse_alone(tmp_path):
    assert mts("run", DECKS / "reverse.obj", stdin="abc\r\n\r\n[é]¬^|").output == "cba\n\n|^¬]é[\n"
    (tmp_path / "in").write_text("one\n")
    result = mts("run", DECKS / "reverse.obj", "--unit", f"SCARDS={tmp_path}/in", "--unit", f"sprint={tmp_path}/out")
    assert (result.status, result.output, (tmp_path / "out").read_text()) == (0, "", "eno\n")


def test_reverse_at_a_terminal(server, terminal):
    server.put_deck("reverse")
    assert " cba\n" in terminal.do("$RUN REVERSE", "abc", "$ENDFILE")
    assert terminal.do("$COPY 'xyz' -IN", "$RUN REVERSE SCARDS=-IN SPRINT=-OUT", "$COPY -OUT").endswith("> zyx\n")


def test_spin_alone_goes_on_until_it_is_interrupted():
    with subprocess.Popen([PROGRAM, "run", DECKS / "spin.obj"]) as process:
        def user_ticks():
            return int(Path(f"/proc/{process.pid}/stat").read_text().split()[13])

        wait_until(lambda: user_ticks() > 30 or process.poll() is not None)
        process.terminate()
    assert process.returncode == -15


def test_a_time_limit_ends_the_run_and_not_the_session(server, terminal):
    server.put_deck("spin")
    assert "time limit has been exceeded at" in terminal.do("$RUN SPIN TIME=0.05")
    assert terminal.do("$COPY 'still here'") == ">still here\n"


@pytest.mark.parametrize("settings", [[], ["machine.storage=256K"], ["machine.storage=256K", "machine.drums=0"]])
def test_pager_alone(settings):
    result = mts("run", DECKS / "pager.obj", "--par", "x", *(f"--set={setting}" for setting in settings))
    assert (result.status, result.output) == (0, "PAGES INTACT\n")


def test_three_pagers_in_one_megabyte(start_server):
    server = start_server("machine.storage=1M")
    server.add_users("W003")
    server.put_deck("pager")
    terminals = [server.terminal(user) for user in ("W001", "W002", "W003")]
    terminals[0].do("$PERMIT PAGER RUN")
    for number, terminal in enumerate(terminals):
        terminal.send(f"$RUN W001:PAGER PAR=pattern {number}\n")
    for terminal in terminals:
        assert " PAGES INTACT\n#Execution terminated   RC=0\n" in terminal.do()
    wait_until(lambda: server.stats()["virtual-pages"] == 0)
    stats = server.stats()
    for counter in ("page-faults", "drum-reads", "drum-writes", "disk-reads", "disk-writes", "migrations"):
        assert stats[counter] > 0, counter
    assert (stats["free-frames"], stats["drum-pages"], stats["disk-pages"]) == (stats["frames"], 0, 0)


def test_running_out_of_paging_space_stops_only_the_program(start_server):
    server = start_server("machine.paging-space=2M")
    server.put_deck("pager")
    server.put_deck("hello")
    answer = server.terminal().do("$RUN PAGER", "$RUN HELLO")
    assert "paging space has run out" in answer and "Hello from" in answer


def card(kind, data=b"", address=None, esdid=None):
    def field(value, size):
        return b"\x40" * size if value is None else value.to_bytes(size, "big")

    return (b"\x02" + kind.encode("cp037") + b"\x40" + field(address, 3) + b"\x40\x40" + field(len(data) or None, 2)
            + b"\x40\x40" + field(esdid, 2) + data).ljust(80, b"\x40")


def symbol(name, kind, address=0, length=0, alignment=0x40):
    return name.ljust(8).encode("cp037") + struct.pack(">II", kind << 24 | address, alignment << 24 | length)


def test_linking_entry_points_common_and_weak_references(tmp_path):
    # MAIN, assembled at 100: stores 7 in the common block, adds V(ABSENT), and goes to V(SECOND).
    code = bytes.fromhex("5810F018 41200007 50201000 5830F01C 58F0F020 07FF0000") + bytes(12)
    first = (card("ESD", symbol("MAIN", 0, 0x100, 36) + symbol("SHARED", 5, 0, 4) + symbol("ABSENT", 10), esdid=1)
             + card("ESD", symbol("SECOND", 2), esdid=4) + card("TXT", code, 0x100, 1)
             + card("RLD", bytes.fromhex("000200010C000118 000300011C00011C 000400011C000120"))
             + card("END", address=0x100, esdid=1))
    # SECOND, an entry 4 bytes into its section, returns the common block's word plus register 3.
    code = bytes.fromhex("00000000 5810F00C 58F01000 1AF307FE 00000000")
    second = (card("ESD", symbol("OTHER", 0, 0, 0) + symbol("SECOND", 1, 4, 1) + symbol("SHARED", 5, 0, 80), esdid=1)
              + card("TXT", code, 0, 1) + card("RLD", bytes.fromhex("000200010C000010")) + card("END"))
    (tmp_path / "first.obj").write_bytes(first)
    (tmp_path / "second.obj").write_bytes(second)
    assert mts("run", tmp_path / "first.obj", tmp_path / "second.obj").status == 7
    assert mts("run", tmp_path / "second.obj", tmp_path / "first.obj").status == 7
    assert "Undefined symbols: SECOND" in mts("run", tmp_path / "first.obj").errors
    assert "at 601000 (OTHER+0)" in mts("run", tmp_path / "second.obj", "--entry", "other").errors


HELLO = (DECKS / "hello.obj").read_bytes()


@pytest.mark.parametrize("deck, cause", [
    (HELLO[:-80], "cut off after card 11, with no END card"),
    (HELLO[:200], "with no END card"),
    (b"", "holds no program"),
    (HELLO[80:], "card 1 refers to ESDID 1, which no ESD card has defined"),
    (HELLO[:80] + HELLO, "card 2 defines ESDID 1"),
    (HELLO[:160] + b"garbage".ljust(80) + HELLO[160:], "card 3 is not an object card"),
    (HELLO[:80] + card("TXT", b"ab", 0xFFFFF0, 1) + HELLO[80:], "card 2 has the address FFFFF0"),
    (HELLO[:90] + b"\x7f\xff" + HELLO[92:], "card 2 claims 32767 bytes"),
    (card("ESD", symbol("HUGE", 0, 0, 0xFFFFF0), esdid=1) + card("END"), "no room for 16777200 bytes"),
], ids=range(9))
def test_a_damaged_deck_is_explained(server, terminal, tmp_path, deck, cause):
    (tmp_path / "bad.obj").write_bytes(deck)
    result = mts("run", tmp_path / "bad.obj")
    assert result.status == 125 and cause in result.errors
    server.put_deck(tmp_path / "bad.obj")
    assert cause in terminal.do("$RUN BAD")


def test_decks_with_random_damage_end_in_messages(server, terminal, tmp_path):
    chance = random.Random(1)
    cards = b""
    for _ in range(300):
        deck = bytearray(HELLO)
        for _ in range(3):
            deck[chance.randrange(0, len(deck), 80) + chance.randrange(32)] = chance.choice(
                [0, 1, 2, 255, chance.randrange(256)])
        cards += deck
    (tmp_path / "many.obj").write_bytes(cards)
    server.put_deck(tmp_path / "many.obj")
    size = len(HELLO) // 80
    for first in range(1, 300 * size, size):
        answer = terminal.do(f"$RUN MANY({first},{first + size - 1}) SPRINT=*DUMMY* TIME=0.02")
        assert answer.startswith("#") and not answer.endswith("begins\n")


def test_strict_mode_refuses_the_instructions_of_system_370(tmp_path):
    deck = object_deck(tmp_path, "icm 15,15,8(15)\n br 14\n .short 0\n .long 3")
    assert mts("run", deck).status == 3
    assert "Operation exception" in mts("run", deck, "--set", "machine.strict=yes").errors
