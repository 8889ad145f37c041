"""Harm to the data folder of a killed server: either all that was acknowledged is there, or the operator is told."""

import collections
import random
import re
import shutil
import tarfile

import pytest

from harness import IS_LONG, TOP, Server, mts

PAGE = 4096
FILES = {f"F{n}": [f"line {line} of file {n} " + "x" * 90 for line in range(20 + 60 * (n % 3))] for n in range(9)}
LAST_FILE = list(FILES)[-1]


@pytest.fixture(scope="session")
def killed(tmp_path_factory):
    """Two volumes. Some files are on them, and the later ones only in a journal. `stale` is from before those."""
    folder = tmp_path_factory.mktemp("killed")
    server = Server(folder)
    server.add_users("W001")
    for number, (name, lines) in enumerate(FILES.items()):
        if number == 2:
            server.console("DASDI")
        if number == 5:
            server.stop()
            server.start()
            shutil.copytree(server.data, folder / "stale", ignore=shutil.ignore_patterns("console"))
        server.put_text(name, "".join(f"{line}\n" for line in lines))
    server.kill()
    (server.data / "console").unlink()
    return folder


class Copy(Server):
    """A server on a copy of that folder, which is not started at once and may refuse to start."""

    def __init__(self, killed, folder):
        self.data, self.log_file, self.settings, self.limits = folder / "data", folder / "log", [], {}
        shutil.rmtree(self.data, ignore_errors=True)
        shutil.copytree(killed / "data", self.data)

    def starts(self):
        self.log_file.write_text("")
        try:
            self.start()
        except AssertionError:
            assert self.process.wait() == 1, self.log()
            return False
        return True

    def read_and_stop(self):
        """The lines that can be read of each file. None may be wrong."""
        try:
            if "W001" not in self.console("ACCOUNTS"):
                return {}
            terminal = self.terminal()
            found = {name: re.findall(r"line \d+ of .*", terminal.do(f"$LIST {name}")) for name in FILES}
        finally:
            self.stop()
        assert all(set(found[name]) <= set(FILES[name]) for name in FILES)
        return found

    def repair(self):
        result = self.mts("check", "--repair")
        assert result.status == 0, result
        assert self.starts(), self.log()
        return result.output


@pytest.fixture
def copy(killed, tmp_path):
    return Copy(killed, tmp_path)


def flip(path, place, bit=0):
    image = bytearray(path.read_bytes())
    image[place] ^= 1 << bit
    path.write_bytes(image)


def cut(path, length):
    path.write_bytes(path.read_bytes()[:length])


def place_of(path, name):
    return path.read_bytes().index(FILES[name][0].encode("cp037"))


def record_with(journal, name):
    """Where the record that has the file begins. Each is a page of header, with a count at 16, and so many pages."""
    image, start = journal.read_bytes(), 0
    while (end := start + PAGE * (1 + int.from_bytes(image[start + 16:start + 20], "big"))) <= place_of(journal, name):
        start = end
    return start


HARMS = {
    "a bit in an early record": lambda data: flip(data / "journal-0", place_of(data / "journal-0", "F6")),
    "a bit in the last record": lambda data: flip(data / "journal-0", place_of(data / "journal-0", LAST_FILE)),
    "a bit in a header": lambda data: flip(data / "journal-0", record_with(data / "journal-0", "F7") + 12),
    "cut at a boundary": lambda data: cut(data / "journal-0", record_with(data / "journal-0", LAST_FILE)),
    "cut to nothing": lambda data: cut(data / "journal-0", 0),
    "both journals gone": lambda data: [(data / name).unlink() for name in ("journal-0", "journal-1", "journal-mark")],
    "a bit, and no mark": lambda data: [HARMS["a bit in an early record"](data), (data / "journal-mark").unlink()],
    "a cut volume": lambda data: cut(data / "volume-1", place_of(data / "volume-1", "F4")),
    "a missing volume": lambda data: (data / "volume-1").unlink(),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_loss_is_refused_every_time_until_a_repair_has_told_of_it(copy, harm):
    HARMS[harm](copy.data)
    for _ in range(2):
        assert not copy.starts()
        assert "lost" in copy.log() and "mts check --repair" in copy.log() and "backup" in copy.log()
    assert copy.mts("check").status == 1
    assert re.search("lost|salvaged", copy.repair())
    found = copy.read_and_stop()
    assert found["F0"] == FILES["F0"] and found != FILES


def test_a_damaged_page_of_the_journal_costs_only_its_own_lines(copy):
    HARMS["a bit in an early record"](copy.data)
    assert re.search(r'"W001:F6" was damaged, and has been salvaged: 0 lines were kept and 20 lost', copy.repair())
    assert copy.read_and_stop() == {**FILES, "F6": []}


def test_a_stale_journal_is_refused(killed, copy):
    shutil.copy(killed / "stale/journal-0", copy.data)
    assert not copy.starts() and "out of date" in copy.log()


def test_a_missing_first_volume_does_not_become_a_new_system(copy):
    (copy.data / "volume-0").unlink()
    assert "volume-0 is missing" in copy.mts("check", "--repair").errors
    assert not copy.starts() and "volume-0 is missing" in copy.log() and "backup" in copy.log()


@pytest.mark.parametrize("name, page", [("volume-0", 0), ("volume-0", 1), ("volume-1", 0)])
def test_one_copy_of_a_label_is_enough(copy, name, page):
    flip(copy.data / name, page * PAGE + 40)
    assert copy.starts() and f"the label of {name} was damaged" in copy.log()
    assert copy.read_and_stop() == FILES


def test_a_torn_record_that_was_never_acknowledged_passes_in_silence(copy):
    journal = copy.data / "journal-0"
    image, start = bytearray(journal.read_bytes()), 0
    sequence = int.from_bytes(image[8:16], "big")
    while int.from_bytes(image[start + 8:start + 16], "big") == sequence:
        start += PAGE * (1 + int.from_bytes(image[start + 16:start + 20], "big"))
        sequence += 1
    image[start:start + 20] = bytes(8) + sequence.to_bytes(8, "big") + (3).to_bytes(4, "big")
    journal.write_bytes(image)
    assert copy.starts() and not re.search("journal|damage|lost", copy.log().replace(str(copy.data), ""))
    assert copy.read_and_stop() == FILES


def test_a_damaged_dscb_of_the_accounts_costs_no_account(copy):
    assert copy.starts()
    copy.stop()
    for volume in copy.data.glob("volume-*"):
        for found in re.finditer(rb"(?s)\x06\0\0\0\*SYSACCOUNTS", volume.read_bytes()):
            flip(volume, found.end() + 100)
    assert '"*SYS:ACCOUNTS" was damaged, and has been salvaged: 2 lines were kept' in copy.repair()
    assert copy.read_and_stop() == FILES


def test_what_format_version_2_left_when_it_was_killed_opens_whole(tmp_path):
    with tarfile.open(TOP / "tests/format-2.tar.xz") as archive:
        archive.extractall(tmp_path)
    server = Server(tmp_path)
    try:
        assert server.get("EARLY") == "on the volume\n" and server.get("LATE") == "only in the journal\n"
        assert server.get("LARGE") == ("y" * 999 + "\n") * 1200
    finally:
        server.stop()
    assert mts("check", "--data", server.data).status == 0


def harm_at_random(path, kind, chance):
    """Bits are flipped and files are cut where there is something, and not in the room that follows it."""
    used = max(1, len(path.read_bytes().rstrip(b"\0")))
    if kind == "remove":
        path.unlink()
    elif kind == "cut":
        cut(path, chance.choice([chance.randrange(used), chance.randrange(used) // PAGE * PAGE]))
    elif path.stat().st_size > 0:
        flip(path, chance.randrange(used), chance.randrange(8))


def outcome_of(copy, name):
    if copy.starts():
        if copy.read_and_stop() == FILES:
            return "whole"
        assert "damaged" in copy.log(), copy.log()
        outcome = "told while serving"
    else:
        outcome = "refused"
        if not name.startswith(("journal", "volume")):
            assert re.search("certificate|key", copy.log()), copy.log()
            return outcome
        assert re.search("--repair|backup", copy.log()), copy.log()
        if "--repair" not in copy.log():
            return outcome
    copy.repair()
    copy.read_and_stop()
    return outcome


def test_no_harm_to_any_file_loses_anything_in_silence(killed, tmp_path):
    outcomes = collections.Counter()
    for name in sorted(path.name for path in (killed / "data").iterdir()):
        holds_files = name in ("journal-0", "volume-0", "volume-1")
        tries = (30 if holds_files else 3) if IS_LONG else (2 if holds_files else 1)
        for number, kind in enumerate(["remove"] + ["flip", "cut"] * tries):
            print(name, kind, number)
            copy = Copy(killed, tmp_path)
            harm_at_random(copy.data / name, kind, random.Random(f"{name} {number}"))
            outcomes[outcome_of(copy, name)] += 1
    print(outcomes)
    assert outcomes["whole"] > 0 and outcomes["refused"] > 0
