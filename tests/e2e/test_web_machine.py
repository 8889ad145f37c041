"""The picture of the machine, and one's own tables: by $SYSTEMSTATUS, and by the routes of the browser's view."""

import gzip
import json
import re

import pytest
from harness import wait_until
from web import Client

PAGE = 4096
TABLES = "/api/machine/tables"


def picture_when(client, condition):
    """A picture may be half a second old."""
    pictures = []
    wait_until(lambda: pictures.append(client.get("/api/machine").json()) or condition(pictures[-1]))
    return pictures[-1]


def mapping_of(client, address):
    return client.get(f"{TABLES}?address={address:X}").json()["mapping"]


def pages_in(mapping, place):
    return [(segment * 256 + page) * PAGE for segment, entry in enumerate(mapping["segments"])
            for page, mark in enumerate(entry["places"]) if mark == place]


def real_bytes(server, address, length):
    return bytes.fromhex("".join(server.console(f"DIS {address:X} 4").split()[1:2]))[:length]


@pytest.fixture
def waiting(server, terminal):
    """The number of a task in which `reverse` waits for its second line."""
    server.put_deck("reverse")
    terminal.send("$RUN REVERSE\nNEEDLE\n")
    terminal.expect("ELDEEN")
    return server.task_of("W001")


def test_a_translation_is_that_of_the_real_tables(server, waiting):
    address = int(server.console(f"SE 'NEEDLE' TASK={waiting}").split()[0], 16)
    client = Client(server)
    mapping = mapping_of(client, address)
    real, page = mapping["realAddress"], address // PAGE % 256
    assert (mapping["place"], mapping["bits"]) == ("R", "b")
    assert real_bytes(server, real, 4) == "NEED".encode("cp037")
    entry = mapping["pageEntries"][4 * page:4 * page + 4]
    assert real_bytes(server, mapping["pageTable"] + 2 * page, 2) == bytes.fromhex(entry)

    other = server.terminal()
    steps = other.do(f"$SYSTEMSTATUS TRANSLATE {address:X} TASK={waiting}")
    assert f"is {entry}: its frame" in steps
    assert f"The real address is {real:06X}. It is referenced and changed" in steps
    assert f"6 {mapping['segments'][6]['entry']:08X}" in other.do(f"$SY TABLES TASK={waiting}")
    assert f"{page:02X} {entry}" in other.do(f"$SY TABLES {address:X} TASK={waiting}")
    assert f"a page of task {waiting}. It is referenced and changed" in other.do(f"$SY FRAMES {real:X}")
    assert "addressing exception" in other.do(f"$SY TRANSLATE {address:X}")
    assert "Every task shares this page" in other.do("$SY TRANSLATE 10")

    frames = picture_when(client, lambda picture: waiting in picture["frames"]["owners"])["frames"]
    assert [frames[column][real // PAGE] for column in ("owners", "uses", "bits")] == [waiting, "p", "b"]
    zipped = client.get("/api/machine", {"Accept-Encoding": "gzip"})
    assert json.loads(gzip.decompress(zipped.data))["frames"] == frames and len(zipped.data) < 1000


def test_pages_are_found_wherever_they_are_and_looking_changes_nothing(start_server):
    server = start_server("machine.storage=256K", "machine.drums=1")
    server.put_text("FILL", "FILL     CSECT\n" + "".join(f"         {line}\n" for line in [
        "ENTER 12", "L     1,=F'5000000'", "GETSPACE (1)", "LA    2,1100", "DO    UNTIL=(LTR,2,2,Z)",
        "ST    2,8(,1)", "A     1,=F'4096'", "BCTR  2,0", "ENDDO", "MTS", "END"]))
    terminal, client = server.terminal(), Client(server)
    assert "RC=0" in terminal.do("$RUN *ASMG SCARDS=FILL")
    terminal.do("$RUN -LOAD")

    def is_settled(picture):
        places = "".join(segment["places"] for segment in mapping_of(client, 0)["segments"])
        return ">" not in places and sum(picture["drums"][0]["pages"]) <= 850 and picture["counts"]["diskPages"] > 0

    picture_when(client, is_settled)
    before = terminal.do("$SY FRAMES", "$SY TABLES", "$SY PAGING")
    assert re.search(r"\n#  ...... .*\n# +[-c]*[cb]", before)
    mapping = mapping_of(client, 0)
    for place, words in [("D", "page {pageOnDevice} of drum {device:03X}, in slot {slot}"), ("R", "{realAddress:06X}"),
                         ("K", "page {pageOnDevice} of disk 300"), ("0", "would give it zeros")]:
        for address in pages_in(mapping, place)[:40]:
            found = mapping_of(client, address)
            assert found["place"] == place
        assert words.format(**found) in terminal.do(f"$SY TRANSLATE {address:X}")
    assert mapping_of(client, 0xF00000)["place"] == "." and "no page table" in terminal.do("$SY TABLES F00000")
    assert terminal.do("$SY FRAMES", "$SY TABLES", "$SY PAGING") == before
    assert re.search(r"Drum 100( +\d+\+0){9}", terminal.do("$SY DRUMS"))


def test_another_user_sees_no_tables_device_or_contents(server, waiting):
    client, other = Client(server, "W002"), server.terminal("W002")
    picture = picture_when(client, lambda picture: waiting in picture["frames"]["owners"])
    task = next(task for task in picture["tasks"] if task["number"] == waiting)
    assert task == {"number": waiting, "job": "MTS", "user": "W001", "state": "waiting", "pages": 2, "frames": 2}
    assert set(picture["frames"]) == {"uses", "bits", "owners"} and "127.0.0.1" not in json.dumps(picture)
    assert client.get(TABLES).json() == {"tasks": [], "task": 0}
    # The system's own tasks, and those that do not exist, are refused in the same words.
    for number in (waiting, 1, 99999):
        refusal = {"error": "TASK_NOT_OWN", "message": f"You have no task {number}."}
        assert client.get(f"{TABLES}?task={number}").json() == {"tasks": [], "task": number, "refusal": refusal}
        for subject in ("TABLES", "TABLES 600000", "TRANSLATE 600000"):
            assert other.do(f"$SY {subject} TASK={number}") == f"#{refusal['message']}\n"
    assert [Client(server, None).get(path).status for path in ("/api/machine", TABLES)] == [401, 401]


@pytest.mark.parametrize("protection", ["$CONTROL REVERSE PKEY=K", "$PERMIT REVERSE RUN ME"])
def test_a_protected_program_shows_neither_tables_nor_bits(server, terminal, protection):
    server.put_deck("reverse")
    terminal.send(f"{protection}\n$RUN REVERSE\nNEEDLE\n")
    terminal.expect("ELDEEN")
    task, client, other = server.task_of("W001"), Client(server), server.terminal()
    tables = client.get(TABLES).json()
    assert tables["refusal"]["error"] == "STORAGE_CONCEALED" and "mapping" not in tables
    for subject in ("TABLES", "TABLES 600000", "TRANSLATE 600000"):
        assert "never shown" in other.do(f"$SY {subject} TASK={task}")
    frames = picture_when(client, lambda picture: task in picture["frames"]["owners"])["frames"]
    assert set(frames["bits"]) == {" ", "?"}
    assert "concealed" in other.do(f"$SY FRAMES {frames['owners'].index(task) * PAGE:X}")


def test_bad_operands(start_server):
    server = start_server("machine.storage=256K")
    terminal, client = server.terminal(), Client(server)
    for operands, words in [("FRAMES 40000", "ends at 03FFFF"), ("FRAMES X", "not an address"),
                            ("TRANSLATE", "needs a virtual address"), ("TRANSLATE 1000000", "not an address"),
                            ("TABLES TASK=ME", "not a task's number"), ("DRUMS 1", '"1"'), ("TA", "CPU SEC."),
                            ("P", "Page faults"), ("PROCESSORS", "is running task")]:
        assert words in terminal.do(f"$SY {operands}")
    assert [client.get(f"{TABLES}?{query}").status for query in ("task=x", "address=1000000", "address=")] == [400] * 3


def test_sweepers_keep_to_their_limit_and_page_without_swamping_the_machine(start_server):
    server = start_server("machine.storage=256K")
    server.console("CHUSER W002 VM=100")
    terminals = [server.terminal(user) for user in ("W001", "W001", "W002")]
    for terminal in terminals:
        assert "RC=0" in terminal.do("$RUN *ASMG SCARDS=*SWEEP.ASM")
    for terminal, pages in zip(terminals, (128, 128, 1700)):
        terminal.send(f"$RUN -LOAD PAR={pages} 3\n")
    outputs = [terminal.do() for terminal in terminals]
    assert all("THE TIME IS UP" in output for output in outputs)
    sizes = [int(re.search(r"SWEEPING +(\d+) PAGES", output)[1]) for output in outputs]
    assert sizes[:2] == [128, 128] and 80 < sizes[2] < 100
    assert server.stats()["drum-writes"] > 0 and "swamping" not in server.log()
