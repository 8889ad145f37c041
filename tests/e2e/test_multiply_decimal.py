"""An MP that lacks its leading zeros is finished if the product fits. If not, the report names the rule."""

from harness import mts

PRICE = """\
PRICE    CSECT
         ENTER 12
         MP    TOTAL,FACTOR
         UNPK  TEXT,TOTAL
         OI    TEXT+6,X'F0'
         XPRNT TEXT,7
         EXIT  0
TOTAL    DC    {}
FACTOR   DC    PL2'{}'
TEXT     DS    CL7
         END
"""


def run(tmp_path, total, factor, *options):
    (tmp_path / "price.asm").write_text(PRICE.format(total, factor))
    return mts("run", tmp_path / "price.asm", *options)


def test_a_product_that_fits(tmp_path):
    assert run(tmp_path, "PL4'12345'", 12).output.split() == ["0148140"]


def test_the_rule_is_named(tmp_path):
    assert "leading zeros" in run(tmp_path, "PL4'12345'", 999).errors
    assert "leading zeros" in run(tmp_path, "PL4'12345'", 12, "--set", "machine.strict=yes").errors
    bad_digit = run(tmp_path, "X'00000A1C'", 12).errors
    assert "Data exception" in bad_digit and "leading zeros" not in bad_digit
