"""Read a square matrix as R, Matlab or any other solver saved it."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import loadmat, mmread

from degreeprior.base.errors import InputError
from degreeprior.base.memory import require_memory
from degreeprior.io._cells import counts_rows
from degreeprior.io._read import read_covariance
from degreeprior.io._table import explained

_SPEC = re.compile(r"(.*\.(mat|mtx|rds|rda|rdata))(?::([\w.]+))?", re.IGNORECASE)


def read_matrix(spec: str, **options: Any) -> pd.DataFrame:
    """Return the matrix in a file.

    ``FILE:NAME`` picks a variable or a field of a .mat, .rds or .RData file. Formats other than
    these and .mtx go to `read_covariance`, with the options.
    """
    if not (match := _SPEC.fullmatch(spec)):
        return read_covariance(spec, **options).data
    path, name = Path(match[1]).expanduser(), match[3]
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    load, remedy = _LOADERS.get(match[2].lower(), (_from_r, "Save it with write.csv."))
    with explained(f"{path.name} cannot be read", remedy):
        found = _matrices(load(path), "")
    chosen = [key for key in found if name in (None, key, key.rpartition(".")[2])]
    if not found:
        raise InputError(f"{path.name} holds no square matrix of real numbers. {remedy}")
    if len(chosen) != 1:
        raise InputError(
            f"{path.name} holds the matrices {', '.join(found)}. Name one of them, as in "
            f"{path.name}:{next(iter(found))}."
        )
    return _table(found[chosen[0]])


def is_unnamed(matrix: pd.DataFrame) -> bool:
    """Whether the names only count the columns, as R's V1, V2, … and Matlab's Var1, Var2, … do."""
    return counts_rows([re.sub(r"(?i)^(v|var|x)", "", name) for name in matrix])


def _from_r(path: Path) -> Any:
    with explained(f"{path.name} needs the extra degreeprior[r]", "Run: pip install rdata"):
        import rdata
    with warnings.catch_warnings(action="ignore"):  # It warns of each class that it lacks.
        return rdata.read_rds(path) if path.suffix.lower() == ".rds" else rdata.read_rda(path)


_LOADERS: dict[str, tuple[Callable[[Path], Any], str]] = {
    "mat": (
        partial(loadmat, simplify_cells=True, spmatrix=False),
        "Use save(file, 'X', '-v7'), or writematrix.",
    ),
    "mtx": (partial(mmread, spmatrix=False), "Save it with Matrix::writeMM."),
}


def _matrices(value: Any, name: str) -> dict[str, Any]:
    """Find the square matrices inside structs and lists, by dotted name. Lists count from 1."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value, 1)
        parts = (_matrices(inner, f"{name}.{key}".lstrip(".")) for key, inner in items)
        return {key: matrix for part in parts for key, matrix in part.items()}
    shape: tuple[int, ...] = getattr(value, "shape", ())
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        return {}
    dtypes = value.dtypes if isinstance(value, pd.DataFrame) else [value.dtype]
    return {name or "matrix": value} if all(dtype.kind in "biuf" for dtype in dtypes) else {}


def _table(matrix: Any) -> pd.DataFrame:
    n = matrix.shape[0]
    require_memory(8.0 * n**2, f"A matrix of {n} variables", "Check a smaller problem.")
    matrix = matrix.to_pandas() if hasattr(matrix, "to_pandas") else matrix
    names = [str(name) for name in getattr(matrix, "columns", ()) if isinstance(name, str)]
    names = names if len(set(names)) == n else [f"V{k + 1}" for k in range(n)]
    values = matrix.toarray() if sparse.issparse(matrix) else matrix
    return pd.DataFrame(np.asarray(values, dtype=float), names, names)
