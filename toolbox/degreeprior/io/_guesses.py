"""Guesses about a table of no known layout. Each leaves a note that says how to overrule it."""

import re
from collections.abc import Collection

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, remark, warning
from degreeprior.base.totals import total_row
from degreeprior.base.types import Floats
from degreeprior.base.words import counted
from degreeprior.io import _names
from degreeprior.io._cells import counts_rows, is_integer, is_missing, is_number
from degreeprior.io._grid import AS_TOLD, Grid
from degreeprior.io._names import share
from degreeprior.io._table import KEEP, TRANSPOSE, quote, some

# Numbers in a notation that is not read. A column of them is not one to leave out as text.
_QUANTITY = re.compile(r"[-+<>≤≥~$€£(' ]*(\d+|[\d,]*\.\d+|[\d.]*,\d+)([dD][-+]\d+)? ?[-%$€£)]?")


def label_rows(grid: Grid, guess: bool = True) -> None:
    """Take the labels of the rows from the first column, if it holds them."""
    if grid.labelled or (grid.labelled is None and guess and grid.names[1:] and _has_labels(grid)):
        grid.rows.names = grid.cells(0)
        grid.columns.remove([0])
        name = grid.names[0] and f", {quote(grid.names[0])},"
        finding = f"The first column{name} holds row labels ({some(grid.rows.names)})."
        advice = Advice("If it is data, pass {}.", "labels=False", "--no-labels")
        grid.notes.append(remark("labels", finding, advice))


def _has_labels(grid: Grid) -> bool:
    name, top = grid.names[0], grid.rows.used[:1]
    if is_text(grid, 0) or (grid.header and name != "X" and _names.INDEX.fullmatch(name)):
        return True
    if 0 not in {*grid.text, *grid.strays} and (x := grid.take(top, top)) > np.floor(x):
        return False
    cells = grid.cells(0)
    numbers = filter(_QUANTITY.fullmatch, cells[:: len(cells) // 2000 + 1])
    if _names.LABEL.fullmatch(name) and (grid.tally(0)[0] or all(map(is_integer, numbers))):
        return True
    return (len(cells) >= 5 or name == "X") and counts_rows(cells)


def is_text(grid: Grid, column: int) -> bool:
    """Whether a column is text. One number keeps it in, unless it is one among many names."""
    words, numbers = grid.tally(column)
    if not words or (column and words[0].startswith("=")):
        return False
    if not numbers and not _QUANTITY.fullmatch(words[0]):
        return True
    numbers += filter(_QUANTITY.fullmatch, words)
    words = [word for word in words if not _QUANTITY.fullmatch(word)]
    kinds = (_names.IDENTIFIER, _names.POSITION, _names.FEATURES)
    whole = all(map(is_integer, numbers))
    named = whole and any(kind.fullmatch(grid.names[column]) for kind in kinds)
    # Labels may repeat, but a repeated word among numbers is more likely a code for a gap.
    return named or len(set(words) if column else words) > len(numbers) * (1 if whole else 9)


def is_answer(grid: Grid, column: int) -> bool:
    """Whether a column holds at most two values, in any case, of which one is a word."""
    values = {cell.lower() for cell in set(grid.cells(column)) if not is_missing(cell)}
    return len(values) <= 2 < len(grid.rows.used) and not all(map(is_number, values))


def set_text_aside(grid: Grid, answers: Collection[int] = ()) -> list[int]:
    """Set aside the columns of text, and those with no name and no data. Return the former."""
    names, columns = grid.names, grid.columns
    text = [j for j in columns if j not in answers and is_text(grid, j)]
    example = f", such as {quote(grid.tally(text[0])[0][0])}" if text else ""
    columns.set_aside(text, f"Left out {{}} of text{example}: {{}}.")
    for j in text:
        if numbers := grid.tally(j)[1]:
            dates = all(map(_names.DATE.fullmatch, numbers))
            cause = ", perhaps names that a spreadsheet took for dates" if dates else ""
            which = f"The text in column {some(columns.called([j]))}"
            grid.notes.append(f"{which} includes numbers{cause}: {some(numbers)}.")
    unnamed = [j for j in columns if names[j] != "X" and _names.INDEX.fullmatch(names[j])]
    if grid.header or grid.in_rows:
        spare = [j for j in unnamed if (grid.rows.names if names[j] else not any(grid.cells(j)))]
        columns.set_aside(spare, "Left out {} with no name and no data: {}.")
    if not len(columns.used):
        raise InputError(
            f"No column holds numbers{example and '; there is only text' + example}. The table "
            "needs columns of numbers. If it has them, state --delimiter or --header."
        )
    return text


def naming_column(grid: Grid, text: list[int]) -> int | None:
    """Return a column of text that names the rows better than the first column does, if any."""
    first = (grid.rows.names or [])[:2000]
    if not all(map(is_integer, first)) or (first and _names.FEATURES.fullmatch(grid.names[0])):
        return None
    named = [j for j in text if _names.FEATURES.fullmatch(grid.names[j])]
    # R and pandas put their own row numbers before identifiers that had no heading.
    if grid.header and len(grid.names) > 2 and all(map(_names.INDEX.fullmatch, grid.names[:2])):
        named += [1] * all(map(is_integer, grid.cells(1)))
    distinct = (j for j in text if len(set(grid.cells(j))) > 0.8 * len(grid.rows.used))
    return next(iter(named), next(distinct, None))


def name_rows(grid: Grid, column: int | None) -> None:
    if column is not None:
        grid.rows.names = grid.cells(column)
        grid.columns.remove([column])
        grid.notes.append(f"The rows are named by column {some(grid.columns.called([column]))}.")


def genes_in_rows(grid: Grid, naming: int | None) -> str:
    """Return the reason to think that the rows are genes, or nothing."""
    labels = grid.rows.names if naming is None else grid.cells(naming)
    corner, columns = grid.names[naming or 0], grid.columns.given
    if not labels or max(share(_names.SAMPLE, labels), share(_names.MAYBE_SAMPLE, labels)) > 0.5:
        return ""
    genes, across = share(_names.GENE, labels), share(_names.GENE, columns)
    if across > max(genes, 0.02):
        return ""
    if _names.FEATURES.fullmatch(corner):
        return f"since the rows are headed {quote(corner)}"
    if genes > 0.5 or (genes > 0.02 and genes * len(labels) >= 5):
        example = next(filter(_names.GENE.fullmatch, labels))
        return f"since the rows look like genes, such as {quote(example)}"
    if columns and share(_names.SAMPLE, columns) > 0.5:
        return f"since the columns look like samples, such as {quote(columns[-1])}"
    described = "name,description" in ",".join(grid.names[:3]).lower()
    if described and share(re.compile(r".*\d.*"), columns) > 0.8:
        return "since it starts with Name and Description, as GCT does"
    if columns and share(_names.MAYBE_SAMPLE, columns) > 0.5 and not is_integer(labels[0]):
        doubt = f"the columns are named like samples ({some(columns)}), but were read as variables."
        grid.notes.append(warning("orientation", doubt, TRANSPOSE))
    return ""


def set_bookkeeping_aside(grid: Grid, kept: Collection[int]) -> None:
    """Set aside columns that are identifiers, times or coordinates, and warn of doubtful ones."""
    names = grid.names
    paired = all(any(map(kind.fullmatch, names)) for kind in (_names.LATITUDE, _names.LONGITUDE))
    kinds = [_names.IDENTIFIER, _names.POSITION, _names.COORDINATE, _names.LEFTOVER]
    kinds += [_names.DESCRIPTION] if grid.in_rows else [_names.TIME, _names.MAYBE_TIME]
    kinds += [_names.LATITUDE, _names.LONGITUDE] * (paired and not grid.in_rows)
    suspect = re.compile("|".join(f"(?:{kind.pattern})" for kind in kinds), re.IGNORECASE)
    free = [j for j in grid.columns if j not in kept]
    # Whatever their names, such columns stand at the edges of a table.
    examined = sorted({*free[:30], *free[-10:], *(j for j in free if suspect.fullmatch(names[j]))})
    if not examined:
        return
    values = grid.take(grid.rows.used[:2000], np.array(examined))
    whole = np.array([not (column > np.floor(column)).any() for column in values.T])
    sure, unnamed, doubtful = [], [], []
    for j, column, is_whole in zip(examined, values.T, whole, strict=True):
        evidence = column[np.isfinite(column)], is_whole, whole.mean() < 0.5
        kind = next((kind for kind in kinds if kind.fullmatch(names[j])), None)
        if agree := kind and _values_agree(kind, *evidence):
            sure.append(j)
        elif _looks_like_numbering(*evidence):
            unnamed.append(j)
        elif kind and agree is None:
            code = re.compile(f"[A-Z]{{{len(names[j])}}}")
            doubtful += [] if code.fullmatch(names[j]) and share(code, names) > 0.8 else [j]
    doubtful += unnamed if 2 * len(unnamed) < len(examined) else []
    axes = [j for j in free if names[j].lower() in ("x", "y")]
    doubtful += axes if len(axes) == 2 and sum(len(name) > 1 for name in names) > 3 else []
    if len(grid.columns.used) - len(sure) < 2:
        sure, doubtful = [], sure + doubtful
    what = "identifiers, positions or summaries" if grid.in_rows else "identifiers, times or places"
    grid.columns.set_aside(sure, f"Set aside {{}} of {what}: {{}}.", KEEP)
    if which := some(grid.columns.called(sorted(set(doubtful))), 40):
        doubt = f"column {which} may hold {what}, but was read as data."
        advice = Advice("Settle it with {}.", "drop= or keep=", "--drop NAME or --keep NAME")
        grid.notes.append(warning("identifiers", doubt, advice))


def _values_agree(
    kind: re.Pattern[str], column: Floats, whole: bool, among_fractions: bool
) -> bool | None:
    """Whether the values are what the name suggests, or None if they may be.

    The name alone is not enough: DAY is also an airport, and START a score.
    """
    steps = np.diff(column)
    ordered = len(column) > 2 and steps.any() and ((steps >= 0).all() or (steps <= 0).all())
    if kind is _names.MAYBE_TIME:
        return bool(ordered) and len(column) >= 10
    if kind is _names.TIME and not ordered:
        few = len(set(column)) <= min(len(column) / 2, 60)
        return few or (not (column < 0).any() and (bool(whole and among_fractions) or None))
    if kind is _names.POSITION:
        return bool(whole) and (len(set(column)) < 30 or column.max() > 1000 or None)
    return bool(whole) or kind is not _names.IDENTIFIER or None


def _looks_like_numbering(column: Floats, whole: bool, among_fractions: bool) -> bool:
    """Whether the values count up, step evenly, or are distinct long integers of one length."""
    if len(column) < 10:
        return False
    steps = np.diff(column)
    if steps.min() > 0 and (whole or np.ptp(steps) < 0.01 * steps.min()):
        return True
    distinct = len(set(column)) == len(column)
    one_length = column.min() >= 1e4 and np.ptp(np.floor(np.log10(column))) == 0
    return bool(whole and among_fractions and distinct and one_length)


def set_bookkeeping_rows_aside(grid: Grid, kept: Collection[int]) -> None:
    """Do the same by name alone for the first and last rows, as a table may be turned round."""
    kinds = [_names.LEFTOVER, _names.pattern("entrez gene id|gweight")]
    kinds += [_names.IDENTIFIER, _names.TIME, _names.COORDINATE] * (grid.in_rows == AS_TOLD)
    labels, used = grid.rows.names, grid.rows.used
    edges = sorted({*used[:5].tolist(), *used[-5:].tolist()}.difference(kept))
    rows = [i for i in edges if labels and any(kind.fullmatch(labels[i]) for kind in kinds)]
    if 2 * len(rows) < len(used):
        grid.rows.set_aside(rows, "Set aside {} of identifiers or times: {}.", KEEP)


def set_total_aside(grid: Grid, kept: Collection[int]) -> None:
    """Set aside a last row that is labelled as a total, and is one."""
    labels, rows, last = grid.rows.names, grid.rows.used, int(grid.rows.used[-1])
    labelled = labels and last not in kept and _names.SUMMARY.fullmatch(labels[last])
    if labelled and total_row(grid.take(rows, grid.columns.used[:30])) == len(rows) - 1:
        grid.rows.set_aside([last], "Left out {} with the sums of the others: {}.")


def warn_of_dates(names: list[str], notes: list[str]) -> None:
    """Name the variables that a spreadsheet seems to have turned into dates."""
    numbered = [name for name in names if name[-1:].isdigit() or name[:2].lstrip("X")[:1].isdigit()]
    dates = list(filter(_names.DATE.fullmatch, numbered))
    if sum(map(is_integer, numbered)) > sum(map(is_integer, dates)):  # Ids, not serial numbers.
        dates = [name for name in dates if not is_integer(name)]
    if 0 < 2 * len(dates) < len(names):
        doubt = (
            f"{counted(len(dates), 'name')} may have been turned into dates by a spreadsheet, as "
            f"happens to genes such as MARCH1 and SEPT2: {some(dates, 40)}."
        )
        notes.append(warning("dates", f"{doubt} Restore them from the original file."))
