"""`solve` and `refit`: the Gaussian fit at one α, and without the penalty on its edges."""

from typing import Any

from numpy.typing import ArrayLike

from degreeprior.api.arguments import gaussian_problem
from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.covariance import Covariance
from degreeprior.base.errors import InputError
from degreeprior.base.types import Floats
from degreeprior.convex.losses.gaussian import cholesky
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.solvers.refit import refitted
from degreeprior.convex.solvers.solution import Solution
from degreeprior.tables.labels import aligned, column_labels


def solve(
    C: ArrayLike | Covariance,
    alpha: float,
    h: PriorLike = None,
    solver: str = "auto",
    tol: float = 1e-4,
    *,
    max_iter: int = 10_000,
    forbidden: Any = None,
    edge_penalty: Any = None,
    warm_start: Solution | ArrayLike | None = None,
    history: bool = False,
    scale: str = "precision",
    signs: Any = None,
) -> Solution:
    """Minimise ⟨C, X⟩ − log det X + α·Ω(X) over positive definite X.

    Parameters
    ----------
    C : array of shape (n, n), or StreamedCorrelation
        A covariance or correlation matrix. It may be singular, or indefinite if α is large
        enough to repair that.
    alpha : float
        The strength of the penalty. The graph is empty from `alpha_max` up.
    h : prior or callable, optional
        The degree function, or `NodePriors` with one for each node; ``SqrtPrior()`` by default.
    solver : {"auto", "tuned_admm", "proximal_gradient", "admm", "subgradient"}
        "admm" is the paper's algorithm as printed, and "subgradient" its baseline.
    tol : float
        The bound on the duality gap.
    max_iter : int
        Iterations for each block. Running out warns, and returns a positive definite matrix.
    forbidden : pairs of variables, or boolean array of shape (n, n), optional
        Pairs that may not be edges. If C is a DataFrame, they may be given by name.
    edge_penalty : symmetric array of shape (n, n), dense or sparse, optional
        P ≥ 0, which adds Σ_ij P_ij·abs(X_ij) and is not scaled by α. Its diagonal is ignored, and
        an infinite entry forbids the pair. A DataFrame is matched to C's labels.
    warm_start : Solution or positive definite array of shape (n, n), optional
        A solution for the same C, best at a somewhat larger α, or any guess at X.
    history : bool
        Record each iteration in `Solution.history`. The matrix is then solved whole, without
        being split into blocks, so that every record is of the whole problem.
    scale : {"precision", "partial"}
        "partial" puts the penalty on the partial correlations X_ij/√(X_ii·X_jj), so that a strong
        edge is not penalised for its size. The scales √X_ii are found by a series of convex fits.
        The gap certifies the answer for its own scales only. If they do not settle, or one runs
        away, as it can with fewer samples than variables, the fit ends with a warning.
    signs : -1, 1, or symmetric array of shape (n, n), optional
        The sign that X_ij may have off the diagonal. −1 keeps X_ij ≤ 0, so that no partial
        correlation is negative (MTP2). An array holds −1, 0 (free) or 1 for each pair, and a
        DataFrame is matched to C's labels.

    Raises
    ------
    InputError
        For a malformed argument; as UnboundedError if no minimum exists, and as TooLargeError
        if a connected block would not fit in memory.

    Examples
    --------
    >>> s = solve([[6, 2], [2, 1]], 0.1, lambda d: d)
    >>> s.covariance.round(6)
    array([[6. , 1.9],
           [1.9, 1. ]])
    >>> s.converged, s.gap <= 1e-4
    (True, True)
    """
    if history and scale == "partial":
        raise InputError('history records one convex fit, and scale="partial" makes several.')
    settings = {"method": solver, "tol": tol, "max_iter": max_iter, "scale": scale}
    problem = gaussian_problem(C, h, forbidden, edge_penalty, signs, history=history, **settings)
    warm = None if warm_start is None else _checked_start(warm_start, C, problem.loss.n_variables)
    return warned(problem.solve(checks.non_negative(alpha, "alpha"), warm))


def refit(solution: Solution, *, tol: float = 1e-6) -> Solution:
    """Minimise ⟨C, X⟩ − log det X over the edges of `solution`, which undoes the shrinkage.

    The result has α = 0, and the same C and `signs`, under which it may lose an edge. Its dual
    point is zero on the edges and free elsewhere.

    Parameters
    ----------
    solution : Solution
    tol : float
        The bound on the duality gap.

    Raises
    ------
    UnboundedError
        If the likelihood has no maximum on these edges.

    Examples
    --------
    >>> import degreeprior as dp
    >>> refit(dp.solve([[1, 0.6], [0.6, 1]], 0.3)).covariance.round(6)
    array([[1. , 0.6],
           [0.6, 1. ]])
    """
    if not isinstance(solution, Solution):
        raise InputError(f"refit takes a result of solve, not a {type(solution).__name__}.")
    return warned(refitted(solution, 0.0, checks.positive(tol, "tol")))


def _checked_start(given: Any, C: Any, n: int) -> Solution | Floats:
    warm: Solution | Floats
    if isinstance(given, Solution):
        warm, size = given, len(given.blocks.source)
    else:
        X = checks.symmetric_matrix(aligned(given, column_labels(C), "warm_start"), "warm_start")
        if cholesky(X) is None:
            raise InputError("warm_start is not positive definite. Pass a precision matrix.")
        warm, size = X, len(X)
    if size != n:
        raise InputError("warm_start has another number of variables than C; leave it out.")
    return warm
