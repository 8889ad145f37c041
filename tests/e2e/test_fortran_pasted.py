"""FORTRAN source that has been through a web page, a PDF or a word processor."""

import os
import random
import re
import unicodedata

import pytest

from harness import TOP, mts

# Braces enclose the characters of quoted and Hollerith text, which are never changed.
PROGRAM = """\
C     A little of everything.
      integer offset, first(2)
      real flow
      data first /4H{AB-C}, '{D  E}'/
      offset = 9 - 4 * 2                                                SEQ00010
      flow = -1.5e-3 / 2 ! half
      do 10 i = 1, 3
         if (flow .lt. 0.0 .and. i .ne. 2) offset = offset -
     1      ifix(flow * 1000) - ifix(flow * 2000) - ifix(flow * 3000) -1SEQ00020
\tflow = flow -
\t1 1
   10 continue
      write (6, 20) offset, first, "{a - b}"
   20 format (1x, '{sum - }', i6, 3H{ - }, -1p,
     &        2a4, a5)
*     The end.
      end
"""

SPELLINGS = {" ": "\u00a0\u2009\u202f\u3000", "-": "\u2010\u2013\u2014\u2212", "*": "\u2217\u00d7", "/": "\u2215",
             "fi": "\ufb01", "fl": "\ufb02", "ff": "\ufb00"}
INVISIBLE = "\u200b\u200d\u2060\ufeff\u00ad\f\x1a"
FOREIGN = "\u00b2\u0421\u2264\u00e9\uff08\U0001F600"


def compile_text(folder, text, *options):
    (folder / "t.f").write_text(text, encoding="utf-8")
    (folder / "t.obj").unlink(missing_ok=True)
    result = mts("ftn", folder / "t.f", *options)
    return result, (folder / "t.obj").read_bytes() if result.status == 0 else None


def run(folder, text):
    (folder / "t.f").write_text(text, encoding="utf-8")
    result = mts("run", folder / "t.f")
    assert (result.status, result.errors) == (0, ""), result
    return result.output


def sprinkle(text, chance):
    pieces = []
    for piece in re.findall(r"""['"]\{.*?\}['"]|H\{.*?\}|f[ilf]|.|\n""", text):
        if chance.random() < 0.05:
            pieces.append(chance.choice(INVISIBLE))
        if piece[0] in "'\"" and len(piece) > 1 and chance.random() < 0.7:
            curls = chance.choice(["‘’", "’’"] if piece[0] == "'" else ["“”", "””"])
            piece = curls[0] + piece[1:-1] + curls[1]
        elif piece in SPELLINGS and chance.random() < 0.3:
            piece = chance.choice(SPELLINGS[piece])
        pieces.append(piece)
    return "".join(pieces)


def unmarked(text):
    return text.replace("{", "").replace("}", "")


@pytest.mark.parametrize("seed", range(100 if os.environ.get("MTS_SWEEP") else 3))
def test_pasted_characters_change_no_deck(tmp_path, seed):
    chance = random.Random(seed)
    clean, deck = compile_text(tmp_path, unmarked(PROGRAM))
    assert (clean.status, clean.errors) == (0, ""), clean
    for _ in range(10):
        text = unmarked(sprinkle(PROGRAM, chance))
        result, pasted = compile_text(tmp_path, text)
        assert result.errors == "" and pasted == deck, (text, result)


@pytest.mark.parametrize("seed", range(100 if os.environ.get("MTS_SWEEP") else 3))
def test_any_other_character_is_named_or_harmless(tmp_path, seed):
    chance = random.Random(seed)
    _, deck = compile_text(tmp_path, unmarked(PROGRAM), "--options", "NOID")
    # A character that moves a full line past column 72 is still named.
    places = [found.start() for found in re.finditer(r"""['"H]\{.*?\}['"]?|.""", PROGRAM)]
    for at in chance.sample(places, 10):
        odd = chance.choice(FOREIGN)
        result, pasted = compile_text(tmp_path, unmarked(PROGRAM[:at] + odd + PROGRAM[at:]), "--options", "NOID")
        column = len(unmarked(PROGRAM[:at]).rpartition("\n")[2]) + 1
        named = f"olumn {column} has U+{ord(odd):04X} {unicodedata.name(odd)}"
        assert pasted == deck or named in result.errors, (PROGRAM[:at][-30:], result)


@pytest.mark.parametrize("sample", ["pi", "queens", "lander"])
def test_the_samples_with_no_break_spaces_in_their_margins(tmp_path, sample):
    text = next(path for path in (TOP / "etc").rglob("*") if path.name.lower() == sample + ".f").read_text()
    pasted = re.sub(r"(?m)^[ \d]+", lambda margin: "\ufeff" + margin[0].replace(" ", "\u00a0"), text)
    deck = compile_text(tmp_path, text)[1]
    assert deck and compile_text(tmp_path, pasted)[1] == deck


@pytest.mark.parametrize("written, shown", [
    ("'a–b\u00a0“c” it’s ﬁne'", "a–b\u00a0“c” it’s ﬁne"), ("‘it’s’", "it’s"), ("‘DON’’T’", "DON'T"),
    ("“a ‘b’”", "a ‘b’"), ("3HΩ–ж", "Ω–ж"), ("4Hж'ж)", "ж'ж)")])
def test_text_stays_as_it_is(tmp_path, written, shown):
    output = run(tmp_path, f"      PRINT *,{written}\n      PRINT 1,7\n    1 FORMAT(1X,{written}I2)\n      END\n")
    assert [line.strip() for line in output.splitlines()] == [shown, shown + " 7"]


def test_a_curl_that_closes_nothing_is_named(tmp_path):
    result, _ = compile_text(tmp_path, "      PRINT *,'жж’\n      END\n")
    assert "Column 18 has U+2019 RIGHT SINGLE QUOTATION MARK" in result.errors
    assert result.errors.splitlines()[2] == " " * (4 + 17) + "^"


def test_a_form_feed_may_stand_before_or_for_the_first_blank(tmp_path):
    assert run(tmp_path, "\f      I = 1\n\fC PAGE 2\n\f     PRINT *,I\n\f\n      END\n\x1a\x1a").split() == ["1"]


def test_no_control_character_reaches_a_message_or_the_listing(tmp_path):
    result, _ = compile_text(tmp_path, "C \x1b[2J\a\x9b\n      PRINT *,'\x1b[H'\n      X = \x1b1\n      END\n",
                             "--listing", "-")
    assert "Column 11 has U+001B ESCAPE" in result.errors and "X = ?1" in result.output
    assert not re.search("[\x1b\a\x9b]", result.output + result.errors)
