"""Drive Chromium against the real server, as a person would: by what things are called on the screen."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from harness import PASSWORD, PATIENCE, TOP, Server, wait_until

LAPTOP, PHONE = (1366, 768), (390, 844)
AXE = TOP / "node_modules/axe-core/axe.min.js"

# The visible controls that have this name, within the open dialog if there is one.
FIND_CONTROLS = """
const scope = document.querySelector("dialog[open]") ?? document;
const namesOf = (control) => [control.ariaLabel, control.innerText, ...[...control.labels ?? []].map(l => l.innerText)];
return [...scope.querySelectorAll("a, button, input, select, textarea, summary, [role]")].filter(control =>
    control.checkVisibility() && !control.disabled && namesOf(control).some(name => name?.trim() === arguments[0]));
"""


def start_chromium() -> Any:
    options: Any = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or "chromium"
    options.accept_insecure_certs = True
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
             "disable-component-update", "disable-sync", "disable-dev-shm-usage",
             "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
    # Chromium will not start as root with its sandbox.
    for flag in flags + (["no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(f"--{flag}")
    driver = webdriver.Chrome(service=Service("chromedriver"), options=options)
    driver.set_script_timeout(PATIENCE)
    return driver


class Browser:
    """`driver` is Selenium's, for whatever these methods do not do."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.driver = start_chromium()
        self.set_screen(LAPTOP)

    def set_screen(self, size: tuple[int, int], scheme: str = "light") -> None:
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": size == PHONE}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        features = [{"name": "prefers-color-scheme", "value": scheme},
                    {"name": "prefers-reduced-motion", "value": "reduce"}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def visit(self, place: str = "") -> None:
        self.driver.get(f"http://127.0.0.1:{self.server.ports['web']}/{place}")

    def script(self, source: str, *arguments: object) -> Any:
        return self.driver.execute_script(source, *arguments)

    def control(self, name: str) -> Any:
        """Wait for a button, link or field of this name."""
        found: list[Any] = []

        def look() -> list[Any]:
            found[:] = self.script(FIND_CONTROLS, name)
            return found

        wait_until(look)
        return found[0]

    def click(self, name: str) -> None:
        self.control(name).click()

    def fill(self, name: str, text: str) -> None:
        field = self.control(name)
        field.clear()
        field.send_keys(text)

    def press(self, *keys: str) -> None:
        """Type wherever the focus is."""
        self.driver.switch_to.active_element.send_keys(*keys)

    def text(self, selector: str = "body") -> str:
        return str(self.script("return [...document.querySelectorAll(arguments[0])].map(e => e.innerText).join('\\n')",
                               selector))

    def expect(self, words: str, selector: str = "body") -> None:
        try:
            wait_until(lambda: words in self.text(selector))
        except AssertionError:
            raise AssertionError(f"{words!r} never showed in {self.text(selector)[-2000:]!r}") from None

    def sign_on(self, user: str = "W001", password: str = PASSWORD) -> None:
        self.fill("User ID", user)
        self.fill("Password", password + "\n")
        self.expect("signed on", "#terminal")

    def command(self, line: str) -> None:
        self.control("Terminal input").send_keys(line + "\n")

    def errors(self) -> list[str]:
        """Those that have come to the browser's console since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    def serious_faults(self) -> list[str]:
        """What axe-core finds in the page as it now is."""
        self.script(AXE.read_text())
        faults = self.driver.execute_async_script("axe.run().then(result => arguments[0](result.violations))")
        return [f"{fault['id']}: {node['target']} {node['failureSummary']}" for fault in faults
                if fault["impact"] in ("serious", "critical") for node in fault["nodes"]]

    def screenshot(self, path: str | Path) -> None:
        self.driver.save_screenshot(str(path))
