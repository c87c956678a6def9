"""A fitted network: a sparse symmetric matrix, with names for its variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from degreeprior.base.choices import MEASURES
from degreeprior.base.errors import InputError
from degreeprior.base.words import counted

if TYPE_CHECKING:
    import networkx as nx

# On the scale of partial correlations: above the rounding of an inverse, below any real mistake.
_ASYMMETRY = 1e-6


class Network:
    """The graph of a precision matrix X. Its edges are the exact off-diagonal non-zeros.

    A network never changes: it copies its arguments and hands out copies. A notebook shows it as
    a picture to explore.

    Parameters
    ----------
    precision : array_like or sparse matrix of shape (n, n)
        Symmetric, with a positive diagonal. It is held sparse and never made dense.
    names : iterable of length n, optional
        Unique names, kept as ``str``. The default is "x0", "x1", ….
    edge_values : mapping of str to array_like or sparse matrix of shape (n, n), optional
        Further columns of `edges`, each read from the upper triangle at the edges.
    node_values : mapping of str to array_like of shape (n,), optional
        Further columns of `nodes`.
    measure : {"partial_correlation", "difference", "coupling"}
        With one of the last two, the matrix is not a precision matrix. Its diagonal is dropped,
        and the edges carry its entries as they are, under that name.

    Examples
    --------
    >>> network = Network([[2, -1, 0], [-1, 2, 0.5], [0, 0.5, 2]], ["a", "b", "c"])
    >>> network
    Network(3 nodes, 2 edges)
    >>> network.edges()
      source target  partial_correlation
    0      a      b                 0.50
    1      b      c                -0.25
    """

    __slots__ = ("_X", "_edge_values", "_i", "_j", "_measure", "_names", "_node_values", "_rho")

    def __init__(
        self,
        precision: Any,
        names: Iterable[Any] | None = None,
        *,
        edge_values: Mapping[str, Any] | None = None,
        node_values: Mapping[str, ArrayLike] | None = None,
        measure: str = "partial_correlation",
    ) -> None:
        if measure not in MEASURES:
            raise InputError(f"measure must be one of {MEASURES}; got {measure!r}.")
        self._measure, is_precision = measure, measure == MEASURES[0]
        self._X = _checked_matrix(precision, is_precision)
        n = self._X.shape[0]
        self._names = _checked_names(names, n)

        upper = sparse.triu(self._X, k=1, format="coo")
        rho = -_scaled(upper, self._X.diagonal()) if is_precision else upper.data
        order = np.lexsort((upper.col, upper.row, -np.abs(rho)))
        self._i, self._j, self._rho = upper.row[order], upper.col[order], rho[order]

        taken = ("source", "target", *dict.fromkeys((MEASURES[0], measure)), "weight")
        self._edge_values = {
            key: _at(matrix, self._i, self._j)
            for key, matrix in _columns("edge_values", edge_values, (n, n), taken).items()
        }
        self._node_values = {
            key: vector.copy()
            for key, vector in _columns(
                "node_values", node_values, (n,), ("name", "degree")
            ).items()
        }

    @property
    def measure(self) -> str:
        """What the edges' values are, and the name of their column in `edges`."""
        return self._measure

    @property
    def matrix(self) -> sparse.csr_array:
        """The matrix that the network was made from, whatever its measure."""
        return self._X.copy()

    @property
    def precision(self) -> sparse.csr_array:
        """The precision matrix X, of shape (n, n)."""
        self._require_precision()
        return self.matrix

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the nodes, in the order of the rows of X."""
        return self._names

    @property
    def n_edges(self) -> int:
        """The number of edges, each pair counted once."""
        return len(self._rho)

    @property
    def degrees(self) -> NDArray[np.int64]:
        """The number of edges at each node, in the order of `names`."""
        return np.bincount(np.r_[self._i, self._j], minlength=len(self._names)).astype(np.int64)

    @property
    def partial_correlation(self) -> sparse.csr_array:
        """The matrix of −X_ij / √(X_ii·X_jj), with a unit diagonal."""
        self._require_precision()
        upper = sparse.csr_array((self._rho, (self._i, self._j)), shape=self._X.shape)
        return upper + upper.T + sparse.eye_array(len(self._names), format="csr")

    def edges(self) -> pd.DataFrame:
        """Return the edges, strongest first, with ties in the order of `names`.

        Returns
        -------
        DataFrame
            Columns ``source``, ``target``, the `measure`, then the edge values.
        """
        names = np.array(self._names, dtype=object)
        columns = {"source": names[self._i], "target": names[self._j]}
        return pd.DataFrame({**columns, self._measure: self._rho, **self._edge_values})

    def nodes(self, *, extended: bool = False) -> pd.DataFrame:
        """Return all nodes, highest degree first, with ties in the order of `names`.

        Parameters
        ----------
        extended : bool
            Add three columns, unless a node value has the name. ``strength`` sums the absolute
            values of a node's edges. ``betweenness`` counts the pairs whose shortest path runs
            through it, where an edge's length is one over its absolute value; in a component whose
            nodes times edges exceed a million, it is estimated from a sample of the nodes.
            ``community`` numbers Louvain's communities from 1, largest first, and is 0 for a node
            without edges.

        Returns
        -------
        DataFrame
            Columns ``name``, ``degree``, then the node values.
        """
        table = pd.DataFrame({"name": self._names, "degree": self.degrees, **self._node_values})
        if extended:
            from degreeprior.plotting.structure import betweenness, communities

            graph = self.to_networkx()
            strength, community = dict(graph.degree(weight="weight")), communities(graph)
            columns = {
                "strength": [float(strength[name]) for name in self._names],
                "betweenness": list(betweenness(graph).values()),
                "community": [community.get(name, 0) for name in self._names],
            }
            table = table.assign(**{key: columns[key] for key in columns if key not in table})
        return table.sort_values("degree", ascending=False, kind="stable", ignore_index=True)

    def to_networkx(self) -> nx.Graph:
        """Return the graph on `names`, isolated nodes included.

        Returns
        -------
        networkx.Graph
            Edges carry the `measure`, its absolute value as ``weight``, and the edge values.
            Nodes carry the node values.
        """
        import networkx as nx

        names = self._names
        columns = {self._measure: self._rho, "weight": abs(self._rho), **self._edge_values}
        graph = nx.Graph()
        graph.add_nodes_from(
            (name, {key: values[k].item() for key, values in self._node_values.items()})
            for k, name in enumerate(names)
        )
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        graph.add_edges_from(
            (names[i], names[j], dict(zip(columns, row, strict=True)))
            for i, j, row in zip(self._i.tolist(), self._j.tolist(), rows, strict=True)
        )
        return graph

    def _require_precision(self) -> None:
        if self._measure != MEASURES[0]:
            raise InputError(f"A network of {self._measure}s has no precision matrix. Use .matrix.")

    def _repr_html_(self) -> str:
        from degreeprior.plotting.layout import network_layout  # These are slow to import.
        from degreeprior.results.report.page import Findings, notebook_html

        positions = network_layout(self)
        return notebook_html(Findings(self.nodes(extended=True), self.edges(), positions))

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """Unpickle. A network that was pickled without a measure holds a precision matrix."""
        for name, value in ({"_measure": MEASURES[0]} | state[1]).items():
            setattr(self, name, value)

    def __repr__(self) -> str:
        return f"Network({counted(len(self._names), 'node')}, {counted(self.n_edges, 'edge')})"


def _numeric(what: str, value: Any) -> Any:
    try:
        array = value if sparse.issparse(value) else np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} is not an array: give rows of equal length.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {array.dtype}. Convert it to float.")
    # Half and extended precision fit neither sparse matrices nor JSON.
    return array.astype(float) if array.dtype.char in "eg" else array


def _scaled(entries: sparse.coo_array, diagonal: NDArray[Any]) -> NDArray[Any]:
    """Return entries_ij / √(d_i·d_j). The product d_i·d_j itself could overflow or vanish."""
    fraction, exponent = np.frexp(diagonal)
    half, odd = np.divmod(exponent[entries.row] + exponent[entries.col], 2)
    root = np.sqrt(np.ldexp(fraction[entries.row] * fraction[entries.col], odd))
    return np.ldexp(entries.data, -half) / root


def _checked_matrix(precision: Any, is_precision: bool) -> sparse.csr_array:
    matrix = _numeric("precision", precision)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise InputError(f"precision has shape {matrix.shape}. Pass an n × n matrix with n ≥ 1.")
    X = sparse.csr_array(matrix, dtype=float, copy=True)
    X.sum_duplicates()
    if not np.isfinite(X.data).all():
        raise InputError("precision holds NaN or infinity. Check the fit that produced it.")
    diagonal = X.diagonal()
    if not is_precision:
        X = X - sparse.diags_array(diagonal)
        diagonal = np.full(len(diagonal), abs(X).max() or 1.0)
    if (diagonal <= 0).any():
        k = int(np.argmin(diagonal))
        raise InputError(
            f"precision has {diagonal[k]:g} on its diagonal, in row {k}. Pass a precision matrix, "
            "whose diagonal is positive, rather than an adjacency matrix."
        )
    skew = (X - X.T).tocoo()
    if skew.nnz:
        if np.abs(_scaled(skew, diagonal)).max() > _ASYMMETRY:
            raise InputError("precision is not symmetric. Pass both triangles, with equal values.")
        X = X / 2 + X.T / 2
    X.eliminate_zeros()
    return X


def _checked_names(names: Iterable[Any] | None, n: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"x{k}" for k in range(n))
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names is {names!r}. Pass a list with one name for each variable.")
    text = tuple(str(name) for name in names)
    if len(text) != n:
        raise InputError(f"There are {len(text)} names for {n} variables. Give one for each.")
    for name in text:
        if name.encode(errors="ignore").decode() != name:
            raise InputError(f"The name {name!r} is not valid Unicode. Check the file's encoding.")
    name, count = Counter(text).most_common(1)[0]
    if count > 1:
        raise InputError(f"The name {name!r} occurs {count} times. Make the names unique.")
    return text


def _columns(
    what: str, values: Mapping[str, Any] | None, shape: tuple[int, ...], taken: tuple[str, ...]
) -> dict[str, Any]:
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise InputError(f"{what} must be a dict from column names to arrays of shape {shape}.")
    columns = {}
    for key, value in values.items():
        if not isinstance(key, str) or key in taken:
            raise InputError(f"{what} cannot have the key {key!r}. Use a str other than {taken}.")
        columns[key] = array = _numeric(f"{what}[{key!r}]", value)
        if array.shape != shape:
            raise InputError(f"{what}[{key!r}] has shape {array.shape}. It must be {shape}.")
    return columns


def _at(matrix: Any, i: NDArray[Any], j: NDArray[Any]) -> NDArray[Any]:
    if len(i) == 0:  # SciPy answers an empty index with a sparse array.
        return np.empty(0, dtype=matrix.dtype)
    return (sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix)[i, j]
