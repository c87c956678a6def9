"""Place each component by stress majorisation, then pack the components side by side.

networkx's layouts take several seconds on a thousand nodes and let components overlap.
Points are complex numbers here.
"""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from threadpoolctl import threadpool_limits

_ALL_PAIRS = 1200  # Larger components keep their distances to a sample of nodes only.
_PIVOTS = 50
_STEPS = 40


def lay_out(graph: nx.Graph) -> dict[Hashable, NDArray[np.float64]]:
    """Return (x, y) for each node that has an edge. The graph has no loops."""
    nodes = [node for node, degree in graph.degree if degree]
    if not nodes:
        return {}
    A = nx.to_scipy_sparse_array(graph, nodes, weight=None, dtype=float)
    component = csgraph.connected_components(A, directed=False)[1]
    order = np.argsort(component, kind="stable")
    A, ends = A[order][:, order], np.cumsum(np.bincount(component))
    shapes, known = [], {}
    with threadpool_limits(1):  # On products this thin, threads cost more than they save.
        for start, end in zip([0, *ends[:-1]], ends, strict=True):
            block = A[start:end, start:end].sorted_indices()
            key = block.indptr.tobytes(), block.indices.tobytes()
            if key not in known:
                known[key] = _place(block)
            shapes.append(known[key])
    z = np.concatenate(_pack(shapes))
    return dict(zip((nodes[k] for k in order), np.c_[z.real, z.imag], strict=True))


def _place(A: sparse.csr_array) -> NDArray[Any]:
    """Minimise Σ (|z_i − z_j| / d_ij − 1)² for distances d along the edges of one component."""
    n, degree = A.shape[0], np.diff(A.indptr)
    if A.nnz == n * (n - 1) and n <= 30:
        return max(0.7, 0.42 * n) * np.exp(2j * np.pi * np.arange(n) / n)
    rng = np.random.default_rng(0)
    # Longer edges at nodes of high degree make room for their neighbours.
    i, j = A.nonzero()
    length = (np.sqrt(degree[i]) + np.sqrt(degree[j])) / 2
    lengths = sparse.csr_array((length, (i.astype(np.int32), j.astype(np.int32))), shape=A.shape)
    pivots = np.arange(n) if n <= _ALL_PAIRS else rng.choice(n, _PIVOTS, replace=False)
    D = csgraph.dijkstra(lengths, indices=pivots).T

    # Classical scaling on a few columns is the start. Noise parts the nodes that it superposes.
    B = D[:, rng.permutation(len(pivots))[:_PIVOTS]] ** 2
    U, s, _ = np.linalg.svd(B - B.mean(0) - B.mean(1)[:, None] + B.mean(), full_matrices=False)
    z = U[:, :2] * np.sqrt(s[:2]) @ [1, 1j]
    z *= D.mean() / np.abs(z[:, None] - z[pivots]).mean()
    z += rng.normal(scale=0.3, size=(n, 2)) @ [1, 1j]

    if n <= _ALL_PAIRS:
        z = _relax_all_pairs(z, D)
    else:
        # Each node keeps its distance from its neighbours, from the pivots, and from the hub's
        # other neighbours, of which a sample does.
        sibling = A.indptr[j] + rng.integers(degree[j], size=(3, len(j)))
        rows = np.r_[i, np.tile(i, 3), np.repeat(np.arange(n), _PIVOTS)]
        columns = np.r_[j, j[sibling].ravel(), np.tile(pivots, n)]
        d = np.r_[length, (length + length[sibling]).ravel(), D.ravel()]
        # A pivot stands for all the nodes around it.
        share = np.r_[np.ones(4 * len(i)), np.full(D.size, n / _PIVOTS / 2)]
        z = _relax_pairs(z, *(array[rows != columns] for array in (rows, columns, d, share)))
    z = z - z.mean()
    # A dense component is enlarged until it has room for its large nodes.
    z *= max(1, 0.3 * np.sqrt(A.nnz) / np.sqrt(np.mean(np.abs(z) ** 2)))
    return z * np.exp(-0.5j * np.angle((z**2).sum()))  # The long axis lies level.


def _relax_all_pairs(z: NDArray[Any], D: NDArray[Any]) -> NDArray[Any]:
    inverse = np.divide(1, D, out=np.zeros_like(D), where=D > 0).astype(np.float32)
    W = inverse**2
    total = W.sum(1, keepdims=True)
    P = np.c_[z.real, z.imag].astype(np.float32)
    for _ in range(_STEPS):
        x, y = P.T
        push = inverse / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6)
        P = ((W - push) @ P + push.sum(1, keepdims=True) * P) / total
    return P @ [1, 1j]


def _relax_pairs(z: NDArray[Any], i: Any, j: Any, d: Any, share: Any) -> NDArray[Any]:
    mean = sparse.csr_array((share / d**2, (i, np.arange(len(i)))))
    total = mean.sum(axis=1)
    for _ in range(_STEPS):
        apart = z[i] - z[j]
        z = z + mean @ (apart * (d / (np.abs(apart) + 1e-9) - 1)) / total
    return z


def _pack(shapes: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """Stack padded bounding boxes from the top, largest first, each as high as it will go."""
    sizes = np.array([(np.ptp(z.real), np.ptp(z.imag)) for z in shapes])
    boxes = np.ceil(sizes + max(1, 0.012 * np.sqrt((sizes + 1).prod(1).sum()))).astype(int)
    depth = np.zeros(max(boxes[:, 0].max(), int(1.12 * np.sqrt(boxes.prod(1).sum()))))
    placed = list(shapes)
    for k in sorted(range(len(shapes)), key=lambda k: (-boxes[k].prod(), -len(shapes[k]))):
        (width, height), z = boxes[k], shapes[k]
        tops = sliding_window_view(depth, width).max(1)
        x = int(tops.argmin())
        depth[x : x + width] = tops[x] + height
        middle = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
        placed[k] = z - middle + complex(x + width / 2, -tops[x] - height / 2)
    return placed
