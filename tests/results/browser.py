"""Drive a report in Chromium, as a reader would."""

import json
import os
import shutil

import pytest

QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1300,1500"
)


def start():
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in QUIET.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    def __init__(self, driver, file, framed=False):
        self.driver = driver
        driver.get("about:blank")
        self.requests(), self.complaints()
        driver.get(file.as_uri())
        if framed:
            driver.switch_to.frame(0)
        self.wait("document.body?.dataset.ready")

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def wait(self, expression):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 60, 0.05).until(lambda _: self.value(expression))

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def press(self, text, within="body"):
        buttons = self.find(within).find_elements("xpath", f".//button[. = '{text}']")
        next(button for button in buttons if button.is_displayed()).click()

    def rows(self, within="#tables > :not([hidden])"):
        rows = f"[...document.querySelectorAll('{within} tbody tr')]"
        return self.value(f"{rows}.map(row => [...row.cells].map(cell => cell.textContent))")

    def drawn(self, layer, field):
        """What Bokeh holds for the "lines", "arrows", "dots" or "labels"."""
        renderer = f"picture.plot.renderers.find(layer => layer.name === '{layer}')"
        return self.value(f"{renderer}.data_source.data.{field}")

    def point_at(self, name):
        """Move the mouse to where Bokeh itself has put a node."""
        from selenium.webdriver import ActionChains

        x, y = self.driver.execute_script(
            """const { x, y } = nodes.find(node => node.name === arguments[0]);
            const { x_scale, y_scale, bbox } = Bokeh.index.get_one(picture.plot).frame;
            return [x_scale.compute(x) - bbox.hcenter, y_scale.compute(y) - bbox.vcenter];""",
            name,
        )
        return ActionChains(self.driver, 0).move_to_element_with_offset(self.find("#picture"), x, y)

    def requests(self):
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
        return [e["request"]["url"] for e in sent if not e["request"]["url"].startswith("data:")]

    def complaints(self):
        """Errors in scripts, and anything that the page's own policy had to block."""
        return [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]
