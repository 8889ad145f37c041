"""The check of the layers, .ci/layers, passes a small tree that keeps the rules and fails one that breaks any."""

import subprocess

import pytest
from harness import TOP


def job_of(members):
    return "#pragma once\nstruct job {\n" + "".join(f"    int member{n};\n" for n in range(members)) + "};\n"


# It stands exactly at each limit on size.
SOUND_TREE = {
    "base/long.h": "\n" * 250,
    **{f"base/full/{n}.c": "" for n in range(25)},
    "formats/decks/deck.h": '#include "base/long.h"\n',
    "formats/tapes/tape.h": '#include "formats/decks/deck.h"\n',
    "mts/job/job.h": job_of(25),
    "mts/io/fdub.h": '#include "mts/job/job.h"\n',
    "mts/loader/loader.h": "",
}


def check(folder, changes):
    for name, text in {**SOUND_TREE, **changes}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return subprocess.run([TOP / ".ci/layers", folder], capture_output=True, text=True)


def test_a_sound_tree_passes(tmp_path):
    result = check(tmp_path, {})
    assert (result.returncode, result.stdout) == (0, f"The {len(SOUND_TREE)} source files keep to their layers.\n")


FAULTS = {
    "cycle": ({"formats/decks/deck.c": '#include "formats/tapes/tape.h"\n'}, "a cycle of includes: formats/"),
    "cycle through a parent": ({"base/all.h": '#include "base/part/part.h"\n',
                                "base/part/part.h": '#include "base/long.h"\n'}, "a cycle of includes: base"),
    "upward among layers": ({"mts/io/fdub.c": '#include "mts/loader/loader.h"\n'},
                            "mts/io/fdub.c may not include mts/loader/loader.h"),
    "upward among top folders": ({"vm360/cpu.c": '#include "mts/job/job.h"\n'},
                                 "vm360/cpu.c may not include mts/job/job.h"),
    "long header": ({"base/long.h": "\n" * 251}, "base/long.h has 251 lines"),
    "crowded folder": ({"base/full/another.h": ""}, "base/full has 26 source files"),
    "large job": ({"mts/job/job.h": job_of(26)}, "struct job has 26 members"),
}


@pytest.mark.parametrize("changes, message", FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named_and_fails_the_check(tmp_path, changes, message):
    result = check(tmp_path, changes)
    faults = result.stdout.splitlines()
    assert result.returncode == 1 and len(faults) == 1 and faults[0].startswith(message), result
