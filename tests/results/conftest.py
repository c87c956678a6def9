"""The browser that the tests of the report share."""

import pytest

from results import browser


@pytest.fixture(scope="module")
def driver():
    with browser.start() as driver:
        yield driver


@pytest.fixture
def show(driver, tmp_path):
    """Open a page. Afterwards, hold it to having made no request and raised no error."""
    file, pages = tmp_path / "report.html", []

    def show(text, framed=False):
        file.write_text(text, "utf-8")
        pages.append(browser.Page(driver, file, framed))
        return pages[-1]

    yield show
    assert set(pages[0].requests()) == {file.as_uri()}
    assert pages[0].complaints() == []
