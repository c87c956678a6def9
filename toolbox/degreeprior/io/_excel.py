"""Cells of one worksheet of an .xlsx workbook."""

import zipfile
from collections.abc import Iterator
from typing import IO, Any

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, remark
from degreeprior.io import _limits
from degreeprior.io._cells import Record
from degreeprior.io._table import Reading, explained, quote, some

MAGIC = b"PK\x03\x04"
_REMEDY = "Unpack it, or save the table again as .xlsx or CSV."


def worksheet(stream: IO[bytes], reading: Reading) -> Iterator[Record]:
    """Yield the rows as text, with numbers written using the stated decimal mark."""
    from openpyxl import load_workbook

    with explained("This zip archive is not a readable .xlsx workbook", _REMEDY):
        # zipfile never unpacks more than a member's stated size.
        size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        _limits.check_unpacked(size, stream.seek(0, 2))
        _limits.require(size, _limits.MAX_WORKBOOK_BYTES, "bytes in an unpacked workbook")
        page = _choose(load_workbook(stream, read_only=True).worksheets, reading)
        results, cells = None, 0
        for line, row in _rows(page):
            cells += len(row)
            _limits.require(line, _limits.MAX_SIDE, "rows")
            _limits.require(cells, _limits.MAX_CELLS, "cells")
            if any(map(_is_formula, row)):
                # Saved results take a second pass. A formula without one must not pass for empty.
                results = results or _rows(
                    load_workbook(stream, read_only=True, data_only=True)[page.title], False
                )
                saved = next(found for number, found in results if number == line)
                row = [
                    old if new.value is None and new.data_type != "str" else new.value
                    for old, new in zip(row, saved, strict=True)
                ]
            if row:
                yield line, [_text(value, reading.decimal or ".") for value in row]


def _rows(page: Any, values_only: bool = True) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # Some programs state a wrong extent.
    return enumerate(page.iter_rows(values_only=values_only), 1)


def _is_formula(value: object) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", mark)
    return "" if value is None else str(getattr(value, "text", value))


def _choose(pages: list[Any], reading: Reading) -> Any:
    titles, sheet = [page.title for page in pages], reading.sheet
    named = {key: page for i, page in enumerate(pages, 1) for key in (i, str(i))}
    named |= {page.title: page for page in pages}
    if sheet is None:
        visible = (page for page in pages if page.sheet_state == "visible")
        page = next((page for page in visible if next(_rows(page), None)), pages[0])
    elif not (page := named.get(sheet)):
        raise InputError(f"There is no sheet {sheet!r}. Give one of {some(titles)}, or its number.")
    if others := some([title for title in titles if title != page.title]):
        advice = Advice("Choose another with {}.", "sheet=", "--sheet")
        used = f"Used the sheet {quote(page.title)}, and not {others}."
        reading.notes.append(remark("sheet", used, advice))
    return page
