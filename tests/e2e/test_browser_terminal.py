"""The page's frame and its terminal, in Chromium."""

from selenium.webdriver.common.keys import Keys

from browser import LAPTOP, PHONE
from harness import PASSWORD, wait_until

TRANSCRIPT = ".terminal-lines"
MARKUP = "<img src=x onerror=alert(1)>"

PASTE = """
const clipboardData = new DataTransfer();
clipboardData.setData("text/plain", arguments[1]);
arguments[0].dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
"""

# The focus puts off any fetch of the list that was due, so the one that follows it is the last.
AWAIT_LIST = """
const now = performance.now();
const isList = (entry) => entry.name.endsWith("api/files") && entry.startTime > now;
new PerformanceObserver((seen) => seen.getEntries().some(isList) && arguments[0]()).observe({ type: "resource" });
dispatchEvent(new Event("focus"));
"""


def typed(browser):
    return browser.control("Terminal input").get_property("value")


def await_prompt(browser, prompt="#"):
    wait_until(lambda: browser.text("#terminal-prompt").strip().endswith(prompt))


def do(browser, line, answer, prompt="#"):
    browser.command(line)
    browser.expect(answer, TRANSCRIPT)
    await_prompt(browser, prompt)


def settle(browser):
    """The list of files is fetched soon after each prompt. That must not cross with the end of a sign-on."""
    await_prompt(browser)
    browser.driver.execute_async_script(AWAIT_LIST)


def whole_history(browser):
    lines = [""]
    while True:
        browser.control("Terminal input").send_keys(Keys.UP)
        if typed(browser) == lines[-1]:
            browser.press(Keys.DOWN * len(lines))
            return lines[1:]
        lines.append(typed(browser))


def set_offline(browser, is_offline):
    browser.driver.set_network_conditions(offline=is_offline, latency=0, throughput=-1)


def test_a_first_visit_by_keyboard(browser, server):
    server.put_text("NOTEBOOK", MARKUP + "\n")
    server.put_text("NOTES", "one\n")
    browser.fill("User ID", "w001")
    browser.press(Keys.TAB)
    browser.press("wrong\n")
    browser.expect("Incorrect password", "[role=alert]")
    assert browser.serious_faults() == []
    assert [error for error in browser.errors() if "401" not in error] == []
    browser.press(PASSWORD + "\n")
    await_prompt(browser)
    assert browser.serious_faults() == []

    # Tab completes, lists the choices, and then lets go.
    browser.press("$lis", Keys.TAB)
    wait_until(lambda: typed(browser) == "$LIST ")
    browser.press("no", Keys.TAB)
    browser.expect("NOTEBOOK  NOTES", "#terminal")
    assert typed(browser) == "$LIST NOTE"
    browser.press(Keys.TAB)
    assert browser.driver.switch_to.active_element != browser.control("Terminal input")
    do(browser, "BOOK", MARKUP)
    assert browser.script("return document.querySelector('#terminal img')") is None

    # A paste leaves its unfinished line to be finished. Ctrl-D ends the data.
    browser.script(PASTE, browser.control("Terminal input"), "$COPY *SOURCE* TO NOTES(LAST+1)\r\ntwo\r\nthr")
    do(browser, "ee", ">three", ">")
    browser.press(Keys.CONTROL, "d")
    await_prompt(browser)
    assert server.get("NOTES") == "one\ntwo\nthree\n"

    # Ctrl-C is attention only when there is nothing to copy.
    do(browser, "$COPY *SOURCE* TO -A", "TO -A", ">")
    browser.press("kept", Keys.SHIFT, Keys.HOME)
    browser.press(Keys.CONTROL, "c")
    browser.press(Keys.END)
    assert typed(browser) == "kept"
    browser.press(Keys.CONTROL, "c")
    await_prompt(browser)

    # A secret is hidden, dropped by attention, and absent from the history even if it was typed ahead.
    browser.script(PASTE, browser.control("Terminal input"), f"$SET PW\n{PASSWORD}\n")
    wait_until(lambda: browser.control("Terminal input").get_property("type") == "password")
    browser.press("Half-Typed")
    browser.click("Attention")
    await_prompt(browser)
    assert typed(browser) == ""
    assert PASSWORD not in browser.driver.page_source
    do(browser, "$SIGNON W002 pw=Not-This", "$SIGNON W002")
    assert whole_history(browser)[:2] == ["$SET PW", "$COPY *SOURCE* TO -A"]

    height = browser.script("return document.querySelector('#terminal').offsetHeight")
    browser.control("Size of the terminal pane").send_keys(Keys.UP)
    assert browser.script("return document.querySelector('#terminal').offsetHeight") > height

    browser.click("Run a sample")
    browser.expect("3.14159 26535", TRANSCRIPT)
    browser.visit("#manual/tutorial")
    browser.expect("Lesson 1", "#manual")
    do(browser, "$CALC 6*7", "=42")

    browser.visit("#work")
    browser.set_screen(PHONE, "dark")
    browser.click("Earlier line")
    assert typed(browser) == "$CALC 6*7"
    browser.press(Keys.DOWN)
    browser.click("Account W001")
    assert browser.serious_faults() == []
    assert browser.script("return document.documentElement.scrollWidth") == PHONE[0]
    browser.set_screen(LAPTOP)

    browser.click("Change password")
    browser.fill("Present password", PASSWORD)
    browser.fill("New password", "Another-Word")
    browser.fill("New password again", "Another-Ward\n")
    browser.expect("not the same", "dialog")
    browser.fill("New password again", "Another-Word\n")
    browser.expect("has been changed")
    do(browser, "$CALC 7*8", "=56")
    settle(browser)
    browser.command("$SIGNOFF")
    browser.sign_on("W001", "Another-Word")


def test_a_session_outlasts_a_flood_a_reload_and_a_dropped_network(browser, server):
    server.put_text("FLOOD.F", "      I = 0\n    1 I = I + 1\n      WRITE (6, 2) I\n      GO TO 1\n"
                               "    2 FORMAT (' LINE', I9)\n      END\n")
    browser.sign_on()
    do(browser, "$RUN *FTN SCARDS=FLOOD.F", "NO ERRORS")
    browser.command("$RUN -LOAD")
    last_line = f"return document.querySelector('{TRANSCRIPT}').lastChild.textContent.match(/LINE +(\\d+)/)?.[1] ?? 0"
    wait_until(lambda: int(browser.script(last_line)) > 6000)
    browser.click("Attention")
    await_prompt(browser)
    numbers = [int(line.split()[1]) for line in browser.text(TRANSCRIPT).splitlines() if line.startswith(" LINE")]
    assert 2900 < len(numbers) <= 3000
    assert numbers[:2900] == list(range(numbers[0], numbers[0] + 2900))

    do(browser, "$CALC", "$CALC", "=")
    task = server.task_of("W001")
    browser.driver.refresh()
    await_prompt(browser, "=")
    assert whole_history(browser)[0] == "$CALC"

    set_offline(browser, True)
    browser.expect("No connection", "#terminal")
    browser.command("6*7")
    set_offline(browser, False)
    browser.expect("=42", TRANSCRIPT)
    assert browser.text(TRANSCRIPT).count("6*7") == 1
    assert server.task_of("W001") == task
    assert [error for error in browser.errors() if "ERR_INTERNET_DISCONNECTED" not in error] == []

    # A window that a page opens gets a copy of its sessionStorage, as a duplicated tab does.
    first = browser.driver.current_window_handle
    browser.script("window.open(location.href)")
    browser.driver.switch_to.window(next(tab for tab in browser.driver.window_handles if tab != first))
    browser.expect("signed on", TRANSCRIPT)
    assert "=42" not in browser.text(TRANSCRIPT)
    settle(browser)
    browser.click("Account W001")
    browser.click("Sign off")
    browser.control("User ID")
    browser.driver.switch_to.window(first)
    browser.expect("The Michigan Terminal System", "h1")
    assert "W001" not in browser.driver.page_source


def test_a_restart_asks_for_the_password_and_another_id_sees_nothing(browser, server):
    def restart(stop):
        stop()
        server.settings.append(f"listen.web=127.0.0.1:{server.ports['web']}")
        server.start()
        browser.expect("Sign on again", "dialog")

    server.put_text("PRIVATE", "my own words\n")
    browser.sign_on()
    do(browser, "$LIST PRIVATE", "my own words")
    settle(browser)
    browser.press("$CALC 6*")
    restart(server.stop)
    assert browser.errors() == []
    assert browser.serious_faults() == []
    browser.press(PASSWORD + "\n")
    wait_until(lambda: browser.text(TRANSCRIPT).count("signed on") == 2)
    do(browser, "7", "=42")
    assert "my own words" in browser.text(TRANSCRIPT)
    settle(browser)

    # A server that dies gives no notice, so the page has to try until it is back.
    restart(server.kill)
    assert [error for error in browser.errors() if "ERR_CONNECTION" not in error] == []
    browser.fill("User ID", "W002")
    browser.fill("Password", PASSWORD + "\n")
    browser.expect("W002", TRANSCRIPT)
    await_prompt(browser)
    stored = browser.script("return JSON.stringify([localStorage, sessionStorage])")
    for trace in ("W001", "PRIVATE", "my own words"):
        assert trace not in browser.driver.page_source + stored
    assert whole_history(browser) == []
