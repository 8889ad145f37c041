"""The batch view and the operator's view, in a browser."""

import re

from browser import LAPTOP, PHONE
from harness import wait_until
from selenium.webdriver.common.keys import Keys
from web import Client

MARKUP = "<img src=x><b>bold</b>"


def check_accessibility(browser):
    for screen in (PHONE, "dark"), (LAPTOP, "light"):
        browser.set_screen(*screen)
        assert browser.serious_faults() == []


def download(browser, control, path):
    place = {"behavior": "allow", "downloadPath": str(path.parent)}
    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior", place)
    browser.click(control)
    wait_until(lambda: path.exists() and path.stat().st_size > 0)
    return path.read_bytes()


def markup_count(browser):
    return browser.script("return document.querySelectorAll('img[src=x], :is(#batch, #operator, dialog) b').length")


def test_jobs_are_submitted_followed_read_and_purged(server, browser, tmp_path):
    server.put_text("HELLO.F", "      READ (5,*) N\n      WRITE (6,1) N\n    1 FORMAT (' Got',I3)\n      END\n")
    browser.sign_on()
    browser.click("Batch")
    browser.expect("No jobs yet")
    check_accessibility(browser)
    browser.click("Submit")
    browser.expect("Ended, RC=0", ".job")
    wait_until(lambda: "The square root of 12 is  3.46410" in str(
        browser.script("return document.querySelector('.paper').textContent")))
    check_accessibility(browser)
    assert download(browser, "PDF", tmp_path / "600001.pdf").startswith(b"%PDF")

    # A deck that is refused stays in the form. The next waits, is cancelled, and is purged.
    browser.click("New job")
    browser.fill("Deck", "$SIGNON W001 TIME=soon\n$COPY 'x'")
    browser.click("Submit")
    browser.expect("soon", ".new-job [role=alert]")
    assert len(browser.errors()) == 1
    server.console("$HOLD EX")
    browser.fill("Deck", f"$SIGNON W001 '{MARKUP}'\n$COPY 'x'")
    browser.press(Keys.TAB, Keys.ENTER)
    browser.expect("Your next job", ".job")
    check_accessibility(browser)
    browser.click("Cancel job")
    browser.click("Cancel job")
    browser.expect(MARKUP, ".paper")
    assert MARKUP in browser.text(".job h1") and MARKUP in browser.text(".job-list") and markup_count(browser) == 0
    browser.click("Purge")
    browser.click("Purge")
    wait_until(lambda: "600002" not in browser.text(".job-list"))
    assert list(server.jobs()) == [600001]

    # A job that ends while the question is being asked does not lose its output.
    browser.click("Submit")
    browser.click("Cancel job")
    server.console("$RELEASE EX")
    server.listing(600003)
    browser.click("Cancel job")
    browser.expect("had already ended")
    assert list(server.jobs()) == [600001, 600003]

    browser.click("New job")
    browser.click("Use a file")
    browser.expect("HELLO.F", "select")
    browser.fill("Data cards", "42")
    browser.click("Submit")
    browser.expect("HELLO.F", ".job h1")
    assert "Got 42" in server.listing(600004)
    browser.driver.refresh()
    browser.expect("HELLO.F", ".job h1")
    browser.click("Work")
    browser.script("import('./batch/batch.js').then(batch => batch.submitFile('*QUEENS.F'))")
    browser.expect("*QUEENS.F", ".job h1")


def test_the_operator_uses_the_console_and_keeps_the_accounts(server, browser, tmp_path):
    server.console("CHUSER W001 CAP=TERMINAL+OPERATOR")
    browser.sign_on()
    browser.click("Operator")
    browser.fill("Console command", "ADDUSER NEW1 PW=Sesame-77\n")
    browser.expect("User NEW1 added", ".console")
    browser.press(Keys.UP)
    assert browser.control("Console command").get_attribute("value") == "ADDUSER NEW1 PW=****"
    browser.fill("Console command", "attach\n")
    browser.expect("Only a console can be attached", ".console")
    server.terminal("W002").do(f"$TELLOP {MARKUP}")
    browser.expect(MARKUP, ".log")
    assert "Sesame" not in browser.text()
    check_accessibility(browser)

    browser.click("Accounts")
    browser.click("Add an account")
    browser.press("ada", Keys.TAB, "CS10", Keys.TAB, f"O'Hara, PW=x {MARKUP}", Keys.TAB, "40")
    browser.expect(f"ADDUSER ada PROJECT=CS10 NAME='O''Hara, PW=x {MARKUP}' DISK=40", "dialog")
    check_accessibility(browser)
    browser.press(Keys.ENTER)
    browser.expect("Password: ", "dialog")
    (password,) = re.findall(r"Password: (.*)", browser.text("dialog"))
    browser.click("Done")
    browser.expect(f"O'Hara, PW=x {MARKUP}", ".accounts")
    assert password not in browser.text() and markup_count(browser) == 0
    assert Client(server, None).sign_on("ADA", password).status == 200

    browser.click("Change ADA.")
    browser.control("Disk pages").clear()
    browser.click("BATCH")
    browser.expect("CHUSER ADA. DISK=NONE CAP=TERMINAL", "dialog")
    browser.click("Change")
    wait_until(lambda: "batch" not in browser.text("tr[data-id='ADA.']"))
    browser.click("Suspend ADA.")
    browser.click("Suspend")
    browser.expect("Suspended", ".accounts")
    assert "TERMINAL  suspended" in server.console("ACCOUNTS ADA")
    assert browser.driver.switch_to.active_element.accessible_name == "Reinstate ADA."
    check_accessibility(browser)
    browser.click("New password for NEW1")
    browser.click("Make a password")
    browser.click("Done")
    assert Client(server, None).sign_on("NEW1", "Sesame-77").status == 401
    browser.click("Remove NEW1")
    browser.click("Remove")
    wait_until(lambda: "NEW1" not in browser.text(".accounts"))

    (tmp_path / "class.csv").write_text("ID,Name\n" + "".join(f"S{n:03},Student {n}\n" for n in range(60)))
    browser.click("Add a class")
    browser.control("Class list").send_keys(str(tmp_path / "class.csv"))
    browser.click("Add them all")
    assert download(browser, "Save", tmp_path / "passwords.txt").count(b"Password: ") == 60
    browser.click("Done")
    browser.fill("Find accounts", "student ")
    browser.expect("1–50 of 60 found")
    browser.click("Later accounts")
    browser.expect("Student 59", ".accounts")

    server.console("CHUSER W001 CAP=TERMINAL")
    browser.click("Console")
    browser.expect("does not have the OPERATOR capability", ".log")
    assert all("403" in error for error in browser.errors())
