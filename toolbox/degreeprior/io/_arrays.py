"""NumPy .npy and AnnData .h5ad files, whose stated shapes are checked before they are loaded."""

import math
import warnings
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from degreeprior._types import Floats
from degreeprior.errors import InputError
from degreeprior.io import _limits
from degreeprior.io._table import Grid

NPY = b"\x93NUMPY"
HDF5 = b"\x89HDF\r\n\x1a\n"


def read_npy(stream: IO[bytes]) -> Grid:
    """Read a matrix of real numbers, never a pickle."""
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        _check(shape, dtype)
        stream.seek(0)
        return Grid(_finite(npy.read_array(stream, allow_pickle=False)))
    except InputError:
        raise
    except Exception as error:  # The header is parsed as Python, with all of its errors.
        raise InputError(
            f"The .npy file is truncated or damaged ({error}). Save it again."
        ) from error


def read_h5ad(stream: IO[bytes]) -> Grid:
    """Read X and the names of its rows and columns, leaving layers and annotations on disk."""
    try:
        import h5py
        from anndata.io import read_elem
    except ImportError as error:
        raise InputError(
            "Reading .h5ad needs anndata. Install it with: pip install anndata"
        ) from error

    def load(node: Any, limit: int) -> Any:
        for part in node.values() if isinstance(node, h5py.Group) else [node]:
            _limits.require(math.prod(part.shape), limit, "entries in one array")
            _limits.require(part.nbytes, _limits.MAX_BYTES, "bytes in one array")
        return read_elem(node)

    def names(frame: Any, size: int) -> list[str]:
        index = load(frame[frame.attrs["_index"]], _limits.MAX_SIDE)
        if len(index) != size:
            raise ValueError(f"{len(index)} names for {size} rows or columns")
        return [str(name) for name in index]

    try:
        with h5py.File(stream, "r") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Element .* without encoding metadata")
            if "X" not in file:
                raise InputError("This HDF5 file has no matrix X. Save an AnnData with X set.")
            X = file["X"]
            sparse = isinstance(X, h5py.Group)
            shape = tuple(map(int, X.attrs["shape"] if sparse else X.shape))
            _check(shape, (X["data"] if sparse else X).dtype)
            values = load(X, _limits.MAX_CELLS)
            if sparse:
                values.check_format()  # Indices out of range would corrupt memory.
                values = values.astype(float).toarray()
            return Grid(_finite(values), names(file["obs"], shape[0]), names(file["var"], shape[1]))
    except InputError:
        raise
    except Exception as error:  # anndata and h5py share no base class of errors.
        raise InputError(
            f"This is not a readable .h5ad file ({error}). Save it again with a current anndata."
        ) from error


def _check(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        raise InputError(
            f"The array holds {dtype}, not real numbers, and pickled objects are never loaded. "
            "Save it as floats."
        )
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"The array has shape {shape}. Save a matrix of samples × variables.")
    _limits.check_shape(*shape)


def _finite(array: Any) -> Floats:
    values = np.asarray(array, dtype=float)
    if (infinite := np.isinf(values)).any():
        row, column = divmod(int(infinite.argmax()), values.shape[1])
        raise InputError(
            f"Row {row + 1}, column {column + 1}: the value is infinite. "
            "Replace inf with a finite number or NaN."
        )
    return values
