"""The report, clicked through in Chromium."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from degreeprior import Network
from degreeprior.results import Run
from degreeprior.results.run import report_html, with_groups

pytestmark = pytest.mark.slow

NAMES = ["lexA", "recA", "uvrB", "dinB", "lexA2", "far", "alone"]


def star(names=NAMES):
    """A hub with three neighbours, a separate pair, and a node with no edge."""
    at = [0, 0, 0, 4], [1, 2, 3, 5]
    rho, probability, direction = (
        sparse.coo_array((values, at), shape=(7, 7))
        for values in ([0.4, -0.3, 0.1, 0.2], [0.5, 0.6, 0.99, 0.7], [1, 1, -1, 1])
    )
    values = {"probability": probability, "direction": direction}
    return Network(sparse.eye_array(7) - rho - rho.T, names, edge_values=values)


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
    assert page.find("#shown").text == "4 of 4 edges"


def test_search_ignores_case_prefers_the_whole_name_and_finds_what_is_not_drawn(show):
    page = show(report_html(Run(star())))
    page.find("#search").send_keys("far\n")
    page.find("#search").send_keys("A")
    assert [name for name, _ in page.rows("aside")] == ["alone", "lexA", "recA", "lexA2", "far"]
    page.find("#search").send_keys("lone\n")
    assert "no edges" in page.find("#about").text
    assert page.drawn("labels", "text") == []
    assert len(page.dots()) == 6
    page.find("#search").send_keys("LEXA2\n")
    assert page.find("#subject").text == "lexA2"
    page.find("#search").send_keys("absent\n")
    assert page.find("#subject").text == "0 found"


def test_a_variables_list_says_what_the_filters_hide(show):
    from selenium.webdriver import Keys

    page = show(report_html(Run(star())))
    page.press("lexA", "aside")
    page.find("[type=range]").send_keys(Keys.RIGHT * 2)
    said = "2 of 4 edges: at lexA, |partial correlation| at least 0.3"
    assert page.find("#shown").text == said
    assert [row[0] for row in page.rows("aside")] == ["recA", "uvrB"]
    assert "hide 1 edge" in page.find("#about").text


def test_arrows_point_from_regulator_to_target(show):
    page = show(report_html(Run(star())))
    page.press("dinB", "aside")
    dots = page.dots()
    corners = np.array([page.drawn("arrows", "xs")[0], page.drawn("arrows", "ys")[0]]).T
    heading, along = corners[0] - corners[1:].mean(axis=0), dots["lexA"] - dots["dinB"]
    assert heading @ along == pytest.approx(np.linalg.norm(heading) * np.linalg.norm(along))


def test_tables_sort_both_ways_with_missing_values_last(show):
    table = pd.DataFrame({"score": [2, np.nan, -np.inf, 10]})
    page = show(report_html(Run(star(), tables={"trials": table})))
    page.press("name", "#variables")
    assert [name for name, *_ in page.rows()] == sorted(NAMES)
    page.press("Edges")
    page.press("partial correlation", "#edges")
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
    assert page.find("#notes").text == page.find("#command").text == text
    page.press("Variables")
    assert [name for name, *_ in page.rows()] == names
    assert set(names[:6]) <= set(page.svg().itertext())
    assert sorted(page.drawn("labels", "text")) == sorted(names[:6])
    page.find("#search").send_keys("</script>\n")
    assert page.find("#subject").text == names[0]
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
    assert page.find("#shown").text == "5,000 of the 5,000 strongest edges"
    assert len(page.drawn("lines", "x0")) == 5000
    lines = "picture.plot.renderers.find(r => r.name === 'lines').data_source.data.x0.length"
    assert page.value(f"update({{}}, {{ inMotion: true }}), {lines}") == 600
    page.wait(f"{lines} === 5000")
    page.press("Edges")
    page.press("Next", "#edges")
    assert [row[2] for row in page.rows()] == [f"{value:,}" for value in range(5080, 5060, -1)]


def test_each_colour_of_a_node_is_in_the_key(show):
    h = pd.DataFrame({"degree": [0, 1, 2], "h": [0, 2.0, 3.0]})
    page = show(report_html(with_groups(Run(star(), tables={"h": h}), {"lexA": "<SOS>"})))
    assert page.find("#prior").size["height"] > 100
    entries = "[...document.querySelectorAll('#key .dot')]"
    key = f"{entries}.map(e => [e.textContent, e.style.getPropertyValue('--colour')])"
    for by, texts in [("group", ["<SOS>", "(other)"]), ("community", ["1 (lexA)", "2 (lexA2)"])]:
        page.driver.find_element("xpath", f"//option[. = 'colour by {by}']").click()
        assert [text for text, _ in page.value(key)] == texts
        assert {colour for _, colour in page.value(key)} == set(page.drawn("dots", "fill_color"))
        assert set(texts) <= set(page.svg().itertext())


def test_no_list_is_headed_as_hubs(show):
    page = show(report_html(Run(star())))
    assert "hub" not in page.find("body").text.lower()
    assert page.rows("aside")[0][:2] == ["lexA", "3"]
