"""$HELP shows the manual's Markdown as plain text, and only the topic that was asked for."""

import re

from harness import TOP


def test_each_lesson_stands_alone(terminal):
    lessons = re.findall(r"^## (Lesson (\d+): .*)", (TOP / "docs/user/tutorial.md").read_text(), re.M)
    assert len(lessons) == 8
    for title, number in lessons:
        shown = terminal.do(f"$HELP {number}")
        assert shown.startswith(f"#{title}\n") and shown == terminal.do(f"$HELP LESSON {number}")
        assert "$HELP" in "".join(shown.rstrip("#\n").splitlines()[-2:]), shown
    assert terminal.do("$HELP TUTORIAL") == terminal.do("$HELP 1")


def test_signs_in_code_are_kept_and_marks_are_dropped(terminal):
    assert "+ - * /, ** for a power" in terminal.do("$HELP CALC")
    assert "*SOURCE*" in terminal.do("$HELP 2")
    commands = terminal.do("$HELP SDS COMMANDS")
    assert "then set points," in commands.replace("\n#", " ") and "#    BREAK LOOP\n" in commands
    assert "\n#- RUNRC is" in terminal.do("$HELP CONDITIONS")


def test_no_topic_shows_a_mark_of_markdown(terminal):
    topics = {word for page in (TOP / "docs/user").glob("*.md")
              for heading in re.findall(r"^## (.*)", page.read_text(), re.M) for word in re.findall(r"\w{4,}", heading)}
    topics |= set(terminal.do("$HELP COMMANDS").replace("#", "").partition("$HELP and")[0].split())
    assert len(topics) > 80
    for topic in sorted(topics):
        shown = terminal.do(f"$HELP {topic}")
        assert not re.search(r"`[$*A-Z]|\]\(\w*(\.md|#)|\\\||^#\|", shown, re.M), shown


def test_a_topic_is_found_or_the_way_to_it_is_told(terminal):
    assert terminal.do("$HELP \u201ccopy\u201d") == terminal.do("$HELP COPY")
    assert terminal.do("$HELP *FTN") == terminal.do("$HELP FTN")
    assert "Did you mean COPY?" in terminal.do("$HELP COPPY")
    assert "$DESTROY" in terminal.do("$HELP rm")
