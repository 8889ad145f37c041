"""The transcripts in the README and the manual are what the system really says."""

import re

import pytest
from harness import PASSWORD, TOP

PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))]
TRANSCRIPTS = [block for page in PAGES for block in re.findall(r"^```mts\n(.*?)^```", page.read_text(), re.M | re.S)]


def without_dates(text):
    return re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", "DATE", text)


@pytest.mark.parametrize("transcript", TRANSCRIPTS, ids=range(len(TRANSCRIPTS)))
def test_a_transcript(server, transcript):
    """Wherever the system stops at a prompt, the rest of the transcript's line is typed."""
    server.put_deck("hello")
    terminal = server.terminal(None)
    terminal.expect("\n")
    for line in transcript.splitlines():
        seen = terminal.expect(r"\n|\A([^\n]{3})?[#>?]\Z")
        if seen.endswith("\n"):
            assert without_dates(seen) == without_dates(line + "\n")
        else:
            assert seen == line[0]
            terminal.send((PASSWORD if line == "?" else line[1:]) + "\n")
            if line == "?":
                terminal.expect("\n")


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
