"""Drive a report in Chromium, as a reader would."""

import json
import os
import shutil
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest

QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1280,800"
)
LINE = ("x0", "y0", "x1", "y1")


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
        self.rest()

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def wait(self, expression):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, 60, 0.05).until(lambda _: self.value(expression))

    def rest(self):
        """Wait until the page has been drawn in full."""
        self.wait("document.body?.dataset.ready && !moving")
        later = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        self.driver.execute_async_script(later)
        self.driver.execute_async_script(later)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def press(self, text, within="body"):
        buttons = self.find(within).find_elements("xpath", f".//button[. = '{text}']")
        next(button for button in buttons if button.is_displayed()).click()

    def rows(self, within="#panels > :not([hidden])"):
        rows = f"[...document.querySelectorAll('{within} tbody tr')]"
        return self.value(f"{rows}.map(row => [...row.cells].map(cell => cell.textContent))")

    def type(self, selector, text):
        """Type over what a box holds."""
        from selenium.webdriver import Keys

        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, text)

    def drawn(self, layer, field):
        """What Bokeh holds for a layer, such as "lines", "dots" or "labels"."""
        renderer = f"picture.plot.renderers.find(layer => layer.name === '{layer}')"
        return self.value(f"{renderer}.data_source.data.{field}")

    def dots(self):
        """The pixel at which Bokeh itself has put each node in view."""
        found = self.driver.execute_script(
            """const { x_scale, y_scale } = Bokeh.index.get_one(picture.plot).frame;
            return picture.dots.map(
                ({ node, x, y }) => [node.name, [x_scale.compute(x), y_scale.compute(y)]]);"""
        )
        return {name: np.array(pixel) for name, pixel in found}

    def lines(self, layer="lines"):
        return np.array([self.drawn(layer, field) for field in LINE]).T

    def joined(self, layer="lines"):
        """The pairs of dots that a line runs between."""
        dots = self.dots()
        ends = self.lines(layer).reshape(-1, 2, 1, 2)
        is_at = np.abs(ends - np.reshape([*dots.values()], (-1, 2))).max(axis=3) < 1
        pairs = (frozenset(np.array([*dots])[at.any(axis=0)]) for at in is_at)
        return {pair for pair in pairs if len(pair) == 2}

    def point_at(self, where):
        """Move the mouse to a node, or to a pixel of the picture."""
        from selenium.webdriver import ActionChains

        self.value("document.getElementById('picture').scrollIntoView({ block: 'nearest' })")
        frame = self.find("#picture")
        pixel = self.dots()[where] if isinstance(where, str) else where
        x, y = np.round(pixel - self.size() / 2).tolist()
        return ActionChains(self.driver, 0).move_to_element_with_offset(frame, x, y)

    def drag(self, where, right, down):
        """Drag in several steps, as a hand does."""
        hand = self.point_at(where).click_and_hold()
        for _ in range(5):
            hand.move_by_offset(right // 5, down // 5)
        hand.release().perform()
        self.rest()

    def wheel(self, name, down, control=False):
        """Turn the wheel over a node. Selenium's own wheel ignores the keys that are held."""
        corner = self.value("document.getElementById('picture').getBoundingClientRect()")
        x, y = (self.dots()[name] + [corner["left"], corner["top"]]).tolist()
        turn = {"type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": down}
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", turn | {"modifiers": 2 * control})
        self.rest()

    def size(self):
        size = self.find("#picture").size
        return np.array([size["width"], size["height"]])

    def listed(self):
        """The pairs in the table of edges, on all its pages."""
        self.press("Edges", "#tabs")
        back, forward = self.driver.find_elements("css selector", "#edges .pager button")
        while back.is_enabled():
            back.click()
        rows = self.rows()
        while forward.is_enabled():
            forward.click()
            rows += self.rows()
        return [frozenset(row[:2]) for row in rows]

    def saved(self, button="Save SVG"):
        """The address of the file that the button would download."""
        self.value("window.saved_as = ''")
        self.value("HTMLAnchorElement.prototype.click = function () { saved_as = this.href }")
        self.press(button)
        self.wait("saved_as")
        return self.value("saved_as")

    def svg(self):
        return ElementTree.fromstring(unquote(self.saved().partition(",")[2]))

    def agrees(self, edges):
        """Check that the count, the table, the picture and the export show these rows of edges."""
        self.rest()
        pairs = {*map(frozenset, zip(edges["source"], edges["target"], strict=True))}
        assert self.find("#shown").text.startswith(f"{len(pairs):,} of ")
        listed = self.listed()
        assert (len(listed), set(listed)) == (len(pairs), pairs)
        in_view = set(self.dots())
        assert self.joined() == {pair for pair in pairs if pair <= in_view}
        svg = self.svg()
        ends = [[float(line.get(k)) for k in ("x1", "y1", "x2", "y2")] for line in layer(svg)]
        np.testing.assert_allclose(np.reshape(ends, (-1, 4)), self.lines(), atol=0.01)
        assert [*layer(svg, "labels").itertext()] == self.drawn("labels", "text")
        assert self.find("#shown").get_attribute("title") in " ".join(svg.itertext())

    def requests(self):
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
        return [e["request"]["url"] for e in sent if not e["request"]["url"].startswith("data:")]

    def complaints(self):
        """Errors in scripts, and anything that the page's own policy had to block."""
        return [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]


def layer(svg, name="lines"):
    return svg.find(f"{{*}}g[@id='{name}']")
