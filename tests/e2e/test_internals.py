"""The guide to the source names only what is there, and its examples compile."""

import re
import subprocess

import pytest
from harness import TOP

FOLDERS = ["base", "clss", "filesys", "formats", "languages", "mts", "server", "ummps", "vm360"]
PAGES = sorted(TOP.glob("docs/internals/*.md"))
GUIDE = (TOP / "docs/internals/extending.md").read_text()
NEW_FILES = dict(re.findall(r"new\s+file\s+is\s+`([^`]+)`:\n\n```c\n(.*?)^```", GUIDE, re.M | re.S))
# The protocol's name, and the files that a reader is told to write.
NOT_IN_THE_TREE = {"mts/1", "server/net/plain/plain.c", *NEW_FILES}


def quoted_in_prose(page):
    return re.findall(r"`([^`\n]+)`", re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S))


def test_the_files_that_are_named_exist():
    is_path = re.compile(rf"({'|'.join(FOLDERS)}|tests|etc)/[\w/.-]*").fullmatch
    paths = {text for page in PAGES for text in quoted_in_prose(page) if is_path(text)}
    assert len(paths) > 50
    assert [path for path in sorted(paths - NOT_IN_THE_TREE) if not (TOP / path).exists()] == []


def test_the_functions_and_types_that_are_named_exist():
    sources = [path for folder in [*FOLDERS, "tests"] for path in (TOP / folder).rglob("*")
               if path.suffix in (".c", ".h", ".def", ".py")]
    words = {word for path in sources for word in re.findall(r"\w+", path.read_text())}
    is_name = re.compile(r"(struct )?[a-z]+_[a-z_0-9]+").fullmatch
    names = {text.split()[-1] for page in PAGES for text in quoted_in_prose(page) if is_name(text)}
    assert len(names) > 50
    assert sorted(names - words) == []


@pytest.mark.parametrize("kind", ["mts/commands/", "mts/io/", "mts/runtimes/", "languages/"])
def test_an_example_of_adding_something_compiles(kind):
    [source] = [text for path, text in NEW_FILES.items() if path.startswith(kind)]
    subprocess.run(["cc", "-std=c17", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Wconversion", "-Werror", f"-I{TOP}",
                    "-fsyntax-only", "-xc", "-"], input=source, text=True, check=True)
