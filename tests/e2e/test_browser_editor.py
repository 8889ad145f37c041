"""The page's list of files, its editor and its Run button, in Chromium."""

from selenium.webdriver.common.keys import Keys

from harness import DECKS, PASSWORD, wait_until

EDITOR = "document.querySelector('#editor .CodeMirror').CodeMirror"
MARKUP = "<img src=x onerror=alert(1)>"
DROP = """
const dataTransfer = new DataTransfer();
dataTransfer.items.add(new File([new Uint8Array(arguments[1])], arguments[0]));
for (const type of ["dragover", "drop"])
    document.querySelector("#editor").dispatchEvent(new DragEvent(type, {dataTransfer, bubbles: true}));
"""
FILL_THE_STORE = """
for (let size = 1 << 22, count = 0; size > 0; size >>= 1)
    try { for (;;) localStorage.setItem(`filler ${count++}`, "x".repeat(size)); } catch {}
"""


def control(key):
    return Keys.CONTROL + key + Keys.NULL


def source(browser):
    return browser.script(f"return {EDITOR}.getValue()")


def is_in_text(browser):
    return browser.script("return Boolean(document.activeElement.closest('#editor .CodeMirror'))")


def open_file(browser, name):
    browser.click(name)
    browser.expect(name, ".open-file [aria-current]")
    wait_until(lambda: is_in_text(browser))


def expect_state(browser, state):
    wait_until(lambda: browser.text(".save-state") == state)


def marked_lines(browser):
    """The text of each line that has a message under it."""
    return browser.script(f"""const lines = [];
        {EDITOR}.eachLine(line => {{ if (line.widgets?.length) lines.push(line.text.trim()); }});
        return lines;""")


def coloured(browser, style):
    return [text.strip() for text in browser.text(f".cm-{style}").split("\n") if text.strip()]


def tab_to(browser, name, key=Keys.TAB):
    for _ in range(40):
        if browser.script("return document.activeElement.ariaLabel ?? document.activeElement.innerText") == name:
            return
        browser.press(key)
    raise AssertionError(f"The keyboard does not reach {name}")


def act(browser, name, action):
    browser.click(f"Actions for {name}")
    browser.click(action)


def take_refusals(browser, *statuses):
    """Chromium logs every refused request as an error. No other kind may be there."""
    errors = browser.errors()
    assert errors and all(any(f"status of {status}" in error for status in statuses) for error in errors), errors


def test_an_assembler_program_is_written_and_mended_by_keyboard_alone(browser, server):
    browser.control("User ID")
    browser.press("W001", Keys.TAB, PASSWORD, Keys.ENTER)
    browser.expect("No file is open")
    browser.expect("You have no files yet")
    assert browser.serious_faults() == []
    tab_to(browser, "New file", Keys.SHIFT + Keys.TAB)
    browser.press(Keys.ENTER)
    browser.control("Create")
    browser.press("sum.asm", Keys.ENTER)
    wait_until(lambda: is_in_text(browser))
    browser.press(control(Keys.ENTER))
    browser.expect("$RUN *ASMG SCARDS=SUM.ASM", "#terminal")
    browser.expect("Hello, world", "#terminal")

    # Tab fills to the card's fields. The program has a misspelt name, and then divides by zero.
    browser.press(control("a"), "SUM\tCSECT\n\tENTER\t12\n\tSR\t2,2\n\tLA\t3,84\tthe dividend\n\tD\t2,PARST\n")
    browser.press("\tXDECO\t3,OUT\n\tXPRNT\tOUT,12\n\tEXIT\t0\nPARTS\tDC\tF'0'\nOUT\tDS\tCL12\n\tEND\n")
    assert source(browser).split("\n")[3] == "         LA    3,84                     the dividend"
    assert coloured(browser, "label") == ["SUM", "PARTS", "OUT"]
    assert coloured(browser, "comment") == ["the dividend"]
    browser.press(control(Keys.ENTER))
    browser.expect("PARST is not defined", ".line-note")
    assert marked_lines(browser) == ["D     2,PARST"]
    assert browser.text("#terminal").count("$RUN -LOAD") == 1
    assert browser.serious_faults() == []

    # The mark follows its line, and F4 leads back to it.
    browser.press(control(Keys.HOME), "* A division\n", Keys.F4)
    wait_until(lambda: browser.script(f"return {EDITOR}.getCursor().line") == 5)
    assert marked_lines(browser) == ["D     2,PARST"]
    browser.press(Keys.END, Keys.BACKSPACE * 2, "TS", control(Keys.ENTER))
    browser.expect("divide", ".line-note")
    assert marked_lines(browser) == ["D     2,PARTS"]

    browser.press(control("f"), "f'0'", Keys.ESCAPE, "F'2'", control(Keys.ENTER))
    browser.expect("          42", "#terminal")
    assert marked_lines(browser) == []
    assert "PARTS    DC    F'2'" in server.get("SUM.ASM")
    browser.press(Keys.ESCAPE, Keys.TAB, Keys.TAB)
    assert not is_in_text(browser)
    expect_state(browser, "Saved")


def test_markup_in_a_message_of_the_assembler_stays_text(browser, server):
    """The file's name would continue a command, if it came last in one."""
    server.put_text("NOTE-", f"NOTE     CSECT\n         MNOTE 8,'{MARKUP}'\n         END\n")
    browser.sign_on()
    open_file(browser, "NOTE-")
    browser.click("Run")
    browser.expect(MARKUP, ".line-note")
    browser.expect(MARKUP, "#terminal")
    assert browser.script("return document.querySelector('img')") is None


def test_a_fortran_program_is_mended_whatever_the_terminal_is_doing(browser, server):
    lines = ["C     " + MARKUP, "      READ (5, 10) N", "   10 FORMAT (I2)", "      K = 84 ^ N",
             "      WRITE (6, 20) K".ljust(72) + "LOST", "   20 FORMAT (7H ANSWER,", "     1\u00a0I4)", "      END"]
    server.put_text("SHARE.F", "\n".join(lines) + "\n")
    browser.sign_on()

    # A command that is typed by hand opens the file at its error.
    browser.command("$RUN *FTN SCARDS=SHARE.F")
    browser.expect("A power is written with **", ".line-note")
    assert "K = 84 ^ N" in marked_lines(browser)
    assert coloured(browser, "comment") == [lines[0]]
    assert coloured(browser, "overflow") == ["LOST"]
    assert coloured(browser, "string") == ["7H ANSWER"]
    assert coloured(browser, "continuation") == ["1"]
    assert browser.text(".invisible") == "·"
    assert browser.script("return document.querySelector('#editor img')") is None

    # MTS's own editor holds the file, and a command of the user's waits for data.
    browser.command("$EDIT SHARE.F")
    browser.command("$COPY *SOURCE* TO -NOTES")
    browser.expect("TO -NOTES", "#terminal")
    open_file(browser, "SHARE.F")
    browser.press(control("f"), "^", Keys.ESCAPE, "/", control(Keys.ENTER))
    browser.click("Interrupt")
    browser.expect("$RUN -LOAD", "#terminal")
    wait_until(lambda: browser.driver.switch_to.active_element == browser.control("Terminal input"))
    browser.press(" 0\n")
    browser.expect("Failed here", ".line-note")
    assert "K = 84 / N" in marked_lines(browser)

    # A program that Run has started is stopped without a question.
    for runs in (2, 3):
        browser.click("Run")
        wait_until(lambda: browser.text("#terminal").count("$RUN -LOAD") == runs)
        wait_until(lambda: browser.driver.switch_to.active_element == browser.control("Terminal input"))
    browser.press(" 2\n")
    browser.expect("ANSWER  42", "#terminal")
    assert "K = 84 / N" not in marked_lines(browser)


def test_unsaved_work_is_never_lost(browser, server):
    server.put_text("NOTES", "one\ntwo\nthree\n")
    other = server.terminal()
    browser.sign_on()
    open_file(browser, "NOTES")

    # A clean file follows the terminal. Saving keeps the numbers of the other lines.
    browser.command("$GET NOTES")
    browser.command("1.5,between")
    wait_until(lambda: source(browser) == "one\nbetween\ntwo\nthree\n")
    assert browser.text(".CodeMirror-code .CodeMirror-linenumber").split() == ["1", "1.5", "2", "3"]
    browser.command("$RELEASE")
    open_file(browser, "NOTES")
    browser.press(control(Keys.END), "four\n")
    browser.driver.refresh()
    expect_state(browser, "Not saved")
    assert source(browser) == "one\nbetween\ntwo\nthree\nfour\n"

    # A lock is explained.
    other.do("$LOCK NOTES MODIFY")
    browser.click("Save")
    browser.expect("locked", ".file-notice")
    other.do("$UNLOCK NOTES")
    browser.click("Try again")
    expect_state(browser, "Saved")
    assert "1.5   between" in other.do("$LIST NOTES")

    # In a conflict, the text that gives way is one undo away.
    open_file(browser, "NOTES")
    browser.press(control(Keys.HOME), "mine ")
    server.mts("put", "--user", "W001", "--replace", "-", "NOTES", stdin=f"{MARKUP}\n")
    browser.press(control("s"))
    browser.expect(MARKUP, "dialog .comparison")
    assert browser.serious_faults() == []
    browser.click("Keep mine, in place of the stored text")
    browser.click("Go on")
    wait_until(lambda: server.get("NOTES").startswith("mine one\n"))
    expect_state(browser, "Saved")
    open_file(browser, "NOTES")
    browser.press(control("z"))
    assert source(browser) == f"{MARKUP}\n"
    take_refusals(browser, 412, 423)

    # The server restarts, and another user of the browser sees nothing of the draft.
    browser.press(control("a"), "a secret draft")
    server.settings.append(f"listen.web=127.0.0.1:{server.ports['web']}")
    server.stop()
    server.start()
    browser.driver.refresh()
    browser.sign_on("W002")
    browser.expect("No file is open")
    browser.driver.delete_all_cookies()
    browser.driver.refresh()
    browser.sign_on("W001")
    expect_state(browser, "Not saved")
    assert source(browser) == "a secret draft\n"
    assert browser.text(".file-notice") == ""
    assert all("Failed to load" in error or "WebSocket" in error for error in browser.errors())

    browser.script(FILL_THE_STORE)
    open_file(browser, "NOTES")
    browser.press(control(Keys.END), "that no longer fits in the store")
    browser.expect("store is full", ".file-notice")
    browser.click("Save now")
    expect_state(browser, "Saved")
    assert server.get("NOTES") == "a secret draft\nthat no longer fits in the store\n"

    # Signing off warns of a draft, and then leaves none behind.
    browser.script("localStorage.clear()")
    open_file(browser, "NOTES")
    browser.press("private")
    wait_until(lambda: "private" in browser.script("return JSON.stringify(localStorage)"))
    browser.click("Account W001")
    browser.click("Sign off")
    browser.expect("Unsaved changes to NOTES", "dialog")
    browser.click("Sign off")
    browser.control("User ID")
    assert "NOTES" not in browser.script("return JSON.stringify(localStorage)")


def test_files_are_uploaded_shared_renamed_and_destroyed(browser, server, tmp_path):
    server.put_text("THEIRS", "for all to read\n", "W002")
    server.terminal("W002").do("$PERMIT THEIRS READ OTHERS")
    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    browser.sign_on()
    browser.expect("You have no files yet")

    browser.script(DROP, "menu.txt", list("café\r\nthé\r\n".encode("utf-16")))
    browser.expect("café", ".CodeMirror")
    assert server.get("MENU.TXT") == "café\nthé\n"
    deck = DECKS / "hello.obj"
    browser.driver.find_element("css selector", "#files input[type=file]").send_keys(str(deck))
    browser.click("HELLO.OBJ")
    browser.expect("This file is not text")
    browser.click("Run")
    browser.expect("Hello from the 360/67", "#terminal")
    act(browser, "HELLO.OBJ", "Download")
    wait_until(lambda: [path.read_bytes() for path in tmp_path.glob("hello.obj")] == [deck.read_bytes()])

    server.mts("put", "--user", "W001", "--record-length", "128", "-", "WIDE", stdin=bytes(range(256)))
    browser.command("$DISPLAY TIME")
    act(browser, "WIDE", "Download")
    browser.fill("Record length", "128\n")
    wait_until(lambda: [path.read_bytes() for path in tmp_path.glob("wide")] == [bytes(range(256))])
    take_refusals(browser, 400)

    act(browser, "MENU.TXT", "Permit")
    browser.fill("User ID", "w002")
    browser.expect("$PERMIT MENU.TXT READ W002", "dialog")
    browser.click("Permit")
    browser.control("Remove the permit for W002")
    assert server.get("W001:MENU.TXT", "W002") == "café\nthé\n"
    assert browser.serious_faults() == []
    browser.click("Close")

    # A name may look like markup. The open file follows its new name.
    act(browser, "MENU.TXT", "Rename")
    browser.fill("New name", "<B>#%</B>\n")
    open_file(browser, "<B>#%</B>")
    browser.press("un ", control("s"))
    wait_until(lambda: server.get("<B>#%</B>") == "un café\nthé\n")
    act(browser, "<B>#%</B>", "Destroy")
    browser.click("Destroy")
    wait_until(lambda: "<B>" not in browser.text("#files, #editor"))

    browser.click("Shared")
    open_file(browser, "W002:THEIRS")
    browser.press("typed in vain")
    browser.click("Save a copy")
    browser.click("Save the copy")
    expect_state(browser, "Saved")
    assert server.get("THEIRS") == "for all to read\n"

    # The text of a file that a command destroys stays in the editor.
    browser.command("$DESTROY THEIRS OK")
    browser.click("Save it again")
    expect_state(browser, "Saved")
    assert server.get("THEIRS") == "for all to read\n"
    take_refusals(browser, 404)

    browser.click("Mine")
    browser.command("$CREATE LATEST")
    browser.control("LATEST")
    browser.fill("Filter the files", "late")
    assert browser.text(".file-name").split() == ["LATEST"]
