"""The course's front page says truly what each lesson builds on."""

import json
import re
from pathlib import Path

import pytest

COURSE = Path(__file__).parents[1] / "notebooks"
FRONT = (COURSE / "README.md").read_text(encoding="utf-8")
ROWS = re.findall(r"\| \[(\d\d)\. .*\]\((.*\.ipynb)\) \|([\d, ]*)\|", FRONT)
NEEDS = {number: re.findall(r"\d\d", needs) for number, _, needs in ROWS}


def prerequisites(number):
    return {each for need in NEEDS[number] for each in (need, *prerequisites(need))}


def test_every_lesson_is_listed_and_numbered_in_order():
    assert [file for _, file, _ in ROWS] == sorted(each.name for each in COURSE.glob("*.ipynb"))
    assert [*map(int, NEEDS)] == [*range(1, len(ROWS) + 1)]


@pytest.mark.parametrize(("number", "file"), [row[:2] for row in ROWS])
def test_a_lesson_recalls_only_its_prerequisites(number, file):
    cells = json.loads((COURSE / file).read_text(encoding="utf-8"))["cells"]
    text = "".join(line for cell in cells for line in cell["source"])
    assert text.startswith(f"# {number}. ")
    cited = {*re.findall(r"\d+\w?", " ".join(re.findall(r"[Ll]essons?\s\d\w*(?: and \d+)?", text)))}
    assert cited <= set(NEEDS)
    assert {each for each in cited if each < number} <= prerequisites(number)


def test_a_route_includes_its_prerequisites():
    routes = [route.split(", ") for route in re.findall(r"\| (01(?:, \d\d)+) \|$", FRONT, re.M)]
    assert routes
    assert all(prerequisites(number) <= set(route) for route in routes for number in route)
