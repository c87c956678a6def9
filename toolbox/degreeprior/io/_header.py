"""Find the table among lines of cells: its titles, its header and its rows."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise
from statistics import multimode

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, remark, warning
from degreeprior.base.words import counted
from degreeprior.io._body import read_body, textual_columns
from degreeprior.io._cells import (
    Notation,
    Record,
    counts_rows,
    is_integer,
    is_number,
    is_word,
    notation_of,
)
from degreeprior.io._decode import Lines
from degreeprior.io._grid import Grid
from degreeprior.io._names import FEATURES, INDEX, LABEL, pattern
from degreeprior.io._split import COMMENT
from degreeprior.io._table import Reading, some

#: The lines that are examined to find the header and the kinds of the columns.
SAMPLE = 200
_NO_ROWS = "There is a header but no rows of numbers. Check that the file is whole."
#: Names that show a line to be the header, even if the samples are called 0, 10, 20, ….
_ANNOTATION = pattern("gweight|gorder|yorf|strand|description|entrez gene id|hugo symbol")
#: Marks of formats whose last cells are often empty, and so lost if an editor trims the lines.
_ENDS_EARLY = pattern("gweight|protein ids|cbp driver")
#: The start of a header that is written as a comment, as in QIIME's #SampleID and #OTU ID.
_COMMENTED = pattern("(sample|otu|feature) id|sample( name)?|id")
#: The kinds of line that are not plain rows, and the note that lists each.
_ODD = {
    "title": "Skipped the title on line {}.",
    "empty": "Skipped the row of empty cells on line {}.",
    "short": "line {} ends early. Its last cells count as missing.",
    "footer": "Skipped the text under the table, on line {}.",
    "comment": "Skipped the comment (#) on line {}.",
}
Odd = dict[str, list[Record]]


def read_grid(records: Iterator[Record], lines: Lines | None, reading: Reading) -> Grid:
    """Read the header and all below it. A worksheet has no `lines`."""
    notes, labels, first = reading.notes, reading.labels, list(islice(records, 8))
    odd: Odd = {kind: [] for kind in _ODD}
    at = next((i for i in range(len(first)) if _gct_sizes(first[i : i + 2])), 0)
    sizes, odd["title"] = _gct_sizes(first[at : at + 2]), first[:at]
    records = chain(first[at + 2 if sizes else 0 :], records)
    header = _stated_header(records, reading.header or 0) if sizes or reading.header else None
    if reading.header and reading.header > 1:
        notes.append(f"Skipped everything above the header on line {reading.header}.")
    rows = _content(records, odd)
    if not (top := list(islice(rows, 12))):
        empty = "The file is empty, or has only comments. Check that it was saved whole."
        raise InputError(_NO_ROWS if header else empty)
    top += islice(rows, max(min(SAMPLE, 20_000 // len(top[-1][1])) - 12, 0))
    filled = [cells for _, cells in [*top, *filter(None, [header])] if _filled(cells) > 1]
    margin = min(map(_margin, filled), default=0)
    width = max(multimode(_width(cells) for _, cells in top[len(top) // 2 :]))
    guessing, titles = header is None and reading.header is None, odd["title"]
    while guessing and len(top) > 1 and _is_title([cells for _, cells in top], width, margin):
        titles.append(top.pop(0))
    if margin:
        notes.append(f"Skipped {counted(margin, 'empty column')} on the left.")
    sample, width = [(line, cells[margin:]) for line, cells in top], width - margin
    header = header and (header[0], header[1][margin:])
    if guessing and lines and lines.quotes_names and not titles:
        header = sample[0]
    elif guessing:
        header = _find_header(sample, odd["comment"], width, reading)
    if guessing and not header:
        if titles and _filled(titles[-1][1]) > 1:
            raise _ragged(sample[0], _width(titles[-1][1]), titles[-1][0])
    elif header is sample[0]:
        del top[0], sample[0]
    if not sample:
        raise InputError(_NO_ROWS)

    names = [cell.strip() for cell in header[1]] if header else []
    if names and labels is not False and _is_one_short(names, sample, labels, bool(lines)):
        names, labels = ["", *names], True
        notes.append("The header is one field short, as R writes it.")
    # Columns at the end that have no name count if they hold values.
    reach = len(names if names and lines else sample[0][1])
    width = max(_width(names) if names else width, *(_width(row[:reach]) for _, row in sample))
    names = (names + [""] * width)[:width]
    reference = (header or next((r for r in sample if _width(r[1]) == width), sample[0]))[0]
    notation = notation_of(sample, bool(lines and lines.delimiter == ";"), reading)
    pad = bool(sizes or not lines or any(map(_ENDS_EARLY.fullmatch, names[:40])))
    pad = pad or reading.mostly_text
    even = _even(chain(top, rows), margin, width, reference, pad, odd)
    labelled = labels or bool(header and (not names[0] or LABEL.fullmatch(names[0])))
    textual = range(min(sizes[2] + 1, width)) if sizes else textual_columns(sample, width, labelled)
    textual = range(width) if reading.mostly_text else textual
    grid = Grid(notes, names if header else None, {j: [] for j in textual}, notation, margin)
    if not (height := read_body(grid, even, width, None if margin else lines)):
        raise InputError(_NO_ROWS)
    for kind, note in _ODD.items():
        if odd[kind] and (lines or kind != "short"):  # In a worksheet that is usual.
            level = warning if kind == "short" else remark
            notes.append(level(kind, note.format(some([line for line, _ in odd[kind]]))))
    grid.labelled, grid.annotated = labels, sizes[2:]
    if sizes and sizes[:2] != (found := [height - sizes[3], width - 1 - sizes[2]]):
        cut = "line {} promises {} rows of {} values, but there are {} of {}. Is the file whole?"
        notes.append(warning("size", cut.format(first[at + 1][0], *sizes[:2], *found)))
    return grid


def _gct_sizes(first: list[Record]) -> list[int]:
    """Return GCT's counts: rows and columns of values, then columns and rows of annotation."""
    text = "|".join(" ".join(filter(None, map(str.strip, cells[:9]))) for _, cells in first)
    match = re.fullmatch(r"#1[.,][23][\s,;]*\|(\d+\s+\d+)(\s+\d+\s+\d+)?", text)
    return list(map(int, (match[1] + (match[2] or " 1 0")).split())) if match else []


def _stated_header(records: Iterator[Record], number: int) -> Record:
    """Return the line of this number, or for 0 the next line of several cells."""
    found = ((n, cells) for n, cells in records if n >= number and (number or _width(cells) > 1))
    line, cells = next(found, (0, []))
    if not _width(cells) or (number and line != number):
        raise InputError("The line of names is empty, or past the end. Check --header.")
    return line, [cells[0].removeprefix("# "), *cells[1:]]


def _width(cells: list[str]) -> int:
    return next((j for j in range(len(cells), 0, -1) if cells[j - 1].strip()), 0)


def _margin(cells: list[str]) -> int:
    return next(j for j, cell in enumerate(cells) if cell.strip())


def _filled(cells: list[str]) -> int:
    return sum(map(bool, map(str.strip, cells)))


def _content(records: Iterable[Record], odd: Odd) -> Iterator[Record]:
    """Yield the lines that are neither blank nor comments, and list the others as `odd`."""
    for line, cells in records:
        if not _width(cells):
            odd["empty"].append((line, []))
        elif COMMENT.match(cells[0]):
            odd["comment"].append((line, cells))
        else:
            yield line, cells


def _is_title(top: list[list[str]], width: int, margin: int) -> bool:
    """A title is text that does not have the width of the table."""
    cells, below, *rest = top
    if not is_word(cells[_margin(cells)]) or "GWEIGHT" in cells:
        return False
    names_below = not any(map(is_number, below)) and any(map(is_word, below[margin + 1 :]))
    if names_below and _is_row_of_words(below, rest):
        return _filled(cells) == 1 and width > 2
    if _width(cells) >= width:
        return names_below and _width(cells) > _width(below) == width
    mostly_text = 2 * sum(map(is_number, cells)) <= _filled(cells)
    return names_below or (mostly_text and _width(cells) < width - 1)


def _is_row_of_words(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a line without numbers is a row all the same, as its words recur under it."""
    if not below or any(kind.fullmatch(cells[0].strip()) for kind in (LABEL, INDEX)):
        return False
    recur = sum(any(row[j : j + 1] == [x] for row in below) for j, x in enumerate(cells) if x)
    return 2 * recur >= _filled(cells) or _numbered_alike(cells, below)


def _numbered_alike(cells: list[str], below: list[list[str]]) -> bool:
    """Whether this line and the next start with labels such as S001 and S002, before a word."""
    first, *others = (re.sub(r"\d+", "0", row[0]) for row in (cells, *below[:1]))
    return "0" in first and others == [first] and any(map(is_word, below[0][1:]))


def _find_header(
    sample: list[Record], comments: list[Record], width: int, reading: Reading
) -> Record | None:
    """Return the line of names, which may be a comment as NumPy and QIIME write it."""
    (line, cells), notes = sample[0], reading.notes
    below = [row for _, row in sample[1:30]]
    above = [comment for comment in comments if comment[0] < line]
    for number, names in above:
        corner = names[0].lstrip("# ")
        if _width(names) >= width > 1 and _COMMENTED.fullmatch(corner) and names[1:] != cells[1:]:
            comments.remove((number, names))
            return number, [corner, *names[1:]]
    if _is_header(cells, below) and not (reading.mostly_text and _numbered_alike(cells, below)):
        if numbers := [cell for cell in cells if is_number(cell)]:
            doubt = f"line {line} was read as names, though it has numbers ({some(numbers)})."
            advice = Advice("If it is data, pass {}.", "header=0", "--header 0")
            notes.append(warning("header", doubt, advice))
        return sample[0]
    if above:
        number, names = above[-1]
        names = [names[0].removeprefix("# "), *names[1:]]
        if names[0] == "#" and _width(names) == width + 1:
            names = names[1:]
        if _width(names) == width > 1 and _is_header(names, [cells, *below]):
            comments.remove(above[-1])
            notes.append(f"The names come from the comment on line {number}.")
            return number, names
    advice = Advice("If it is one, pass {}.", f"header={line}", f"--header {line}")
    notes.append(remark("header", f"Line {line} was read as data, so there is no header.", advice))
    return None


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    cells = [cell.strip() for cell in cells[:200]]
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers:
        return any(map(is_word, cells)) or _filled(cells) == 1
    under = [[row[j] for row in below if j < len(row)] for j in range(len(cells))]
    textual = [bool(column) and not any(map(is_number, column)) for column in under]
    words = sum(is_word(cell) and not text for cell, text in zip(cells, textual, strict=True))
    corner = cells[0] and any(kind.fullmatch(cells[0]) for kind in (LABEL, INDEX, FEATURES))
    if corner or any(map(_ANNOTATION.fullmatch, cells[1:8])) or words > len(numbers):
        return True
    # An empty corner, as pandas writes it, with labels or numbering on either side.
    numbered = any(len(side) > 1 and counts_rows(side) for side in (under[0], cells[1:]))
    if not cells[0] and below and (textual[0] or numbered or cells[1:] == under[0]):
        return True
    if not cells[0] and len(below) >= 10 and all(under[0]) and _stand_apart(cells[1:], under[1:]):
        return True
    if len(set(numbers)) < len(numbers) or not all(map(is_integer, numbers)):
        return False
    if words == len(numbers) or all(re.match(r"0\d", cell) for cell in numbers):
        return True
    if _are_years(numbers) and not (below and _are_years(below[0][-len(numbers) :])):
        return True
    # Distinct integers over fractions are ids, and so is a long run of 0, 1, 2, ….
    values = [cell for column in under[not cells[0] :] for cell in column if is_number(cell)]
    fractions = sum(not is_integer(cell) for cell in values)
    over_fractions = len(below) > 2 and fractions > 0.8 * len(values)
    return over_fractions or (len(numbers) > 9 and counts_rows(numbers))


def _stand_apart(cells: list[str], under: list[list[str]]) -> bool:
    """Whether these are distinct numbers, most of them far outside the values in their columns."""
    far = 0
    for cell, column in zip(cells, under, strict=True):
        x, *values = np.array(Notation().numbers([cell, *column]), dtype=float)
        if values := [value for value in values if value == value]:
            far += abs(x - np.median(values)) > 2 * np.ptp(values)
    return len(set(cells)) == len(cells) and 2 * far > len(cells)


def _are_years(cells: list[str]) -> bool:
    years = [int(cell) for cell in cells if is_integer(cell) and 1500 < int(cell) < 2200]
    steps = {after - before for before, after in pairwise(years)}
    return len(years) == len(cells) > 1 and (min(steps) > 0 or steps == {-1}) and max(steps) <= 10


def _is_one_short(
    names: list[str], sample: list[Record], labels: bool | None, is_text: bool
) -> bool:
    width = _width(names) + 1
    longer = sum(_width(cells) == width for _, cells in sample)
    if not names[0] or 2 * longer <= len(sample) or (len(names) >= width and not labels):
        return False
    first = [cells[0] for _, cells in sample]
    return bool(labels) or (
        len(set(first)) == len(first)
        and all(is_integer(cell) or not is_number(cell) for cell in first)
        and (is_text or any(map(is_word, first)))
    )


def _ragged(record: Record, width: int, reference: int) -> InputError:
    line, cells = record
    return InputError(
        f"Line {line} has {counted(len(cells), 'field')}, but line {reference} has {width}. Give "
        "every line the same fields: write NA for missing values, and quote names that contain "
        "the delimiter. If the file was split wrongly, state --delimiter or --header."
    )


def _even(
    rows: Iterable[Record], margin: int, width: int, reference: int, pad: bool, odd: Odd
) -> Iterator[Record]:
    """Yield rows of exactly this width. Only text after the last of them may be shorter."""
    footer = odd["footer"]
    for line, cells in rows:
        if margin and _width(cells[:margin]):
            raise InputError(
                f"Line {line} has a value in column {_margin(cells) + 1}, which is empty and "
                "unnamed above. Name that column or delete it."
            )
        cells = cells[margin : None if _width(cells[margin + width :]) else margin + width]
        footer.append((line, cells))
        if width > 1 and " " in cells[0].strip() and _width(cells) == 1 and is_word(cells[0]):
            continue
        for line, cells in footer:
            if pad and len(cells) < width:
                odd["short"].append((line, []))
                cells = cells + [""] * (width - len(cells))
            if len(cells) != width:
                raise _ragged((line, cells), width, reference)
            yield line, cells
        footer.clear()
