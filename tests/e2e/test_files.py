"""Kinds of file, rearranging them, quotas, volumes, checking, backups and crashes."""

import random
import re
import tarfile
import threading

import pytest
from harness import IS_LONG, PASSWORD, TOP, Server, mts


@pytest.fixture
def five(server, terminal):
    server.put_text("FIVE", "a\nb\nc\nd\ne\n")
    return terminal


def numbers(terminal, name):
    return [line[1:].split()[0] for line in terminal.do(f"$LIST {name}(MIN)").splitlines()]


def test_reading_backwards(five):
    assert five.do("$COPY FIVE@BKWD").replace(">", "").split() == list("edcba")
    assert five.do("$COPY FIVE(1,4,2)@BKWD") == ">c\n>a\n"


def test_renumber(five):
    five.do("$RENUMBER FIVE 2 4 1.5 .25")
    assert numbers(five, "FIVE") == ["1", "1.5", "1.75", "2", "5"]
    assert "out of order" in five.do("$RENUMBER FIVE 1.5 2 4 1")
    five.do("$RENU FIVE FIRST LAST -10 10")
    assert numbers(five, "FIVE") == ["-10", "0", "10", "20", "30"]


def test_rename_and_duplicate(server, five):
    five.do("$COPY 'x' FIVE(-1.5)", "$PERMIT FIVE READ W002", "$DUPLICATE FIVE -T",
            "$RENAME FIVE AS SIX", "$RENAME -T -U", "$RENAME -U KEPT")
    assert numbers(five, "KEPT") == numbers(five, "SIX") == ["-1.5", "1", "2", "3", "4", "5"]
    assert "does not exist" in five.do("$LIST FIVE") and "No files" in five.do("$F -?")
    assert server.get("W001:SIX", "W002").startswith("x\n")
    assert "already exists" in five.do("$RENAME SIX KEPT")
    assert "another owner" in five.do("$RENAME SIX W002:SIX")
    assert "has not been replaced" in five.do("$DUPLICATE SIX KEPT", "no")


def test_destroying_by_pattern(terminal):
    terminal.do("$CREATE A.O", "$CREATE B.O", "$CREATE A.S")
    assert "#  A.O\n#  B.O\n" in terminal.do("$DESTROY ?.O", "OK")
    assert terminal.do("$F ? TYPE") == "#A.S           type=LINE\n"


def test_truncating_gives_back_pages(server, terminal):
    server.put_text("F", ("x" * 200 + "\n") * 2000)
    terminal.do("$COPY F(1,2000,10) -KEEP@I", "$COPY *SOURCE* F", *["y"] * 2000, "$ENDFILE", "$COPY -KEEP F@I")

    def size():
        return int(re.search(r"size=(\d+)P", terminal.do("$F F"))[1])

    before, text = size(), server.get("F")
    terminal.do("$TRUNCATE F")
    assert size() < before / 3 and server.get("F") == text


def test_sequential_files(five):
    five.do("$CREATE S TYPE=SEQ", "$CREATE L TYPE=SEQWL", "$COPY FIVE(1,2) S", "$COPY FIVE(5) S",
            "$COPY FIVE(2,4,2) L@I")
    assert five.do("$COPY S@BKWD") == ">e\n>b\n>a\n"
    assert numbers(five, "L") == ["2", "4"]
    assert "no indexed access" in five.do("$COPY FIVE S@I")
    assert "only at its end" in five.do("$COPY FIVE(3,3) L@I")


def test_note_and_point(server, five, run):
    five.do("$CREATE S TYPE=SEQ", "$COPY FIVE S")
    data = "io: .long area,length,zero,number,zero\n marks: .long zero,four,code\n four: .fill 16,1,0\n code: .long 3"
    code = ("call READ,io\n call NOTE,marks\n call READ,io\n call READ,io\n mvc four+4-main(4,12),four@\n"
            "call POINT,marks\n call READ,io\n oi area@,0x40\n call WRITE,io")
    assert "RC=0" in run(code, data, "0=S")
    assert server.get("S") == "a\nB\n"
    assert "RC=8" in run("call NOTE,marks", data, "0=FIVE")
    assert "RC=4" in run("call POINT,marks", data, "0=*DUMMY*")


def test_a_quota_refuses_the_command_and_its_owner_can_make_room(server):
    server.put_text("BIG", ("x" * 999 + "\n") * 200)
    server.put_text("OLD", "old\n")
    assert "of 80" in server.console("QUOTA W001 80")
    server.stop()
    server.start()
    terminal = server.terminal()
    assert "disk quota of 80 pages" in terminal.do("$COPY BIG OLD")
    assert server.get("OLD") == "old\n"
    server.console("QUOTA W001 1")
    assert "quota" in server.terminal().do("$CREATE MORE")
    terminal.do("$DESTROY ? OK")
    assert "uses 0 pages" in server.console("QUOTA W001")


def test_volumes_and_owners(server, five):
    five.do("$CONTROL FIVE PKEY=K")
    assert "only one that is open" in server.mts("console", "DSKMAN REMOVE 0").output
    server.console("DASDI")
    assert "moved off it: 11" in server.console("DSKMAN REMOVE 0")
    server.console("CHONID W001:FIVE W002")
    server.kill()
    (server.data / "volume-1").rename(server.data / "away")
    assert "volume-1 is missing" in server.mts("check").errors
    (server.data / "away").rename(server.data / "volume-1")
    server.start()
    assert "volume=1  owner=W002" in (status := server.terminal("W002").do("$F FIVE TOTAL")) and "pkey=*EXEC" in status
    assert server.get("FIVE", "W002") == "a\nb\nc\nd\ne\n"
    assert server.mts("check").status == 0 and "uses 0 pages" in server.console("QUOTA W001")


def flip(server, kind=None, text=None):
    server.stop()
    volume = bytearray((server.data / "volume-0").read_bytes())
    for page in range(0, len(volume), 4096):
        if volume[page + 12] == kind or (text and text.encode("cp037") in volume[page:page + 4096]):
            volume[page + 100] ^= 4
    (server.data / "volume-0").write_bytes(volume)


@pytest.mark.parametrize("kind, name", [(4, "PAT"), (5, "catalog")])
def test_check_names_the_damage_and_repair_mends_it(server, five, kind, name):
    flip(server, kind=kind)
    result = server.mts("check")
    assert result.status == 1 and f"A {name} page" in result.output
    assert name == "catalog" or "--repair" in mts(*server.command_line()).errors
    assert server.mts("check", "--repair").status == 0 and server.mts("check").status == 0
    server.start()
    assert server.get("FIVE") == "a\nb\nc\nd\ne\n"
    assert "another server" in server.mts("check", "--repair").errors


def test_a_damaged_catalog_is_rebuilt_with_the_system_running(server, five):
    flip(server, kind=5)
    server.start()
    assert server.get("FIVE") == "a\nb\nc\nd\ne\n"
    assert "The catalog has been rebuilt" in server.log() and server.mts("check").status == 0


def test_a_damaged_file_is_named_left_out_of_a_backup_and_can_be_restored(server, five, tmp_path):
    server.put_text("HURT", "the needle\n")
    assert server.mts("backup", tmp_path / "good").status == 0
    flip(server, text="the needle")
    server.start()
    assert 'File "HURT" has a damaged data page' in server.terminal().do("$LIST HURT")
    assert "W001:HURT" in (result := server.mts("check")).output and result.status == 1
    assert "W001:HURT" in (result := server.mts("backup", tmp_path / "later")).errors and result.status == 1
    server.stop()
    assert "not empty" in server.mts("restore", tmp_path / "good").errors
    assert "--replace" in server.mts("restore", tmp_path / "good", "W001:H?").output
    assert server.mts("restore", "--replace", tmp_path / "good", "W001:HURT").status == 0
    assert server.mts("check").status == 0
    server.start()
    assert server.get("HURT") == "the needle\n"


def test_a_chosen_backup_and_a_cut_off_one(server, five, tmp_path):
    server.put_text("THEIRS", "x\n", user="W002")
    server.stop()
    assert "1 files" in server.mts("backup", tmp_path / "one", "W002").errors
    assert "no files match" in server.mts("backup", tmp_path / "none", "W009").errors
    assert not (tmp_path / "none").exists()
    (tmp_path / "cut").write_bytes((tmp_path / "one").read_bytes()[:-3])
    assert "cut off" in mts("restore", "--data", tmp_path / "new", tmp_path / "cut").errors
    assert not list((tmp_path / "new").iterdir())
    assert mts("restore", "--data", tmp_path / "new", tmp_path / "one").status == 0


class Load:
    """Users who each add two lines to a file with one command, again and again, and count the prompts."""

    def __init__(self, server, count=3):
        self.acknowledged = [0] * count
        self.threads = [threading.Thread(target=self.work, args=(server.terminal(), n)) for n in range(count)]
        self.is_busy = threading.Event()
        self.stopping = False
        for thread in self.threads:
            thread.start()
        self.is_busy.wait()

    def work(self, terminal, number):
        try:
            while not self.stopping:
                terminal.do(f"$COPY PAIR LOG{number}(LAST+1)")
                self.acknowledged[number] += 1
                self.is_busy.set()
        except (AssertionError, OSError):
            pass

    def stop(self):
        self.stopping = True
        for thread in self.threads:
            thread.join()


PAIR = "x" * 3000 + "\nend\n"


def prepare_load(server):
    server.put_text("PAIR", PAIR)
    server.terminal().do(*(f"$CREATE LOG{n}" for n in range(3)))


def whole_pairs(server, number):
    text = server.get(f"LOG{number}")
    assert text == PAIR * (len(text) // len(PAIR))
    return len(text) // len(PAIR)


def test_a_server_killed_under_load_loses_nothing(server):
    prepare_load(server)
    chance = random.Random(1)
    counts = [0] * 3
    for _ in range(50 if IS_LONG else 6):
        load = Load(server)
        target = chance.randrange(1, 60)
        while sum(load.acknowledged) < target:
            load.is_busy.clear()
            load.is_busy.wait()
        server.kill()
        load.stop()
        assert server.mts("check").status == 0
        server.start()
        for number, acknowledged in enumerate(load.acknowledged):
            found = whole_pairs(server, number)
            assert found - counts[number] in (acknowledged, acknowledged + 1)
            counts[number] = found


def test_a_backup_taken_under_load_restores_to_a_clean_volume(server, tmp_path):
    prepare_load(server)
    server.put_text("LARGE", PAIR * 3000)
    load = Load(server)
    before = list(load.acknowledged)
    assert server.mts("backup", tmp_path / "backup").status == 0 and server.mts("check").status == 0
    load.stop()
    (tmp_path / "second").mkdir()
    assert mts("restore", "--data", tmp_path / "second/data", tmp_path / "backup").status == 0
    assert mts("check", "--data", tmp_path / "second/data").status == 0
    second = Server(tmp_path / "second")
    try:
        assert all(before[n] <= whole_pairs(second, n) <= load.acknowledged[n] for n in range(3))
        assert second.get("LARGE") == PAIR * 3000
    finally:
        second.stop()


@pytest.mark.parametrize("source", ["volume", "backup"])
def test_what_format_version_1_stored_opens_whole(tmp_path, source):
    """The folder is that of a killed server, so its journal has commits that its volume lacks."""
    with tarfile.open(TOP / "tests/format-1.tar.xz") as archive:
        archive.extractall(tmp_path / "old")
    if source == "volume":
        (tmp_path / "old/data").rename(tmp_path / "data")
    else:
        assert mts("restore", "--data", tmp_path / "data", tmp_path / "old/backup").status == 0
    assert mts("check", "--data", tmp_path / "data").status == 0
    server = Server(tmp_path)
    try:
        assert server.get("DATA") == "café 漢字\n\n" + "x" * 10000 + "\n"
        status = server.terminal().do("$F ? TYPE LINES PKEY ACCESS")
        assert "DATA          lines=3  type=LINE  pkey=*EXEC  access=UNLIMITED, READ PKEY=W001:LEDGER" in status
        assert "LEDGER        lines=14  type=LINE  pkey=W001:LEDGER  access=UNLIMITED, RUN OTHERS" in status
        assert "TAPE          lines=1  type=SEQWL" in status
        assert server.get("LARGE") == ("y" * 999 + "\n") * 1200
        assert "of 5000" in server.console("QUOTA W001")
        assert "ENDED RC=0" in server.send_all("spool", f"$SIGNON W002\n{PASSWORD}\n$SIGNOFF\n")
    finally:
        server.stop()
