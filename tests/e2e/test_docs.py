"""The transcripts and examples in the README and the manual are what the system really does."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from harness import ENVIRONMENT, PASSWORD, PATIENCE, PROGRAM, TOP, job

PAGES = [TOP / "README.md", *sorted(TOP.glob("docs/**/*.md"))]
TRANSCRIPTS = {page.name: "".join(blocks) for page in PAGES
               if (blocks := re.findall(r"^```mts\n(.*?)^```", page.read_text(), re.M | re.S))}
PROMPT = r"\n|\A([^\n]{3})?[#>?:=+ ]\Z"


def page_named(name):
    """A page of the manual, in whichever of its parts it lies."""
    return next(page for page in PAGES if page.name == name)


def examples(page):
    """The rows of the tables that have examples: the names in the first cell, and the example's lines."""
    for table in found(r"\| Example \|\n.*\n((?:\|.*\n)+)", page_named(page)):
        for row in table.splitlines():
            cells = re.split(r"(?<!\\)\|", row)
            yield re.findall(r"`(\$?[A-Za-z]+#?)[ `]", cells[1])[0].upper(), re.findall("`(.*?)`", cells[-2])


def found(pattern, path, flags=0):
    """Every match in a file. There must be some, or a loop over them would check nothing."""
    matches = re.findall(pattern, (TOP / path).read_text(), flags)
    assert matches, f"{path} has nothing like {pattern}"
    return matches


def without_dates(text):
    return re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", "DATE", text)


@pytest.mark.parametrize("page", TRANSCRIPTS)
def test_a_transcript(server, page):
    """Wherever the system stops at a prompt, the rest of the transcript's line is typed."""
    terminal = server.terminal(None)
    terminal.expect("\n")
    if "$SIGNON" not in TRANSCRIPTS[page]:
        terminal.send(f"$SIGNON W001 PW={PASSWORD}\n")
        terminal.expect("signed on.*\n")
    previous = ""
    for line in TRANSCRIPTS[page].splitlines():
        seen = terminal.expect(PROMPT)
        if seen.endswith("\n"):
            assert without_dates(seen) == without_dates(line + "\n")
        elif "password" in previous:
            terminal.send(PASSWORD + "\n")
            terminal.expect("\n")
        else:
            assert seen == line[0]
            terminal.send(line[1:] + "\n")
        previous = line


NOTES = ["$CREATE NOTES", "1,one", "2,two", "3,three"]
NEED_A_SCENE = {"$SIGNON", "$SIGNOFF", "$DISCONNECT", "$RESUME", "$TELL", "$HI", "$MANAGE", "$OPERATOR"}
EXAMPLES = {**{name: lines for name, lines in examples("commands.md") if name not in NEED_A_SCENE},
            **{name: ["$EDIT NOTES", *lines] for name, lines in examples("editor.md")}}


def test_the_examples_work_in_batch(server):
    for name, lines in EXAMPLES.items():
        listing = server.send_all("spool", job(*NOTES, *lines, "$DESTROY ? OK" if name != "$DESTROY" else "*"))
        assert ("terminated   RC=0" if name == "$RESTART" else "ENDED RC=0") in listing, listing


def test_the_examples_work_at_a_terminal(server):
    """With COST=ON, a command shows its time only if it has succeeded."""
    for name, lines in EXAMPLES.items():
        answer = server.send_all("telnet", job(*NOTES, "$SET COST=ON", *lines, "$SET COST=OFF", "$DESTROY ? OK"))
        commands = [line for line in lines if line not in ("1.5,between", "more text")]
        succeeded = answer.count("CPU time used:") - 1
        assert succeeded == len(commands) + {"$RESTART": -1, "PASTE": -1, "$SOURCE": 1}.get(name, 0), answer


def test_there_is_help_for_every_command_and_subroutine(terminal):
    commands = terminal.do("$HELP COMMANDS").replace("#", "").partition("$HELP and")[0].split()
    assert len(commands) > 20
    for name in commands:
        assert "Example: " in terminal.do(f"$HELP {name}"), name
    for name in found(r'GATE\("([A-Z#]+)", \w+_subroutine', "mts/system/gates.def"):
        assert re.search(rf"^#(.*, )?{name}(,.*)?$", terminal.do(f"$HELP {name}"), re.M), name
    for name in found(r'{{"([A-Z]+)"', "clss/editor/editor.c"):
        assert "Example: " in terminal.do(f"$HELP EDIT {name}"), name
    for topic in {*re.findall(r"`\$HELP ([A-Z0-9 ]+)`", "".join(page.read_text() for page in PAGES)), ""}:
        assert len(terminal.do(f"$HELP {topic}").splitlines()) > 2, topic
    assert "Lesson 1" in terminal.do("$HELP")


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("page", ["scripting.md", "operator.md"])
def test_the_shell_examples(server, tmp_path, page):
    script = "".join(found(r"^```sh\n(.*?)^```", page_named(page), re.M | re.S))
    variables = {**ENVIRONMENT, "MTS_DATA": str(server.data), "PATH": f"{Path(PROGRAM).parent}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, env=variables, check=True, timeout=PATIENCE)
