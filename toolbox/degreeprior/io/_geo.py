"""NCBI GEO DataSets (SOFT) and series matrices, which have one probe to a row."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.words import counted
from degreeprior.io._body import read_body
from degreeprior.io._cells import Record
from degreeprior.io._decode import read_lines
from degreeprior.io._grid import Grid
from degreeprior.io._table import Reading, some

MAGIC = rb"(?i)\W*?(\^(database|dataset|series|platform|sample)\b|!(series|sample)_)"
_PROMISE = re.compile(r"!(dataset_feature_count|dataset_maximum_probes|sample_data_row_count)\b")


def read_geo(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    """Return probes × samples, the probes named by gene symbol where the file has them."""
    # The metadata is pasted together from its authors' files, in their several encodings.
    lines, notes = read_lines(stream, reading, mixed=True), reading.notes
    promised, marked = 0, False
    traits: dict[str, dict[int, str]] = {}
    for record in lines:
        key = record[1].lower().lstrip('"')
        if key.startswith("id_ref"):
            break
        if key.startswith(("^series", "^platform", "^sample")):
            raise InputError(
                "This SOFT file describes a series, platform or sample, not a DataSet. Use the "
                "series matrix (GSE…_series_matrix.txt.gz), or give the GSE accession."
            )
        if key.startswith("!sample_characteristics"):
            for j, cell in enumerate(record[1].replace('"', "").split("\t")):
                trait, colon, value = cell.partition(": ")
                if colon:
                    traits.setdefault(trait, {})[j] = value
        marked |= "_table_begin" in key[:30]
        if _PROMISE.match(key):
            promised = max(map(int, re.findall(r"\b\d{1,12}\b", key)), default=0)
    else:
        raise InputError("This GEO file has no table (no ID_REF line). Download it again.")
    header = [cell.strip() for cell in record[1].replace('"', "").split("\t")]
    has_symbols = header[1:2] == ["IDENTIFIER"]
    # A "full" SOFT file has columns of annotation after the samples.
    samples = [j for j, name in enumerate(header) if name.startswith("GSM")]
    samples = samples or list(range(1 + has_symbols, len(header)))

    def rows() -> Iterator[Record]:
        for number, line in lines:
            if line.startswith(("!", "^")):
                return
            if not line.strip():
                continue
            cells = line.replace('"', "").split("\t")
            if len(cells) <= samples[-1] or any(cells[len(header) :]):
                raise InputError(
                    f"Line {number} has {counted(len(cells), 'field')}, but the header has "
                    f"{len(header)}. The file is cut off or damaged: download it again."
                )
            yield number, cells[: samples[-1] + 1]
        if marked:
            raise InputError("The table has no end marker, so it is cut off. Download it again.")

    width = max(samples, default=0) + 1
    grid = Grid(notes, header[:width], {j: [] for j in range(1 + has_symbols)}, settled=True)
    if not samples or not (height := read_body(grid, rows(), width, lines)):
        raise InputError(
            f"This GEO file lists {counted(len(samples), 'sample')} but has no values, as is usual "
            "for sequencing. Get the table from the supplementary files on its GEO page."
        )
    if promised and promised != height:
        notes.append(warning("size", f"the header promises {promised} rows, but {height} follow."))
    grid.columns.used, grid.in_rows = np.array(samples), "as always in GEO"
    grid.rows.names = _gene_names(grid) if has_symbols else grid.text[0]
    grid.rows.aside = {key: list(map(row.get, range(width))) for key, row in traits.items()}
    grid.require_numbers(samples)
    return grid


def _gene_names(grid: Grid) -> list[str]:
    probes, symbols, copies = grid.text[0], grid.text[1], Counter(grid.text[1])
    pairs = zip(symbols, probes, strict=True)
    names = [probe if not x else x if copies[x] == 1 else f"{x}_{probe}" for x, probe in pairs]
    if changed := [name for name, symbol in zip(names, symbols, strict=True) if name != symbol]:
        grid.notes.append(
            "Variables are named by gene symbol, with the probe id for the "
            f"{len(changed)} whose symbol is repeated or empty: {some(changed)}."
        )
    return names
