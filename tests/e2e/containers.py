"""Load modules, unloaded libraries, tape images and XMIT files, made from their definitions."""

from __future__ import annotations

import bz2
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

FIXED, VARIABLE, UNDEFINED = 0x80, 0x40, 0xC0
SECTION, EXTERNAL, LABEL, OVERLAY_TABLE = 0x00, 0x02, 0x03, 0x14


def ebcdic(text: str, width: int = 0) -> bytes:
    return text.ljust(width).encode("cp037")


def three(number: int) -> bytes:
    return number.to_bytes(3, "big")


@dataclass
class Symbol:
    """A label's length is its section's ESDID. Each constant is an offset in the text, and an ESDID."""

    name: str
    kind: int = SECTION
    address: int = 0
    text: bytes = b""
    constants: Sequence[tuple[int, int]] = ()
    segment: int = 1


def load_module(*symbols: Symbol) -> list[bytes]:
    items = b"".join(ebcdic(one.name, 8) + bytes([one.kind]) + three(one.address) + bytes([one.segment])
                     + three(1 if one.kind == LABEL else len(one.text)) for one in symbols)
    records = [struct.pack(">B3xHH", 0x20, 1, len(items)) + items]
    rld = b""
    for esdid, one in enumerate(symbols, 1):
        if one.text:
            records.append(struct.pack(">B3xHHB3s2xHHH", 0x01, 4, 0, 6, three(one.address),
                                       len(one.text), esdid, len(one.text)))
            records.append(one.text)
        for offset, target in one.constants:
            flags = 0x9C if symbols[target - 1].kind == EXTERNAL else 0x0C
            rld += struct.pack(">HHB3s", target, esdid, flags, three(one.address + offset))
    return [*records, struct.pack(">B3xHH8x", 0x0E, 0, len(rld)) + rld]


@dataclass
class Member:
    name: str
    blocks: Sequence[bytes]
    entry: int | None = None  # of a load module
    aliases: Sequence[str] = ()


def text_member(name: str, *lines: str) -> Member:
    return Member(name, [b"".join(ebcdic(line, 80) for line in lines)])


def unload(form: int, members: Sequence[Member]) -> list[bytes]:
    """Each member begins a track of an extent that starts at cylinder 5, and so they run over cylinders."""
    heads = 2

    def block(track: int, number: int, data: bytes, key: bytes = b"") -> bytes:
        return struct.pack(">4xHHBBH", 5 + track // heads, track % heads, number, len(key), len(data)) + key + data

    entries = []
    for track, member in enumerate(members, 1):
        data = b"" if member.entry is None else bytes(15) + three(member.entry) + bytes(4)
        entries += [ebcdic(name, 8) + struct.pack(">HBB", track, 1, len(data) // 2 | 0x80 * (name != member.name))
                    + data
                    for name in (member.name, *member.aliases)]
    directory = [struct.pack(">H", len(entry) + 2) + entry for entry in (*sorted(entries), b"\xff" * 8 + bytes(4))]
    return [
        struct.pack(">B3sHHHB15xH24x", 0, three(0xCA6D0F), 0x0200, 7294, 80 * (form == FIXED), form, heads),
        bytes([1]).ljust(16, b"\0") + struct.pack(">6xHH4xH", 5, 0, 100).ljust(260, b"\0"),
        b"".join(block(0, 0, one.ljust(256, b"\0"), bytes(8)) for one in directory) + bytes(12),
        *(block(track, number, data) for track, member in enumerate(members, 1)
          for number, data in enumerate((*member.blocks, b""), 1)),
    ]


def spanned(records: Sequence[bytes], room: int = 500) -> list[bytes]:
    """Blocks of RECFM=VS."""
    blocks = []
    for record in records:
        for at in range(0, len(record), room):
            piece = record[at:at + room]
            segment = (at + room < len(record)) + 2 * (at > 0)
            blocks.append(struct.pack(">H2xHBx", len(piece) + 8, len(piece) + 4, segment) + piece)
    return blocks


def labelled(name: str, form: str, length: int, blocks: Sequence[bytes]) -> list[bytes | None]:
    def labels(kind: str, count: int) -> list[bytes | None]:
        return [ebcdic(f"{kind}1{name[-17:]:50}{count:06}", 80),
                ebcdic(f"{kind}2{form[0]}32760{length:05}{'':23}{form[1:]}", 80), None]

    return [*labels("HDR", 0), *blocks, None, *labels("EOF", len(blocks))]


def tape(items: Sequence[bytes | None], compression: str = "", chunk: int = 4096) -> bytes:
    """None is a tape mark."""
    image, previous = b"", 0
    for item in (*items, None):
        data = item or b""
        flags = {"": 0, "zlib": 1, "bzip2": 2, "bus-tech": 0}[compression] if item else 0x40
        more_flags = 0x80 if item and compression == "bus-tech" else 0
        data = zlib.compress(data) if flags == 1 or more_flags else bz2.compress(data) if flags == 2 else data
        for at in range(0, max(len(data), 1), chunk):
            piece = data[at:at + chunk]
            ends = (0x80 * (at == 0) + 0x20 * (at + chunk >= len(data))) if item else 0
            image += struct.pack("<HHBB", len(piece), previous, flags | ends, more_flags) + piece
            previous = len(piece)
    return image


def xmit(name: str, form: int, records: Sequence[bytes], utility: str = "INMCOPY") -> bytes:
    def segments(record: bytes, flags: int) -> bytes:
        return b"".join(
            bytes([len(record[at:at + 253]) + 2, flags | 0x80 * (at == 0) | 0x40 * (at + 253 >= len(record))])
            + record[at:at + 253] for at in range(0, len(record), 253))

    def unit(key: int, *values: bytes) -> bytes:
        return struct.pack(">HH", key, len(values)) + b"".join(struct.pack(">H", len(one)) + one for one in values)

    described = unit(0x02, *map(ebcdic, name.split("."))) + unit(0x42, bytes([80])) + unit(0x49, bytes([form, 0]))
    described += unit(0x1028, ebcdic(utility))
    controls = (ebcdic("INMR01"), ebcdic("INMR02") + struct.pack(">I", 1) + described, ebcdic("INMR03"))
    stream = b"".join([*(segments(one, 0x20) for one in controls), *(segments(one, 0) for one in records),
                       segments(ebcdic("INMR06"), 0x20)])
    return stream + ebcdic("", -len(stream) % 80)
