"""The view of the machine: its map, one's own tables, and the demonstration load."""

import re

import pytest
from browser import PHONE
from harness import wait_until
from selenium.webdriver.common.keys import Keys

COUNT_POLLS = "return performance.getEntriesByType('resource').filter(one => one.name.endsWith('api/machine')).length"


@pytest.fixture
def server(start_server):
    return start_server("machine.storage=1M")


def sessions_of(server, user):
    return len(re.findall(rf" MTS +{user} ", server.console("TASKS")))


def test_a_frame_is_inspected_and_an_address_translated(server, browser):
    server.terminal("W002").do("$LOAD *HELLO")
    browser.sign_on()
    browser.click("Machine")
    browser.expect("You have no program loaded")
    browser.expect(f"Task {server.task_of('W002')} (W002)", ".storage .legend")
    assert browser.serious_faults() == []

    terminal = server.terminal()
    terminal.do("$LOAD *HELLO")
    browser.expect("The real address is", ".steps")
    real = re.search(r"real address is (\w+)", terminal.do("$SY TRANSLATE 601008"))[1]
    browser.fill("Virtual address", "601008")
    browser.expect(f"The real address is {real}. The page is referenced and changed.", ".steps")
    browser.control("Frame of real storage").send_keys(Keys.END, Keys.HOME, Keys.RIGHT * int(real[:3], 16))
    browser.expect(f"Frame {real[:3]}000 holds a page of your task", ".readout")
    browser.control("Virtual address").send_keys(Keys.DOWN)
    browser.expect("addressing exception", ".steps")
    browser.click("Shared")
    browser.expect("Every task shares this page", ".steps")
    browser.fill("Virtual address", "<b>")
    browser.expect("up to six hexadecimal digits", ".tables")
    browser.set_screen(PHONE, "dark")
    assert browser.serious_faults() == []
    assert browser.script("const view = document.querySelector('#machine'); return view.scrollWidth") <= PHONE[0]

    server.put_deck("reverse")
    browser.click("Virtual address")
    terminal.do("$PERMIT REVERSE RUN ME", "$LOAD REVERSE")
    browser.expect("These tables are not shown")

    # While another view is shown, no more is asked than may already have been under way.
    browser.click("Work")
    polls = browser.script(COUNT_POLLS)
    uptime = server.stats()["uptime"]
    wait_until(lambda: server.stats()["uptime"] > uptime + 3)
    assert browser.script(COUNT_POLLS) <= polls + 1


def test_the_demonstration_makes_the_drums_page_and_outlives_a_reload(server, browser):
    browser.sign_on()
    browser.click("Machine")
    browser.expect("An emulated 360/67")
    browser.click("Start a demonstration")
    browser.expect("in 3 more sessions of yours")
    wait_until(lambda: server.stats()["drum-writes"] > 0)
    browser.click("Virtual address")
    wait_until(lambda: browser.click("On a drum") or "of drum" in browser.text(".steps"))
    assert browser.serious_faults() == []

    browser.driver.refresh()
    browser.click("Stop the demonstration")
    browser.control("Start a demonstration")
    wait_until(lambda: sessions_of(server, "W001") == 1 and server.stats()["virtual-pages"] == 0)
    assert "ended early" not in browser.text()

    # A limit of the user's is a limit of the demonstration's.
    server.console("CHUSER W001 VM=2")
    browser.click("Start a demonstration")
    browser.expect("A session of the demonstration has ended early")
    browser.control("Start a demonstration")
    browser.click("Work")
    browser.command("$COPY 'still here'")
    browser.expect(">still here", "#terminal")
