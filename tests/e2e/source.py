"""Assembler source for tests, and what the assembler makes of it."""

from __future__ import annotations

from pathlib import Path

from harness import Result, mts


def cards(source: str) -> str:
    """Statements may be parted by ` / `. One that begins with `NAME:` has that name."""
    lines = []
    for statement in source.strip().replace(" / ", "\n").splitlines():
        first, _, rest = statement.strip().partition(" ")
        lines.append(f"{first[:-1]:8} {rest}" if first.endswith(":") else f"{'':8} {first} {rest}")
    return "".join(continued(line.rstrip()) for line in lines)


def continued(line: str) -> str:
    return line + "\n" if len(line) <= 71 else f"{line[:71]}X\n" + continued(" " * 15 + line[71:])


def main(code: str, data: str = "") -> str:
    """A whole program. Register 12 is its base, and register 15 its return code."""
    return cards(f"MAIN: CSECT / REQU / ENTER 12,SA=SAVE / SR 15,15\n{code.strip()}\nEXIT (15) / SAVE: DS 18F"
                 + (f"\n{data.strip()}" if data else "") + "\nEND MAIN")


def assemble(folder: Path, text: str, *arguments: str | Path, name: str = "test") -> Result:
    (folder / f"{name}.asm").write_text(text)
    return mts("asm", folder / f"{name}.asm", *arguments)


def deck_text(deck: bytes) -> bytes:
    """The bytes of a deck's TXT cards, at their addresses."""
    text = bytearray()
    for at in range(0, len(deck), 80):
        if deck[at + 1:at + 4] == "TXT".encode("cp037"):
            address, count = int.from_bytes(deck[at + 5:at + 8], "big"), deck[at + 11]
            text = text.ljust(address + count, b"\0")
            text[address:address + count] = deck[at + 16:at + 16 + count]
    return bytes(text)


def text_of(folder: Path, source: str, *arguments: str | Path) -> bytes:
    result = assemble(folder, cards(source + "\nEND"), *arguments)
    assert result.status == 0, result
    return deck_text((folder / "test.obj").read_bytes())


def run_source(folder: Path, text: str, *arguments: str | Path, stdin: str = "") -> Result:
    (folder / "test.asm").write_text(text)
    return mts("run", folder / "test.asm", *arguments, stdin=stdin)


def fortran(text: str) -> str:
    """Cards, from statements between semicolons. A number before one is its label."""
    cards = []
    for statement in text.split("; "):
        label, _, rest = statement.partition(" ") if statement[0].isdigit() else ("", "", statement)
        cards += [f"{'' if at else label:<5}{'+' if at else ' '}{rest[at:at + 66]}\n" for at in range(0, len(rest), 66)]
    return "".join(cards)
