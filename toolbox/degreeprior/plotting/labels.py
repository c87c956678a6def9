"""Shorten names, show them literally, and place them so that they do not collide."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.textpath import TextToPath
from numpy.typing import NDArray

#: The characters of a label, and of the shortest piece that is worth reading.
_LONGEST, _PIECE = 28, 8
_DIRECTIONS = np.exp(1j * np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 340, 200]))


def shortened(names: Iterable[str]) -> dict[str, str]:
    """Cut long names to about 28 characters, keeping the words that tell them apart.

    >>> print(*shortened(f"Concentration in the blood of {s}" for s in ("lead", "zinc")).values())
    Concentration in the bl…lead Concentration in the bl…zinc
    """
    short = {name: name for name in names}
    ordered = sorted(short)
    shared = [0, *map(_first_difference, pairwise(ordered)), 0]
    # Keep the place where each parts from the name most like it. If that makes some labels alike,
    # keep where their names part as well. Any that are still alike stay whole.
    places = {name: [max(shared[k : k + 2])] for k, name in enumerate(ordered)}
    for _ in range(3):
        alike = defaultdict(list)
        for name in ordered:
            alike[_around(name, places[name])].append(name)
        for group in (group for group in alike.values() if len(group) > 1):
            place = _first_difference(group)
            places |= {name: [*places[name], place] for name in group}
    return short | {group[0]: label for label, group in alike.items() if len(group) == 1}


def _first_difference(names: Sequence[str]) -> int:
    same = [len(set(characters)) == 1 for characters in zip(*names, strict=False)]
    return [*same, False].index(False)


def _around(name: str, places: Sequence[int]) -> str:
    """Keep a piece from the word at each of these places, and what fits of the name's start."""
    if len(name) <= _LONGEST:
        return name
    width, kept = max((_LONGEST - _PIECE - 2) // len(places), _PIECE), set(range(_PIECE))
    for place in places:
        word = re.search(r"[^\W_]*\Z", name[: min(place, len(name) - 1)])
        start = max(word.start() if word else place, place - width // 2)
        kept.update(range(start, min(start + width, len(name))))
    kept.update([k for k in range(len(name)) if k not in kept][: max(_LONGEST - 1 - len(kept), 0)])
    runs = groupby(range(len(name)), kept.__contains__)
    return "".join("".join(name[k] for k in run) if keep else "…" for keep, run in runs)


@cache
def _characters(font: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # A font may have been removed since it was listed.
        return frozenset(font_manager.get_font(font).get_charmap())
    return frozenset()


@cache
def _family_with(character: str) -> str | None:
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if plain and ord(character) in _characters(font.fname):
            return font.name
    return None


def literal(text: Text) -> None:
    """Turn off mathtext, find fonts for other scripts, and escape what no font can show."""
    usual = _characters(font_manager.findfont(text.get_fontproperties()))
    families, shown = list(rcParams["font.family"]), ""
    for character in text.get_text():
        if character.isprintable() and ord(character) in usual:
            shown += character
        elif character.isprintable() and (family := _family_with(character)):
            shown += character
            families.append(family)
        else:
            shown += ascii(character)[1:-1]
    text.set(text=shown, parse_math=False, usetex=False, fontfamily=list(dict.fromkeys(families)))


def label_nodes(ax: Axes, names: dict[int, str], xy: NDArray[Any], radius: NDArray[Any]) -> None:
    """Label nodes in turn, each at the nearest free spot. One with no free spot is skipped.

    `names` maps rows of `xy` to text. All lengths are in points, and places are complex numbers.
    """
    points = 72 / ax.figure.dpi
    nodes = ax.transData.transform(xy) * points @ [1, 1j]
    left, bottom, right, top = np.array(ax.bbox.extents) * points
    # The boxes to keep clear of: the labelled nodes, and then each label.
    centres, halves = nodes[list(names)], radius[list(names)] * (0.8 + 0.8j)
    gaps = np.repeat([2, 9, 18, 30, 45, 65], len(_DIRECTIONS))
    directions = np.resize(_DIRECTIONS, len(gaps))
    for k, name in names.items():
        label = ax.annotate(
            name,
            tuple(xy[k]),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9 if right - left > 300 else 7,
            color="black",
            bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85},
            arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": radius[k]},
        )
        literal(label)
        font = label.get_fontproperties()
        width = TextToPath().get_text_width_height_descent(label.get_text(), font, False)[0]
        w, h = 0.53 * width + 2, 0.7 * font.get_size_in_points()
        offsets = directions * (radius[k] + gaps) + directions.real * w + 1j * directions.imag * h
        spots = nodes[k] + offsets
        apart = spots[:, None] - centres
        free = ((abs(apart.real) > w + halves.real) | (abs(apart.imag) > h + halves.imag)).all(1)
        free &= (left + w < spots.real) & (spots.real < right - w)
        free &= (bottom + h < spots.imag) & (spots.imag < top - h)
        if not free.any():
            label.remove()
            continue
        apart = spots[:, None] - nodes
        hidden = ((abs(apart.real) < w + radius) & (abs(apart.imag) < h + radius)).sum(1)
        best = np.argmin(np.where(free, gaps + 6 * np.minimum(hidden, 4), np.inf))
        label.xyann = (offsets[best].real, offsets[best].imag)
        centres, halves = np.append(centres, spots[best]), np.append(halves, w + 1j * h)
