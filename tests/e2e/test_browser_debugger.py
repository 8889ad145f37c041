"""The debugger's view, in Chromium: a bug is found and mended in each language."""

from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from harness import wait_until

EDITOR = "document.querySelector('#editor .CodeMirror').CodeMirror"
MARKUP = "<img src=x onerror=alert(1)>"

SUM = f"""\
SUM      CSECT
         USING *,15
         LA    3,TABLE
         LA    4,3
* Add up the table.
LOOP     L     5,TOTAL
         A     5,0(3)         {MARKUP}
         ST    5,TOTAL
         LA    3,2(3)
         BCT   4,LOOP
         L     15,TOTAL
         BR    14
TABLE    DC    F'10,20,30'
TOTAL    DC    F'0'
NOTE     DC    C'{MARKUP}'
         END
"""

MEAN = """\
      REAL X(3)
      READ (5,*) X
      CALL MEAN(X, 3, AVG)
      WRITE (6,10) AVG
   10 FORMAT (' MEAN', F6.1)
      STOP
      END
      SUBROUTINE MEAN(X, N, AVG)
      REAL X(N)
      SUM = 0
      DO 20 I = 1, N
         SUM = X(I)
   20 CONTINUE
      AVG = SUM / N
      RETURN
      END
"""


def open_source(browser, server, name, source):
    server.put_text(name, source)
    browser.sign_on()
    browser.click(name)
    browser.expect(name, ".open-file [aria-current]")


def click_margin(browser, line):
    x, y = browser.script(f"""const view = {EDITOR};
        view.scrollIntoView({{line: arguments[0] - 1, ch: 0}}, 30);
        return [view.getGutterElement().getBoundingClientRect().left + 8,
                view.heightAtLine(arguments[0] - 1, "window") + 8]""", line)
    actions = ActionChains(browser.driver, duration=0)
    actions.w3c_actions.pointer_action.move_to_location(int(x), int(y)).click()
    actions.perform()


def lines_where(browser, condition):
    return browser.script(f"""const lines = [];
        {EDITOR}.eachLine(line => {{ if ({condition}) lines.push(line.lineNo() + 1); }});
        return lines;""")


def expect_breakpoints(browser, *lines):
    wait_until(lambda: lines_where(browser, "line.gutterMarkers?.margin") == list(lines))


def expect_line(browser, line, state="Paused"):
    browser.expect(f"line {line} of", "#debugger .place > :first-child")
    browser.expect(state, "#debugger .badge")
    wait_until(lambda: lines_where(browser, "line.wrapClass?.includes('current-line')") == [line])


def changed(browser):
    return {row.split()[0]: row.split()[2] for row in browser.script(
        """return [...document.querySelectorAll("#debugger button.changed")].filter(row => row.checkVisibility())
           .map(row => row.textContent.replace(", changed", ""))""")}


def replace_text(browser, old, new):
    browser.script(f"""const view = {EDITOR}, found = view.getSearchCursor(arguments[0]);
        found.findNext();
        view.setSelection(found.from(), found.to());
        view.focus();""", old)
    browser.press(new)


def test_a_bug_in_assembler_is_found_and_mended(browser, server):
    open_source(browser, server, "SUM", SUM)
    # Of these a comment's mark moves to the next instruction, and those on data and past the code go.
    for line in (5, 13, 16):
        click_margin(browser, line)
    expect_breakpoints(browser, 5, 13, 16)
    browser.click("Debug")
    expect_line(browser, 6)
    expect_breakpoints(browser, 6)
    browser.expect("Line 5 has no code, so its breakpoint is on line 6.")
    for command in ("#$DEBUG -LOAD", "+BREAK IS#5 IS#13 IS#16", "+RESTORE IS#13", "+RUN"):
        browser.expect(command, "#terminal")

    browser.click("Step")
    expect_line(browser, 7)
    assert MARKUP in browser.text("#debugger .place") and MARKUP in browser.text("#debugger .storage")
    browser.press(Keys.F10, Keys.SHIFT + Keys.F11)
    expect_line(browser, 9)
    assert changed(browser) == {"TOTAL": "10"}
    browser.expect("after A, the result is positive", "#debugger .condition")
    assert browser.serious_faults() == []

    # What is typed by hand shows in the view and in the margin.
    browser.command("BREAK IS#9")
    expect_breakpoints(browser, 6, 9)
    click_margin(browser, 6)
    browser.expect("+RESTORE IS#6", "#terminal")
    browser.command("CONTINUE")
    browser.expect("655370", "#debugger .storage")
    before = changed(browser)
    assert before.keys() == {"GR3", "GR4", "GR5", "TOTAL"} and before["GR4"] == "2"

    browser.driver.refresh()
    expect_line(browser, 9)
    expect_breakpoints(browser, 9)
    assert changed(browser) == before
    browser.driver.find_element("css selector", "[data-key='GR4']").send_keys(Keys.ENTER)
    browser.fill("New value", "1\n")
    browser.expect("+MODIFY GR4 '1'", "#terminal")
    wait_until(lambda: changed(browser)["GR4"] == "1")
    assert browser.script("return document.activeElement.dataset.key") == "GR4"
    browser.press(Keys.F8)
    browser.expect("ended, with the return code 655370", "#debugger")

    replace_text(browser, "2(3)", "4(3)")
    click_margin(browser, 1)
    expect_breakpoints(browser, 3, 9)
    browser.click("Restart")
    expect_line(browser, 3, "Ready")
    browser.click("Continue")
    expect_line(browser, 9)
    browser.click("Remove BREAK IS#9")
    expect_breakpoints(browser, 3)
    browser.click("Continue")
    browser.expect("ended, with the return code 60", "#debugger")
    browser.click("Stop")
    wait_until(lambda: not browser.script("return document.querySelector('#debugger').checkVisibility()"))


def test_a_bug_in_fortran_is_found_and_mended_by_keys(browser, server):
    open_source(browser, server, "MEAN.F", MEAN)
    browser.control("Debug").send_keys(Keys.ENTER)
    expect_line(browser, 1, "Ready")
    browser.press(Keys.F10)
    expect_line(browser, 2)

    # While the program waits for its input, no button types a command that it would read.
    browser.press(Keys.F10)
    browser.expect("Waiting for input", "#debugger .badge")
    browser.press(Keys.F10)
    click_margin(browser, 13)
    browser.driver.refresh()
    browser.expect("Waiting for input", "#debugger .badge")
    browser.command("2 4 9")
    expect_line(browser, 3)
    browser.expect("+BREAK IS#13", "#terminal")
    assert "REAL(3)" in browser.text("#debugger .storage .changed")

    browser.press(Keys.F11)
    expect_line(browser, 8)
    browser.press(Keys.F8)
    expect_line(browser, 13)
    browser.expect("Called from line 3 of MEAN.F", "#debugger .place")
    browser.press(Keys.F8)
    wait_until(lambda: changed(browser) == {"SUM": "4", "I": "2"})
    assert browser.serious_faults() == []

    # The cure is tried with a loop that never ends, to be paused and stopped.
    replace_text(browser, "    SUM = X(I)", "    SUM = SUM + X(I)")
    browser.press(Keys.DOWN, Keys.F9)
    expect_breakpoints(browser)
    replace_text(browser, "      STOP", "   30 GO TO 30")
    browser.press(Keys.CONTROL + Keys.F8)
    expect_line(browser, 1, "Ready")
    browser.press(Keys.F8)
    browser.expect("Waiting for input", "#debugger .badge")
    browser.press("2 4 9\n")
    browser.expect("MEAN   5.0", "#terminal")
    browser.expect("Running", "#debugger .badge")
    browser.press(Keys.F8)
    expect_line(browser, 6)
    browser.press(Keys.F8)
    browser.expect("Running", "#debugger .badge")
    browser.press(Keys.SHIFT + Keys.F8)
    browser.expect("+STOP\n#", "#terminal")
    wait_until(lambda: lines_where(browser, "line.wrapClass?.includes('current-line')") == [])
