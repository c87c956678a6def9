"""The report, clicked through in Chromium."""

from urllib.parse import unquote
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from degreeprior import Network
from degreeprior.results import Run
from degreeprior.results.run import report_html, with_groups
from results import browser

pytestmark = pytest.mark.slow

NAMES = ["lexA", "recA", "uvrB", "dinB", "lexA2", "far", "alone"]
SPAN = "picture.plot.x_range.end - picture.plot.x_range.start"


def star(names=NAMES):
    """A hub with three neighbours, a separate pair, and a node with no edge."""
    at = [0, 0, 0, 4], [1, 2, 3, 5]
    rho, probability, direction = (
        sparse.coo_array((values, at), shape=(7, 7))
        for values in ([0.4, -0.3, 0.1, 0.2], [0.5, 0.6, 0.99, 0.7], [1, 1, -1, 1])
    )
    values = {"probability": probability, "direction": direction}
    return Network(sparse.eye_array(7) - rho - rho.T, names, edge_values=values)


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
    assert pages[0].requests() == [file.as_uri()]
    assert pages[0].complaints() == []


def test_a_click_shows_a_nodes_neighbours_and_one_on_nothing_lets_go(show):
    page = show(report_html(Run(star())))
    page.point_at("lexA").click().perform()
    assert page.rows("aside") == [
        ["recA", "0.400", "0.500", "target"],
        ["uvrB", "-0.300", "0.600", "target"],
        ["dinB", "0.100", "0.990", "regulator"],
    ]
    assert sorted(page.drawn("labels", "text")) == sorted(NAMES[:4])
    assert page.drawn("lines", "line_color") == ["#0072B2", "#D55E00", "#0072B2"]
    page.press("dinB", "aside")
    assert page.rows("aside") == [["lexA", "0.100", "0.990", "target"]]
    page.point_at("dinB").move_by_offset(30, 0).click().perform()
    assert len(page.drawn("lines", "x0")) == 4


def test_search_ignores_case_prefers_the_whole_name_and_finds_what_is_not_drawn(show):
    page = show(report_html(Run(star())))
    page.find("#search").send_keys("A")
    assert [name for name, _ in page.rows("aside")] == ["alone", "lexA", "recA", "lexA2", "far"]
    page.find("#search").send_keys("lone\n")
    assert "no edges" in page.find("#about").text
    page.find("#search").send_keys("LEXA2\n")
    assert page.find("#subject").text == "lexA2"
    page.find("#search").send_keys("absent\n")
    assert page.find("#subject").text == "0 found"


def test_the_slider_hides_weak_edges_by_either_strength(show):
    from selenium.webdriver import Keys

    page = show(report_html(Run(star())))
    page.press("lexA", "aside")
    page.find("#slider").send_keys(Keys.RIGHT * 2)
    assert page.find("#shown").text == "≥ 0.300: 2 of 4 edges"
    assert len(page.drawn("lines", "x0")) == 2
    assert "hides 1 edge" in page.find("#about").text
    page.find("#strength").send_keys("probability")
    page.find("#slider").send_keys(Keys.END)
    assert [row[0] for row in page.rows("aside")] == ["dinB"]


def test_the_wheel_and_buttons_zoom_and_a_drag_moves_without_choosing(show):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    page = show(report_html(Run(star())))
    whole = page.value(SPAN)
    page.press("−")
    assert page.value(SPAN) > 1.5 * whole
    page.press("Show all")
    assert page.value(SPAN) == pytest.approx(whole)
    left = page.value("picture.plot.x_range.start")
    drag = page.point_at("lexA").move_by_offset(30, 0).click_and_hold()
    drag.move_by_offset(20, 0).move_by_offset(20, 0).release().perform()
    assert page.value("picture.plot.x_range.start") < left
    assert page.find("#subject").text == "Leading hubs"
    middle = ScrollOrigin.from_element(page.find("#picture"))
    page.point_at("lexA").scroll_from_origin(middle, 0, -120).perform()
    page.wait(f"{SPAN} < {0.95 * whole}")
    page.point_at("lexA").click().perform()
    assert page.find("#subject").text == "lexA"


def test_tables_sort_both_ways_with_missing_values_last(show):
    table = pd.DataFrame({"score": [2, np.nan, -np.inf, 10]})
    page = show(report_html(Run(star(), tables={"trials": table})))
    page.press("name", "#tables")
    assert [name for name, *_ in page.rows()] == sorted(NAMES)
    page.press("Edges")
    page.press("partial correlation", "#tables")
    assert [row[1] for row in page.rows()] == ["recA", "far", "dinB", "uvrB"]
    page.press("Trials")
    for order in (["10", "2", "-inf", ""], ["-inf", "2", "10", ""]):
        page.press("score")
        assert [score for (score,) in page.rows()] == order


@pytest.mark.parametrize("framed", [False, True], ids=["file", "notebook"])
def test_names_stay_text(show, framed):
    names = [
        "</script><b>x",
        "<img src=x>",
        "<!--<script>",
        "$$x^2$$",
        "\"'&amp;",
        "__proto__",
        "é",
    ]
    text = " ".join(names)
    table = pd.DataFrame({text: [text]})
    run = Run(star(names), {"command": text}, {text: text}, {"file": text}, [text], {"t": table})
    page = show(f"<meta charset=utf-8>{run._repr_html_()}" if framed else report_html(run), framed)
    assert [name for name, *_ in page.rows()] == names
    assert sorted(page.drawn("labels", "text")) == sorted(names[:6])
    page.find("#search").send_keys("</script>\n")
    assert page.find("#subject").text == names[0]
    assert page.find("#notes").text == page.find("#command").text == text
    assert page.value("document.querySelectorAll('b, img').length") == 0


def test_a_notebook_shows_a_network_even_without_edges(show):
    page = show(f"<meta charset=utf-8>{Network(np.eye(2))._repr_html_()}", framed=True)
    assert "no edges" in page.find("#view").text
    assert page.rows() == [["x0", *"0000"], ["x1", *"0000"]]


def test_beyond_5000_edges_the_strongest_are_drawn_and_the_rest_owned_up_to(show):
    i, j = np.array(nx.gnm_random_graph(110, 5100, seed=0).edges).T
    upper = sparse.coo_array((np.arange(1, 5101), (i, j)), shape=(110, 110))
    page = show(report_html(Run(Network(upper + upper.T, measure="coupling"))))
    assert "5,000 strongest of 5,100" in page.find("#left-out").text
    assert page.find("#shown").text == "≥ 101: 5,000 of 5,000 edges"
    assert len(page.drawn("lines", "x0")) == 5000
    lines = "picture.plot.renderers.find(r => r.name === 'lines').data_source.data.x0.length"
    assert page.value(f"picture.plot.x_range.start += 1, {lines}") == 600
    page.wait(f"{lines} === 5000")
    page.press("Edges")
    page.press("Next", "#tables")
    assert [row[2] for row in page.rows()] == [f"{value:,}" for value in range(5080, 5060, -1)]


def test_a_dragged_node_moves_alone_and_the_exported_view_follows_it(show):
    h = pd.DataFrame({"degree": [0, 1, 2], "h": [0, 2.0, 3.0]})
    page = show(report_html(with_groups(Run(star(), tables={"h": h}), {"lexA": "<SOS>"})))
    assert page.find("#groups").text.startswith("<SOS>")
    assert page.find("#prior").size["height"] > 100
    pixels = "Object.fromEntries(drawn.map(node => [node.name, picture.pixel(node)]))"
    before = page.value(pixels)
    page.point_at("recA").click_and_hold().move_by_offset(20, 15).release().perform()
    after = page.value(pixels)
    moved = after.pop("recA")
    np.testing.assert_allclose(np.subtract(moved, before.pop("recA")), [20, 15], atol=2)
    assert after == before
    assert page.find("#subject").text == "Leading hubs"

    page.value("HTMLAnchorElement.prototype.click = function () { window.saved = this.href }")
    page.press("Save SVG")
    svg = ElementTree.fromstring(unquote(page.value("saved").partition(",")[2]))
    centres = [[float(dot.get(k)) for k in ("cx", "cy")] for dot in svg.findall("{*}circle")]
    assert np.abs(np.subtract(centres, moved)).sum(axis=1).min() < 0.02
    assert len(svg.findall("{*}line")) == 4
    assert {"lexA", "<SOS>"} <= set(svg.itertext())
    page.press("Save PNG")
    page.wait("saved.startsWith('data:image/png')")
