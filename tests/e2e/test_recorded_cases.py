"""Both engines give the results that Hercules gave for 3,006 random instructions of 161 kinds.

tests/cpu-cases.xz holds a core image, and then what Hercules changed in its cases, as an exclusive OR.
docs/internals/machine.md says how it was made. The image's first page is a driver, and the rest is the cases.
A case is the state before one instruction. The driver copies it to X'800', runs it in problem state up to
the next interruption, and copies the new state back over the old.
"""

import lzma
import platform

import pytest
from harness import TOP, mts

DRIVER_BYTES = 4096
CASE_BYTES = 256
CASES = 3006

# A case has the general and floating-point registers, the PSW, the instruction, and then its operands.
PSW = slice(0x60, 0x68)
INTERRUPTION_CODE = slice(0x62, 0x64)
STATUS_BYTE = 0x64  # the length code, the condition code and the program mask
INSTRUCTION = slice(0x68, 0x6E)

DATA_EXCEPTION = b"\x00\x07"
FIXED_OVERFLOW = b"\x00\x08"
EX = 0x44
LENGTH_CODE = 0xC0
LENGTH_OF_EX = 0x80


def split(storage):
    return [storage[at:at + CASE_BYTES] for at in range(0, CASES * CASE_BYTES, CASE_BYTES)]


def corrected(state):
    """After an overflow in the subject of EX, Hercules 3.13 stores the subject's length; the architecture, EX's."""
    state = bytearray(state)
    if state[INSTRUCTION][0] == EX and state[INTERRUPTION_CODE] == FIXED_OVERFLOW:
        state[STATUS_BYTE] = state[STATUS_BYTE] & ~LENGTH_CODE | LENGTH_OF_EX
    return bytes(state)


def defined_part(state):
    """After a data exception only the PSW is compared, less its status byte: the results are left open."""
    if state[INTERRUPTION_CODE] == DATA_EXCEPTION:
        return state[PSW.start:STATUS_BYTE] + state[STATUS_BYTE + 1:PSW.stop]
    return state


@pytest.mark.parametrize("engine", ["interpreter", "translator"])
def test_an_engine_gives_the_recorded_results(tmp_path, engine):
    if engine == "translator" and platform.machine() != "x86_64":
        pytest.skip("the translator needs an x86-64 host")
    data = lzma.decompress((TOP / "tests/cpu-cases.xz").read_bytes())
    image, changes = data[:-CASES * CASE_BYTES], data[-CASES * CASE_BYTES:]
    cases = image[DRIVER_BYTES:]
    recorded = split(bytes(old ^ change for old, change in zip(cases, changes, strict=True)))

    (tmp_path / "image").write_bytes(image)
    result = mts("ipl", tmp_path / "image", "--save", tmp_path / "core",
                 f"--set=machine.engine={engine}", "--set=machine.translate-after=0")
    assert result.status == 0, result
    states = split((tmp_path / "core").read_bytes()[DRIVER_BYTES:])

    wrong = [f"case {number}, {case[INSTRUCTION].hex()}: wanted {corrected(wanted).hex()}, got {got.hex()}"
             for number, (case, wanted, got) in enumerate(zip(split(cases), recorded, states))
             if defined_part(corrected(wanted)) != defined_part(got)]
    assert not wrong, f"{len(wrong)} are wrong. The first is {wrong[0]}"
