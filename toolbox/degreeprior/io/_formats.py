"""The formats of files, one to a row of `_FORMATS`, and the readers of the binary ones.

Stated shapes are checked before anything is loaded, and dense matrices are read in blocks.
"""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy
from pyarrow import ipc, parquet
from scipy.io import mmread
from scipy.sparse import csc_array, csr_array

from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.types import Floats
from degreeprior.io import _excel, _geo, _limits
from degreeprior.io._bytes import opened, peek
from degreeprior.io._cells import Record
from degreeprior.io._decode import Lines, read_lines
from degreeprior.io._grid import BLOCK, Grid, Store
from degreeprior.io._header import read_grid
from degreeprior.io._split import DELIMITERS, records, split
from degreeprior.io._table import KEEP, TRANSPOSE, Reading, explained, quote

_MTX = re.compile(r"(.*)matrix(.*)\.mtx(\.gz)?")
_IGNORED = "Ignored the options for labels, decimals and lines, which this format fixes."


def parse(stream: IO[bytes], path: Path, reading: Reading) -> tuple[str, Grid]:
    """Return the name of the format, and the cells."""
    start = peek(stream, 4096)
    if reading.sheet is not None and not start.startswith(_excel.MAGIC):
        raise InputError("This is not an .xlsx workbook, so it has no sheets. Leave out --sheet.")
    for magic, kind, read in _FORMATS:
        if re.match(magic, start.replace(b"\0", b"") if magic is _geo.MAGIC else start):  # UTF-16.
            with explained(f"This {kind} is truncated, damaged or unusual", "Save it again."):
                grid = read(stream, path, reading)
            grid.labelled, stated = reading.labels, reading.labels if grid.settled else None
            if {reading.decimal, reading.delimiter, reading.header, stated} != {None}:
                grid.notes.append(_IGNORED)
            return kind, grid
    cells, lines = records_of(stream, reading)
    name = lines and DELIMITERS.get(lines.delimiter, repr(lines.delimiter))
    return f"{name}-separated text" if name else "Excel workbook", read_grid(cells, lines, reading)


def records_of(
    stream: IO[bytes], reading: Reading, lone: str = " "
) -> tuple[Iterator[Record], Lines | None]:
    """Return the cells on each line of a worksheet or of text, and the lines of the latter."""
    if peek(stream, 4) == _excel.MAGIC:
        return _excel.worksheet(stream, reading), None
    lines = read_lines(stream, reading)
    return split(lines, reading.notes, reading.delimiter, lone), lines


def matrix_in(path: Path) -> Path:
    """Return the matrix of a 10x folder, or any other path as it is."""
    found = [file for file in sorted(path.glob("*.mtx*")) if _MTX.fullmatch(file.name)]
    return found[0] if len({file.name.removesuffix(".gz") for file in found}) == 1 else path


def _check(shape: tuple[int, ...], dtype: Any, reading: Reading) -> None:
    if np.dtype(dtype).kind not in "biuf":
        raise InputError(
            f"The array holds {dtype}, not real numbers, and pickled objects are never loaded. "
            "Save it as floats."
        )
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"The array has shape {shape}. Save a matrix of samples × variables.")
    _limits.check_shape(*shape, limit_cells=reading.limit_cells)


def _npy(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    old = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
    shape, fortran, dtype = read_header(stream)
    _check(shape, dtype, reading)
    height, width = shape[::-1] if fortran else shape
    row, step = np.dtype((dtype, (width,))), BLOCK // width + 1
    sizes = (min(step, height - start) for start in range(0, height, step))
    parts = (np.frombuffer(stream.read(size * row.itemsize), row, size) for size in sizes)
    return Grid(reading.notes, settled=True).fill(Store(parts, turned=fortran))


def _hdf5(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    """Read X, its names and obs from AnnData, leaving the layers on disk; or a matrix of 10x."""
    with explained("HDF5 needs the extra degreeprior[anndata]", "Run: pip install anndata"):
        import h5py
        from anndata.io import read_elem

    def small(node: Any) -> Any:
        for part in node.values() if isinstance(node, h5py.Group) else ():
            small(part)
        _limits.require(getattr(node, "nbytes", 0), _limits.MAX_BYTES, "bytes in one array")
        return node

    with h5py.File(stream, "r") as file:
        tenx = [x for x in file.values() if isinstance(x, h5py.Group) and "barcodes" in x]
        if "X" not in file and len(tenx) != 1:
            raise InputError(
                "This HDF5 file has no matrix X. Save an AnnData with X set, or a 10x matrix of "
                "one genome."
            )
        X = file["X"] if "X" in file else tenx[0]
        dense = isinstance(X, h5py.Dataset)
        shape = tuple(map(int, X.shape if dense else (X.attrs if "X" in file else X)["shape"]))
        _check(shape, (X if dense else X["data"]).dtype, reading)
        X, step = small(X), BLOCK // shape[1] + 1
        if dense:
            values: Any = Store(X[start : start + step] for start in range(0, shape[0], step))
        else:
            by_row = "csr" in str(X.attrs.get("encoding-type", X.attrs.get("h5sparse_format")))
            arrays = tuple(X[part][:] for part in ("data", "indices", "indptr"))
            values = (csr_array if by_row else csc_array)(arrays, shape)
            values.check_format()  # Indices out of range would corrupt memory.
        if "X" not in file:
            parts = ["features/id", "features/name", "features/feature_type", "genes", "gene_names"]
            features = zip(*(X[part].asstr()[:] for part in parts if part in X), strict=True)
            return _tenx(values, list(features), list(X["barcodes"].asstr()[:]), reading.notes)
        obs, var = (read_elem(small(file[side])) for side in ("obs", "var"))
    grid = Grid(reading.notes, list(map(str, var.index)), settled=True)
    grid.fill(values, list(map(str, obs.index)))
    grid.columns.aside = {name: list(cells) for name, cells in obs.items()}
    return grid


def _matrix_market(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    sizes = [int(size) for size in next(x for x in stream if x.strip()[:1] not in b"%").split()]
    _check(tuple(sizes[:2]), float, reading)
    # Every entry takes two bytes at least, and SciPy sets memory aside for as many as are promised.
    if 2 * (sizes[2] if sizes[2:] else math.prod(sizes) // 2) > stream.seek(0, 2):
        raise ValueError("it has fewer entries than it promises")
    stream.seek(0)
    matrix, notes = csr_array(mmread(stream, spmatrix=False)), reading.notes
    _check(matrix.shape, matrix.dtype, reading)

    def beside(*stems: str) -> list[list[str]] | None:
        parts = _MTX.fullmatch(path.name) or ("", "", "")
        ends = (".tsv.gz", ".tsv", ".txt.gz", ".txt")
        files = [path.with_name(parts[1] + stem + parts[2] + end) for stem in stems for end in ends]
        if not (file := next(filter(Path.is_file, files), None)):
            return None
        notes.append(f"The {stems[0]} come from {file.name}.")
        with opened(file, reading) as text:
            return [cells for _, cells in records(read_lines(text, reading), "\t", notes)]

    features, barcodes = beside("features", "genes"), beside("barcodes")
    if features is None:
        doubt = "no features.tsv lies beside the matrix. If it is from 10x, put that file back."
        notes.append(warning("orientation", doubt, TRANSPOSE))
        return Grid(notes, settled=True).fill(matrix)
    return _tenx(matrix, features, [cells[0] for cells in barcodes] if barcodes else None, notes)


def _tenx(matrix: Any, features: list[Any], barcodes: list[str] | None, notes: list[str]) -> Grid:
    """Name features × barcodes. Each feature has an id, perhaps a name, and perhaps a type."""
    grid = Grid(notes, barcodes, settled=True, in_rows="as always in 10x files")
    grid.fill(matrix, [cells[:2][-1] or cells[0] for cells in features])
    types = ["".join(cells[2:3]) for cells in features]
    if len(others := [i for i, kind in enumerate(types) if kind != "Gene Expression"]) < len(types):
        kinds = " and ".join(map(quote, dict.fromkeys(types[i] for i in others)))
        grid.rows.set_aside(others, f"Set aside {{}} of type {kinds}: {{}}.", KEEP)
    return grid


def _parquet(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    file = parquet.ParquetFile(stream)
    _check(shape := (file.metadata.num_rows, file.metadata.num_columns), float, reading)
    return _frames((x.to_pandas() for x in file.iter_batches(4 * BLOCK // shape[1] + 1)), reading)


def _feather(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    file = ipc.open_file(stream)
    return _frames((file.get_batch(i).to_pandas() for i in range(file.num_record_batches)), reading)


def _stata(stream: IO[bytes], path: Path, reading: Reading) -> Grid:
    # Labelled answers, such as 1 for "never", keep their numbers.
    return _frames([pd.read_stata(stream, convert_categoricals=False)], reading)


def _frames(frames: Iterable[pd.DataFrame], reading: Reading) -> Grid:
    """Return the cells of consecutive DataFrames that have the same columns."""
    grid = Grid(reading.notes)

    def numbers(frame: pd.DataFrame) -> Floats:
        if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(allow_duplicates=True, names=names)
        grid.header = [str(name).strip() for name in frame]
        numeric = np.array([kind.kind in "biuf" for kind in frame.dtypes])
        values = np.full(frame.shape, np.nan)
        values[:, numeric] = frame.iloc[:, numeric].to_numpy(float, na_value=np.nan)
        for j in np.flatnonzero(~numeric).tolist():
            cells = frame.iloc[:, j]
            grid.text.setdefault(j, []).extend(cells.astype(str).where(cells.notna(), ""))
        return values

    if not min((store := Store(map(numbers, frames))).shape):
        raise InputError("The table is empty. Check that it was saved whole.")
    return grid.fill(store)


_FORMATS = (
    (rb"\x93NUMPY", "NumPy array", _npy),
    (rb"\x89HDF\r\n\x1a\n", "HDF5 file", _hdf5),
    (rb"%%MatrixMarket", "Matrix Market file", _matrix_market),
    (_geo.MAGIC, "GEO table", _geo.read_geo),
    (rb"PAR1\x15", "Parquet file", _parquet),
    (rb"ARROW1\0", "Feather file", _feather),
    (rb"<stata_dta>|[n-s][\x01\x02]\x01\x00", "Stata file", _stata),
)
