"""Numbers that stand for a missing value, such as 999 or −9."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, Note, remark, warning
from degreeprior.base.types import Floats
from degreeprior.base.words import counted, listed

Codes: TypeAlias = float | Sequence[float] | set[float] | None

# The conventions of surveys and instruments: 7 to 9, 95 to 99, 995 to 999, 77, 888, 99.9, and so
# on, with either sign; and the small negative numbers.
_NINES = [10**k - less for k in range(2, 9) for less in range(1, 6)]
_REPEATS = [digit * (10**k // 9) for digit in (6, 7, 8) for k in range(2, 9)]
_LARGE = np.array([7, 8, 9, *_NINES, *_REPEATS, 9.99, 99.9, 99.99, 999.9, 999.99, 9999.9])
_USUAL = np.r_[_LARGE, -_LARGE, -6:0]
#: A code lies at least the first of these shares of a column's range beyond the other values.
#: Below the second, or with one digit, it may be an outlier, unless many cells hold it.
_APART, _FAR, _MANY = 0.5, 5, 5


def without_codes(frame: Any, codes: Codes) -> tuple[Any, list[Note]]:
    """Return a DataFrame with NaN in each cell that holds a declared code, and a note."""
    if codes is None:
        return frame, []
    try:
        numbers = [float(code) for code in np.ravel([*codes] if isinstance(codes, set) else codes)]
    except (TypeError, ValueError):
        raise InputError(f"missing_codes must be numbers, such as [999], not {codes!r}.") from None
    # Single precision holds 99.9 as another number than double precision does.
    coded = frame.isin([*numbers, *np.array(numbers, np.float32).tolist(), *map(_spelt, numbers)])
    if not (count := int(coded.to_numpy().sum())):
        return frame, []
    note = (
        f"Read {' and '.join(map(_spelt, numbers))} as missing, in {counted(count, 'cell')} of "
        f"{counted(coded.any().sum(), 'variable')}."
    )
    return frame.mask(coded), [remark("codes", note)]


def suspected_codes(table: Floats, names: Sequence[Any]) -> Note | None:
    """Warn of a conventional code that lies far outside most of the columns in which it occurs."""
    codes, cells, columns = list[str](), 0, set[int]()
    for code, found in sorted(_outlying(table).items()):
        where, ends, distances = map(np.array, zip(*found, strict=True))
        held, plain = (table == code).sum(axis=0), abs(code) > 9 and np.median(distances) >= _FAR
        count, least = held[where].sum(), 1 if plain else _tail(table, code, np.median(ends))
        if count > held.sum() / 2 and count >= least:
            codes, cells, columns = [*codes, _spelt(code)], cells + count, columns | {*where}
    if not codes:
        return None
    return warning(
        "codes",
        f"{' and '.join(codes)} may stand for a missing value, in {counted(cells, 'cell')} far "
        f"outside the rest of {listed(names[j] for j in sorted(columns))}. Taken as data, "
        "such cells hide edges and make false ones.",
        Advice(
            "If so, say it with {}.",
            f"missing_codes=[{', '.join(codes)}]",
            " ".join(f"--missing-code {code}" for code in codes),
        ),
    )


def _outlying(table: Floats) -> dict[float, list[tuple[int, float, float]]]:
    """List by code the columns that it lies outside, where they end, and the distance in ranges."""
    found: dict[float, list[tuple[int, float, float]]] = {}
    for sign, ends in ((1, np.fmax.reduce(table)), (-1, np.fmin.reduce(table))):
        for j in np.flatnonzero(np.isin(ends, _USUAL)).tolist():
            values = np.unique(sign * table[~np.isnan(table[:, j]), j])
            # A gap of one is the step of a scale, and a column needs two values of its own.
            gaps, ranges = np.diff(values)[1:], values[1:-1] - values[0]
            usual = np.logical_and.accumulate(np.isin(sign * values[::-1], _USUAL))[::-1][2:]
            for k in np.flatnonzero(usual & (gaps > 1) & (gaps >= _APART * ranges))[:1]:
                end, *codes = sign * values[k + 1 :]
                for code in codes:
                    found.setdefault(code, []).append((j, end, gaps[k] / ranges[k]))
    return found


def _tail(table: Floats, code: float, end: float) -> int:
    """Count the commonest ordinary value beyond `end`. In a long tail it outnumbers the code."""
    beyond = table[(table - end) * (code - end) > 0]
    return np.unique(beyond[~np.isin(beyond, _USUAL)], return_counts=True)[1].max(initial=_MANY)


def _spelt(code: float) -> str:
    return f"{code:.15g}"
