"""Several actions in a row. After each, the picture, the table, the count and the export agree."""

import io
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from scipy import sparse

from degreeprior import Network
from degreeprior.results import Run
from degreeprior.results.run import report_html
from results.browser import layer

pytestmark = pytest.mark.slow

STRENGTH = "[aria-label='Least |partial correlation|']"
PROBABILITY = "[aria-label='Least probability']"
CORNER = np.array([20, 20])


def network(n=36, name="gene {}".format):
    """A graph with hubs. A third of its probabilities would be rounded to 1, and some are 1."""
    rng = np.random.default_rng(0)
    i, j = np.array(nx.barabasi_albert_graph(n, 2, seed=0).edges).T
    sure = np.where(i % 3, rng.uniform(0.3, 1, len(i)), 1 - 1e-8 * (j % 2))
    rho, probability = (
        sparse.coo_array((values, (i, j)), shape=(n, n))
        for values in (rng.uniform(-0.1, 0.15, len(i)), sure)
    )
    names, values = [name(k) for k in range(n)], {"probability": probability}
    return Network(sparse.eye_array(n) - rho - rho.T, names, edge_values=values)


NETWORK = network()
EDGES = NETWORK.edges()
SIZE, SURE = EDGES["partial_correlation"].abs(), EDGES["probability"]


def at(name):
    return (EDGES["source"] == name) | (EDGES["target"] == name)


@pytest.fixture
def page(show):
    notes = ["Warning: " + "few samples. " * 30, *["A remark. " * 30] * 8]
    return show(report_html(Run(NETWORK, {"command": "learn"}, {"gap": 0.0}, notes=notes)))


def moves(before, after):
    """Return the whole pixels by which each dot has moved, if it has."""
    steps = {name: (after[name] - before[name]).round().tolist() for name in before.keys() & after}
    return {name: step for name, step in steps.items() if any(step)}


def test_one_node_then_another_then_the_background_all_move(page):
    for name, step in [("gene 0", [40, 25]), ("gene 9", [-60, 35]), ("gene 0", [-15, -50])]:
        before = page.dots()
        page.drag(name, *step)
        assert moves(before, page.dots()) == {name: step}
        assert page.value("getSelection().toString()") == ""
        page.agrees(EDGES)
    before = page.dots()
    page.drag(CORNER, 30, 10)
    assert moves(before, page.dots()) == {name: [30, 10] for name in page.dots()}
    page.agrees(EDGES)


def test_a_node_stays_in_the_frame_and_can_be_put_back(page):
    start = page.dots()
    beyond = page.size()[0] + 100 - int(start["gene 3"][0])
    page.drag("gene 3", beyond, 0)
    assert 0 < page.size()[0] - page.dots()["gene 3"][0] < 20
    page.agrees(EDGES)
    page.press("Undo moves")
    assert moves(start, page.dots()) == {}


def test_filters_hold_together_and_the_count_is_true_of_the_numbers_shown(page):
    from selenium.webdriver import ActionChains

    slider = page.find("[type=range]")
    hand = ActionChains(page.driver, 0).move_to_element_with_offset(slider, -60, 0)
    hand.click_and_hold().move_by_offset(20, 0).move_by_offset(20, 0).release().perform()
    least = page.find(STRENGTH).get_property("value")
    strong = float(least) <= SIZE
    assert 0 < strong.sum() < len(EDGES)
    assert len(least) <= 6
    page.agrees(EDGES[strong])
    page.type(PROBABILITY, "1")
    assert 0 < (SURE == 1).sum() < (SURE.round(6) == 1).sum()
    page.agrees(EDGES[strong & (SURE == 1)])
    page.type(PROBABILITY, "0,6")
    page.agrees(EDGES[strong & (SURE >= 0.6)])
    page.point_at("gene 0").click().perform()
    page.agrees(EDGES[strong & (SURE >= 0.6) & at("gene 0")])
    page.point_at(CORNER).click().perform()
    page.type(STRENGTH, "7")
    page.agrees(EDGES[:0])
    page.press("Show all")
    page.agrees(EDGES)
    assert page.find(STRENGTH).get_property("value") == slider.get_property("value") == "0"


def test_each_step_of_the_slider_drops_one_level_by_the_number_that_it_shows(page):
    from selenium.webdriver import Keys

    for level in sorted(set(SURE))[1:]:
        page.find("label + label [type=range]").send_keys(Keys.RIGHT)
        least = float(page.find(PROBABILITY).get_property("value"))
        assert (least <= SURE).equals(level <= SURE)
        assert page.find("#shown").text.startswith(f"{(level <= SURE).sum()} of")


def test_a_cutoff_that_is_no_number_is_flagged_and_changes_nothing(page):
    page.type(STRENGTH, "0.05x")
    assert page.find(STRENGTH).get_attribute("aria-invalid") == "true"
    page.agrees(EDGES[SIZE >= 0.05])
    assert page.find(STRENGTH).get_property("value") == "0.05"


def test_a_name_filters_the_table_and_the_picture_and_a_click_marks_a_row(page):
    page.press("Edges")
    page.type("#text", "E 1")
    named = EDGES[EDGES["source"].str.contains("e 1") | EDGES["target"].str.contains("e 1")]
    page.agrees(named)
    for _ in range(3):
        page.press("+")
    for k in (1, 3):
        page.find(f"#edges tbody tr:nth-child({k}) td").click()
        ends = page.rows("#edges")[k - 1][:2]
        assert page.joined("marks") == {frozenset(ends)}
        assert set(ends) <= set(page.drawn("labels", "text"))
        assert page.find("#subject").text == " – ".join(ends)
        assert page.find("[aria-current=true]").text.startswith(" ".join(ends))
        box = page.value("document.getElementById('picture').getBoundingClientRect()")
        assert 0 <= box["top"] < box["bottom"] <= page.value("innerHeight")
        page.agrees(named)
    page.type(STRENGTH, "7")
    assert len(page.lines("marks")) == 0


def test_the_picture_is_on_the_first_screen_and_the_wheel_zooms_only_with_control(page):
    warning, frame = page.find(".warning").rect, page.find("#picture").rect
    assert warning["y"] + warning["height"] < frame["y"]
    assert frame["y"] + frame["height"] < page.value("innerHeight")
    start = page.dots()
    page.wheel("gene 5", -120, control=True)
    zoomed = page.dots()
    apart = [np.linalg.norm(dots["gene 5"] - dots["gene 0"]) for dots in (start, zoomed)]
    assert apart[1] > 1.2 * apart[0]
    assert "gene 5" not in moves(start, zoomed)
    assert page.value("scrollY") == 0
    page.wheel("gene 5", 120)
    page.wait("scrollY > 0")
    assert moves(zoomed, page.dots()) == {}
    page.agrees(EDGES)
    page.press("Fit")
    assert moves(start, page.dots()) == {}


def test_the_view_outlasts_a_resize_and_everything_outlasts_leaving(page):
    page.drag("gene 0", 30, 30)
    page.type(STRENGTH, "0.03")
    page.find("#search").send_keys("gene 0\n")
    page.press("+")
    page.drag(CORNER, 40, 20)
    kept = EDGES[(SIZE >= 0.03) & at("gene 0")]
    page.agrees(kept)
    arranged, size = page.dots(), page.driver.get_window_size()
    view = page.value("state.view")
    try:
        page.driver.set_window_size(1000, 900)
        page.agrees(kept)
        assert page.value("state.view") == view
        assert moves(arranged, page.dots())
    finally:
        page.driver.set_window_size(**size)

    def leave_and_return():
        page.driver.get("data:,elsewhere")
        page.driver.back()

    for action in (page.rest, leave_and_return, page.driver.refresh):
        action()
        page.rest()
        assert moves(arranged, page.dots()) == {}
        assert page.find(STRENGTH).get_property("value") == "0.03"
        assert page.find("[type=range]").get_property("value") == str((SIZE < 0.03).sum())
        assert page.find("#edges").is_displayed()
        page.agrees(kept)


def test_another_run_in_the_same_file_starts_afresh(page, tmp_path):
    page.press("gene 0", "aside")
    (tmp_path / "report.html").write_text(report_html(Run(other := network(10))), "utf-8")
    page.driver.refresh()
    page.agrees(other.edges())


@pytest.mark.parametrize("n", [36, 60])
def test_a_small_network_has_every_name_and_long_ones_are_told_apart(show, n):
    name = "Relative abundance in the morning of species {}, as a percentage".format
    page = show(report_html(Run(network(n, name))))
    labels = page.drawn("labels", "text")
    assert len(set(labels)) == n
    assert max(map(len, labels)) < 32


def test_edges_grow_bolder_as_fewer_are_in_view(show):
    page = show(report_html(Run(network(1500))))
    far = [np.median(page.drawn("lines", field)) for field in ("line_alpha", "line_width")]
    while len(page.dots()) > 30:
        page.press("+")
    ends, dots = page.lines().reshape(-1, 2, 1, 2), [*page.dots().values()]
    local = (np.abs(ends - dots).max(axis=3) < 1).any(axis=(1, 2))
    for field, before in zip(("line_alpha", "line_width"), far, strict=True):
        assert np.median(np.array(page.drawn("lines", field))[local]) > 1.5 * before


def test_another_program_draws_the_saved_svg_as_the_screen_was(page):
    import cairosvg

    page.press("+")
    page.press("+")
    page.agrees(EDGES)
    svg, (width, height) = page.svg(), page.size()
    assert 0 < len(layer(svg, "dots")) < 36
    assert ((page.lines() > -0.01) & (page.lines() < np.tile(page.size(), 2) + 1)).all()
    drawn = imread(io.BytesIO(cairosvg.svg2png(ElementTree.tostring(svg))))[..., :3]
    page.point_at(CORNER)
    screen = imread(io.BytesIO(page.find("#picture").screenshot_as_png))[..., :3]
    # Compare blocks of pixels, because the two smooth their edges and letters differently.
    rows, cols = height // 8 - 1, width // 8 - 1
    ink = [1 - im[: 8 * rows, : 8 * cols].reshape(rows, 8, cols, 8, 3) for im in (drawn, screen)]
    assert np.corrcoef([blocks.mean(axis=(1, 3)).ravel() for blocks in ink])[0, 1] > 0.95
    for box in layer(svg, "labels").findall("*/{*}rect"):
        x, y, across, down = (round(float(box.get(k))) for k in ("x", "y", "width", "height"))
        assert (drawn[y : y + down, x : x + across].max(axis=2) < 0.4).sum() > 10
    key = drawn[height:].reshape(-1, 3)
    for colour in {*page.drawn("lines", "line_color"), *page.drawn("dots", "fill_color")}:
        assert np.abs(key - to_rgb(colour)).max(axis=1).min() < 0.01
    assert page.saved("Save PNG").startswith("data:image/png")
