"""Bringing software in: tapes, XMIT files, libraries and load modules."""

import random

import pytest
from containers import (EXTERNAL, FIXED, LABEL, OVERLAY_TABLE, UNDEFINED, Member, Symbol, ebcdic, labelled, load_module,
                        spanned, tape, text_member, unload, xmit)
from harness import IS_LONG, PASSWORD, mts
from source import deck_text, main, text_of

VOLUME = ebcdic("VOL1TEST01", 80)
SOURCES = [text_member("ONE", "first", "  second"), text_member("TWO", "./ ADD NAME=TRICK"), text_member("THREE", "x")]


def library_tape(form, members, name="TEST.LIB", **options):
    return tape([VOLUME, *labelled(name, "VS", 0, spanned(unload(form, members)))], **options)


@pytest.fixture
def unpack(tmp_path):
    def unpack(image, *arguments):
        (tmp_path / "image").write_bytes(image)
        return mts("import", tmp_path / "image", "--into", tmp_path / "out", "--replace", *arguments)

    return unpack


@pytest.fixture
def modules(tmp_path):
    """GREET prints a message by way of a constant, and returns what its second section has."""
    first = text_of(tmp_path, "DC H'0' / USING *,15 / L 1,WORDS / L 2,WORDS+4 / SVC 35 / L 15,0(,2) / BR 14"
                              " / ORG *+6 / WORDS: DC F'32',F'48' / DC H'9,0',C'hello'")
    adder = text_of(tmp_path, "USING *,15 / LA 1,=F'0' / L 15,NEXT / BR 15 / NEXT: DC F'0'")
    return [
        Member("GREET", load_module(Symbol("GREET", text=first, constants=[(24, 1), (28, 2)]),
                                    Symbol("VALUE", address=48, text=bytes([0, 0, 0, 7])), Symbol("HELLO", LABEL, 2)),
               entry=2, aliases=["HELLO"]),
        Member("RELAY", load_module(Symbol("RELAY", text=adder, constants=[(12, 2)]), Symbol("HELLO", EXTERNAL)),
               entry=0),
    ]


@pytest.mark.parametrize("options", [{}, {"chunk": 100}, {"compression": "zlib"}, {"compression": "bzip2", "chunk": 50},
                                     {"compression": "bus-tech"}, {"compression": "bus-tech", "chunk": 20}])
def test_a_tape_is_listed_and_unpacked(tmp_path, unpack, options):
    image = tape([VOLUME, *labelled("A.VERY.LONG.CARDS", "FB", 10,
                                    [ebcdic("one", 10) + ebcdic("¬two|", 10), ebcdic("3", 10)]),
                  *labelled("SPANNED", "VS", 0, spanned([ebcdic("long " * 300), ebcdic("short")])),
                  *labelled("SOURCE", "VS", 0, spanned(unload(FIXED, SOURCES)))], **options)
    assert unpack(image).status == 0
    assert {path.name: path.read_text() for path in (tmp_path / "out").iterdir()} == {
        "LONG.CARDS": "one\n¬two|\n3\n", "SPANNED": "long " * 300 + "\nshort\n",
        "SOURCE": "./ ADD NAME=ONE\nfirst\n  second\n./ ADD NAME=TWO,LINES=1\n./ ADD NAME=TRICK\n"
                  "./ ADD NAME=THREE\nx\n"}
    listing = mts("import", tmp_path / "image").output
    assert "A.VERY.LONG.CARDS: 3 fixed records of 10 bytes" in listing and "ONE       TWO       THREE" in listing


def test_a_tape_without_labels(tmp_path, unpack):
    unpack(tape([ebcdic("a", 80) + ebcdic("b", 80), None, *spanned(unload(FIXED, SOURCES)), None]),
           "FILE1", "FILE2(THREE)=X")
    assert [(tmp_path / "out" / name).read_text() for name in ("FILE1", "X")] == ["a\nb\n", "x\n"]


CARD = ebcdic("card", 80)
ONE_SET = [VOLUME, *labelled("A", "F", 80, [CARD])]
HEAD = 6  # bytes before each block, and of a tape mark


@pytest.mark.parametrize("image, names, status", [
    pytest.param(tape([VOLUME, *labelled("", "F", 80, [CARD]), *labelled("000", "F", 80, [CARD])]), ["000", "FILE1"], 0,
                 id="names of blanks and of zeros"),
    pytest.param(tape(ONE_SET)[:-HEAD], ["A"], 0, id="one last mark"),
    pytest.param(tape(ONE_SET)[:-2 * HEAD], ["A"], 0, id="no last mark"),
    pytest.param(tape(ONE_SET)[:-3 * HEAD - 80], ["A"], 0, id="no EOF2"),
    pytest.param(tape(ONE_SET)[:-3 * HEAD], ["A"], 1, id="cut within EOF2"),
    pytest.param(tape(ONE_SET)[:-4 * HEAD - 160], [], 1, id="no EOF1"),
    pytest.param(tape([*ONE_SET, *labelled("B", "F", 80, [CARD])[:4]])[:-HEAD], ["A"], 1, id="cut in a second set"),
    pytest.param(tape([None, *ONE_SET]), ["A"], 0, id="a mark before the labels"),
    pytest.param(tape([*ONE_SET, CARD, None]), ["A", "FILE2"], 0, id="a file added without labels"),
    pytest.param(tape([*ONE_SET, ebcdic("HDR1" + "0" * 76), None]), ["A"], 0, id="a dummy label"),
    pytest.param(tape([VOLUME, *labelled("A", "VB", 84, [b"\x80\0\0\x0c\0\x08\0\0" + CARD[:4]])]), ["A"], 0,
                 id="a large block's descriptor"),
    pytest.param(tape([CARD, None]).replace(b"\xa0\0", b"\xa0\x40"), [], 1, id="unknown flags"),
    pytest.param(xmit("A", FIXED, [CARD], utility="AMSCIPHR"), [], 1, id="enciphered"),
])
def test_what_is_known_to_be_whole_is_unpacked_and_nothing_else(tmp_path, unpack, image, names, status):
    assert unpack(image).status == status
    assert {path.name: path.read_text() for path in tmp_path.glob("out/*")} == dict.fromkeys(names, "card\n")


def test_xmit_files_alone_and_within_a_library(tmp_path, unpack):
    inner = xmit("ME.NOTES", FIXED, [ebcdic("note", 80)])
    assert unpack(xmit("ME.LIB", FIXED, unload(FIXED, [*SOURCES, Member("PACKED", [inner])])), "--members").status == 0
    assert [(tmp_path / "out" / name).read_text() for name in ("ONE", "ME.NOTES")] == ["first\n  second\n", "note\n"]


def test_load_modules_are_run_linked_and_called(tmp_path, unpack, modules):
    unpack(library_tape(UNDEFINED, modules))
    library = tmp_path / "out/TEST.LIB"
    (tmp_path / "link.asm").write_text(main("LINK EP=HELLO"))
    (tmp_path / "call.asm").write_text(main("CALL RELAY"))
    for arguments in ([f"{library}(GREET)"], [tmp_path / "link.asm", f"--unit=STEPLIB={library}"],
                      [tmp_path / "call.asm", library]):
        result = mts("run", *arguments)
        assert (result.output, result.status) == ("hello\n", 7), result


def test_source_with_bytes_that_are_not_text_is_assembled(tmp_path, unpack):
    unpack(xmit("ODD", FIXED, [ebcdic(" DC C'\0\n'", 80), ebcdic(" END", 80)]))
    assert mts("asm", tmp_path / "out/ODD", "-o", tmp_path / "odd.obj").status == 0
    assert deck_text((tmp_path / "odd.obj").read_bytes()) == b"\x00\x25"


def test_overlays_replace_one_another(tmp_path, unpack):
    entry = "B 32(,15) / DC F'{}',AL1({},0,0,0)"
    table = text_of(tmp_path, f"DC 6F'0',X'00000000',2X'01000000',F'0' / {entry.format(160, 2).replace('32', '24')}"
                              f" / {entry.format(160, 3).replace('32', '12')} / SVC 45 / L 15,4(,15) / BR 15")
    call = "L 15,ENTRIES+{} / BALR 14,15"
    root = text_of(tmp_path, f"USING *,12 / LR 12,15 / LR 11,14 / SR 2,2 / {call.format(0)} / {call.format(4)}"
                             f" / {call.format(0)} / LR 15,2 / BR 11 / ORG *+4 / ENTRIES: DC F'40,52'")
    records = load_module(
        Symbol("", OVERLAY_TABLE, text=table, constants=[(44, 3), (56, 4)]),
        Symbol("ROOT", address=80, text=root, constants=[(len(root) - 8, 1), (len(root) - 4, 1)]),
        Symbol("ADD", address=160, text=text_of(tmp_path, "LA 2,3(,2) / BR 14"), segment=2),
        Symbol("SHIFT", address=160, text=text_of(tmp_path, "SLL 2,2 / BR 14"), segment=3))
    unpack(library_tape(UNDEFINED, [Member("TREE", records, entry=80)]), "--members")
    result = mts("run", tmp_path / "out/TREE")
    assert result.status == 3 * 4 + 3, result


def test_a_user_imports_and_an_administrator_publishes(tmp_path, server, terminal, modules):
    (tmp_path / "image").write_bytes(library_tape(UNDEFINED, modules))
    assert "TEST.LIB is now TEST.LIB" in server.mts("import", tmp_path / "image", "--user", "W001").output
    assert "hello\n#Execution terminated   RC=7" in terminal.do("$RUN TEST.LIB(HELLO)")
    assert "--replace" in server.mts("import", tmp_path / "image", "--user", "W001").errors
    assert "only MTS." in server.mts("import", tmp_path / "image", "TEST.LIB(GREET)=*GREET", "--user", "W001").errors
    server.console(f"CHUSER MTS PW={PASSWORD}")
    assert server.mts("import", tmp_path / "image", "TEST.LIB(GREET)=*GREET", "--user", "MTS").status == 0
    server.terminal("MTS").do("$PERMIT *GREET READ OTHERS")
    assert "RC=7" in server.terminal("W002").do("$RUN *GREET")


def test_no_name_leads_out_of_the_users_files(tmp_path, server, terminal, unpack):
    names = ["W002:X", "*PUB", "../../X", "/ETC", "-TEMP", "A+B", "A(1)", "A@UC", ".", "..", "\x1b[2J", "",
             "A B", "A/../B", "A\x1bc"]
    image = tape([VOLUME, *labelled("*SYS:ACCOUNTS", "F", 80, [ebcdic("x", 80)]),
                  *labelled("../UP", "F", 80, [ebcdic("x", 80)]),
                  *labelled("LIB", "VS", 0, spanned(unload(FIXED, [text_member(name, "x") for name in names])))])
    result = unpack(image, "--members")
    assert result.status == 0 and "\x1b" not in result.output + mts("import", tmp_path / "image").output
    assert len(list((tmp_path / "out").iterdir())) == len(names) + 2
    assert server.mts("import", tmp_path / "image", "--members", "--user", "W001").status == 0
    assert terminal.do("$FILESTATUS ? LINES").count("lines=1") == len(names) + 2


@pytest.mark.parametrize("image, message", [
    (b"", "not an AWS, HET or SIMH tape image"), (b"PK\3\4 and so on", "unzip it first"),
    (library_tape(FIXED, SOURCES)[:1000], "cut off"), (xmit("A", FIXED, unload(FIXED, SOURCES))[:500], "cut off"),
    (xmit("A", FIXED, unload(FIXED, SOURCES)[:-2]), "the member THREE of A is missing"),
    (library_tape(FIXED, SOURCES, compression="zlib").replace(b"x\x9c", b"xx"), "damaged"),
    (tape([VOLUME, *labelled("A", "F", 80, [VOLUME] * 2)[:4], *labelled("A", "F", 80, [VOLUME] * 2)[5:]]), "not whole"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_damage_is_named(tmp_path, unpack, image, message):
    result = unpack(image)
    assert result.status == 1 and message in result.errors and not (tmp_path / "out").exists()


def damaged(original, generator):
    if generator.random() < 0.3:
        return original[:generator.randrange(len(original))]
    changed = bytearray(original)
    for _ in range(generator.randint(1, 4)):
        changed[generator.randrange(len(changed))] = generator.choice([0, 1, 0x80, 0xFF, generator.randrange(256)])
    return bytes(changed)


def test_a_container_with_random_damage_ends_in_a_message(unpack, modules):
    generator = random.Random(12)
    images = [library_tape(UNDEFINED, modules), xmit("A", UNDEFINED, unload(UNDEFINED, modules))]
    results = [unpack(damaged(generator.choice(images), generator)) for _ in range(2000 if IS_LONG else 50)]
    assert {(result.status, result.errors != "") for result in results} == {(0, False), (1, True)}


def test_a_load_module_with_random_damage_ends_in_a_message(tmp_path, server, terminal, modules):
    generator = random.Random(12)
    members = [Member(f"M{number}", list(modules[0].blocks), entry=2) for number in range(90)]
    for member in members:
        at = generator.randrange(len(member.blocks))
        member.blocks[at] = damaged(member.blocks[at], generator) or b"\0"
    (tmp_path / "image").write_bytes(library_tape(UNDEFINED, members))
    assert server.mts("import", tmp_path / "image", "--user", "W001").status == 0
    answers = [terminal.do(f"$RUN TEST.LIB({member.name}) TIME=0.01") for member in members]
    assert all(answer.startswith("#") for answer in answers)
    assert any("cannot be loaded" in answer for answer in answers) and any("RC=7" in answer for answer in answers)
