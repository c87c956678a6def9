"""Show names literally, and place them so that they do not collide."""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.textpath import TextToPath
from numpy.typing import NDArray

_LONGEST = 28
_DIRECTIONS = np.exp(1j * np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 340, 200]))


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
        short = name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"
        label = ax.annotate(
            short,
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
