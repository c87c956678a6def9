"""NCBI GEO DataSets (SOFT) and series matrices, which have one probe to a row."""

import re
from collections import Counter
from collections.abc import Iterator

from degreeprior.errors import InputError
from degreeprior.io._cells import Body, Notation, Record
from degreeprior.io._decode import Line
from degreeprior.io._split import records
from degreeprior.io._table import Grid, count, some

START = re.compile(r'"?(\^(database|dataset|series|platform|sample)\b|!(series|sample)_)', re.I)
_PROMISE = re.compile(r"!(dataset_feature_count|dataset_maximum_probes|sample_data_row_count)\b")


def read_geo(lines: Iterator[Line], notes: list[str]) -> Grid:
    """Return probes × samples, the probes named by gene symbol where the file has them."""
    promised, marked = 0, False
    for record in lines:
        key = record[1].lower().lstrip('"')
        if key.startswith("id_ref"):
            break
        if key.startswith(("^series", "^platform", "^sample")):
            raise InputError(
                "This SOFT file describes a series, platform or sample, not a DataSet. Use the "
                "series matrix (GSE…_series_matrix.txt.gz), or give the GSE accession."
            )
        marked |= "_table_begin" in key[:30]
        if _PROMISE.match(key):
            promised = max(map(int, re.findall(r"\b\d{1,12}\b", key)), default=0)
    else:
        raise InputError("This GEO file has no table (no ID_REF line). Download it again.")
    header = [cell.strip() for cell in next(records(iter([record]), "\t", notes))[1]]
    has_symbols = header[1:2] == ["IDENTIFIER"]
    # A "full" SOFT file has columns of annotation after the samples.
    samples = [j for j, name in enumerate(header) if name.startswith("GSM")]
    samples = samples or list(range(1 + has_symbols, len(header)))
    symbols: list[str] = []

    def rows() -> Iterator[Record]:
        for number, line in lines:
            if line.startswith(("!", "^")):
                return
            if not line.strip():
                continue
            cells = line.replace('"', "").split("\t")
            if len(cells) <= samples[-1] or any(cells[len(header) :]):
                raise InputError(
                    f"Line {number} has {count(len(cells), 'field')}, but the header has "
                    f"{len(header)}. The file is cut off or damaged: download it again."
                )
            if has_symbols:
                symbols.append(cells[1].strip())
                cells[1] = "0"  # Keeps the columns' numbers for messages.
            yield number, cells[: samples[-1] + 1]
        if marked:
            raise InputError("The table has no end marker, so it is cut off. Download it again.")

    body = Body(rows(), samples[-1] + 1, Notation()) if samples else None
    if body is None or not body.lines:
        raise InputError(
            f"This GEO file lists {count(len(samples), 'sample')} but has no values, as is usual "
            "for sequencing. Get the table from the supplementary files on its GEO page."
        )
    names = body.first_cells
    if promised and promised != len(names):
        notes.append(f"Warning: the header promises {promised} rows, but there are {len(names)}.")
    if has_symbols:
        names = _gene_names(symbols, names, notes)
    return Grid(body.check(samples, header), names, [header[j] for j in samples], from_geo=True)


def _gene_names(symbols: list[str], probes: list[str], notes: list[str]) -> list[str]:
    copies = Counter(symbols)
    names = [
        probe if not symbol else symbol if copies[symbol] == 1 else f"{symbol}_{probe}"
        for symbol, probe in zip(symbols, probes, strict=True)
    ]
    if changed := [name for name, symbol in zip(names, symbols, strict=True) if name != symbol]:
        notes.append(
            "Variables are named by gene symbol, with the probe id for the "
            f"{len(changed)} whose symbol is repeated or empty: {some(changed)}."
        )
    return names
