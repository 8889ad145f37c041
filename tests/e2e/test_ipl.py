"""`mts ipl` ends, and says why, when its file cannot be a core image."""

import gzip
import random
import struct

import pytest
from harness import mts, object_deck, program

DISABLED_WAIT = bytes.fromhex("00020000 00000000")
TEXT = "hello world, this is a text\n"


def ipl(tmp_path, image, *options):
    (tmp_path / "image").write_bytes(image)
    return mts("ipl", tmp_path / "image", *options)


def core(pieces):
    image = bytearray(0x400)
    for address, digits in pieces.items():
        piece = bytes.fromhex(digits)
        image[address:address + len(piece)] = piece
    return image


def tape(block):
    mark = 0x40
    return struct.pack("<HHH", len(block), 0, 0xA0) + block + struct.pack("<6H", 0, len(block), mark, 0, 0, mark)


REFUSED = {
    "empty": (b"", "it is empty"),
    "short": (bytes(7), "too short to hold a PSW"),
    "large": (DISABLED_WAIT + bytes(256 * 1024), "too large for a core image: machine.storage is 256K"),
    **{encoding: (TEXT.encode(encoding), "it is text") for encoding in ("utf-8", "utf-16", "utf-16-be", "cp037")},
    "tape": (tape(b"\x40" * 80), "it is a tape"),
    "gzip": (gzip.compress(DISABLED_WAIT), "compressed with gzip"),
    "loop with channels enabled": (core({0: "FE000000 00000200", 0x68: "FE000000 00000200"}), "loop at 000200"),
    "loop with the timer enabled": (core({0: "00000000 00000200", 0x50: "40404040", 0x68: "FF000000 00000201"}),
                                    "loop at 000201: Specification"),
    "no program new PSW": (core({0: "18001800 00000200"}), "Operation exception at 000200, and no program new PSW"),
    "SVC loop": (core({0: "00000000 00000200", 0x60: "00000000 00000200", 0x200: "0A01"}), "SVC interruption loop"),
    "wait with no handler": (core({0: "01020000 00000000", 0x50: "40404040"}), "external new PSW"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_cannot_run_is_named(tmp_path, kind):
    image, message = REFUSED[kind]
    result = ipl(tmp_path, image, "--set", "machine.storage=256K")
    assert result.status == 1 and message in result.errors


def test_a_deck_is_sent_to_mts_run(tmp_path):
    assert "object deck, which `mts run`" in ipl(tmp_path, object_deck(tmp_path, program("")).read_bytes()).errors


def test_random_bytes_end(tmp_path):
    chance = random.Random(1)
    for _ in range(40):
        assert ipl(tmp_path, chance.randbytes(chance.choice([16, 100, 4096])) + b"\0").status == 1


def test_the_timer_may_break_a_loop(tmp_path):
    image = core({0: "01000000 00000200", 0x50: "00000300", 0x58: "00020000 00000ABC", 0x68: "01000000 00000200"})
    assert "00000ABC" in ipl(tmp_path, image).output


def test_save_spares_the_image(tmp_path):
    (tmp_path / "link").symlink_to("image")
    for name in ("image", "link"):
        result = ipl(tmp_path, DISABLED_WAIT, "--save", tmp_path / name)
        assert result.status == 2 and "overwrit" in result.errors
        assert (tmp_path / "image").read_bytes() == DISABLED_WAIT
