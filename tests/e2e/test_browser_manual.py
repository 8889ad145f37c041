"""The manual in the browser."""

import re

from browser import LAPTOP, PHONE
from harness import TOP, wait_until

SHOW_EVERY_PAGE = """
const [finish] = arguments;
import("./manual/pages.js").then(module => module.fetchPages()).then(pages => finish(pages.map(page => ({
    file: page.article.dataset.file,
    places: ["", ...[...page.article.querySelectorAll("[data-anchor]")].map(heading => "/" + heading.dataset.anchor)]
        .map(anchor => `#manual/${page.name}${anchor}`),
    links: [...page.article.querySelectorAll("a")].map(link => link.getAttribute("href"))}))));
"""


def test_a_visitor_reads_and_searches_the_manual_by_keyboard(browser, terminal):
    browser.click("Manual")
    browser.expect("Using MTS: where to begin", "h1")
    browser.press("/")
    browser.press("$renumber")
    browser.expect("$REN", ".results li:first-child a")
    assert browser.serious_faults() == []
    browser.press("\n")
    wait_until(lambda: browser.text(".chosen") != "")
    # The row that was found is the one that $HELP shows.
    description = browser.text(".chosen td:nth-child(2)")
    assert description in re.sub(r"\s+", " ", terminal.do("$HELP RENUMBER").replace("\n#", " "))

    browser.fill("Search the manual", "<img src=x> (")
    browser.expect("No topic has every word of “<img src=x> (”")
    browser.click("Tutorial")
    browser.click("Lesson 2: files")
    wait_until(lambda: browser.script("return document.activeElement.innerText") == "Lesson 2: files")
    for screen, scheme in ((LAPTOP, "dark"), (PHONE, "light")):
        browser.set_screen(screen, scheme)
        assert browser.serious_faults() == []

    pages = browser.driver.execute_async_script(SHOW_EVERY_PAGE)
    files = [*TOP.glob("docs/user/*.md"), *TOP.glob("docs/operator/*.md"), TOP / "docs/glossary.md"]
    assert {TOP / "docs" / page["file"] for page in pages} == set(files)
    places = {place for page in pages for place in page["places"]}
    assert {link for page in pages for link in page["links"] if not link.startswith("https:")} <= places
