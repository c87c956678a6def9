"""`minimize`: the paper's general problem, g(X) + α·Ω(X), for a user's own g."""

import math
from dataclasses import fields
from typing import Any

from numpy.typing import ArrayLike

from degreeprior.api.arguments import penalised
from degreeprior.api.loss_checks import GivenLoss, require_consistent
from degreeprior.api.status import warned
from degreeprior.base import checks
from degreeprior.base.errors import InputError
from degreeprior.convex.losses.loss import Loss
from degreeprior.convex.penalty.penalty import Penalty
from degreeprior.convex.penalty.priors import PriorLike
from degreeprior.convex.penalty.signs import checked_signs
from degreeprior.convex.problem import Problem
from degreeprior.convex.solvers.minimum import Minimum, ProximalGradient
from degreeprior.submodular.norms import Norm, NormPenalty


def minimize(
    loss: Loss,
    start: ArrayLike,
    alpha: float,
    h: PriorLike | Norm = None,
    *,
    tol: float = 1e-6,
    max_iter: int = 10_000,
    check_gradient: bool = True,
    forbidden: Any = None,
    edge_penalty: Any = None,
    skip_diagonal: bool | None = None,
    signs: Any = None,
) -> Minimum:
    """Minimise g(X) + α·Ω(X) by proximal gradient, over matrices, or over vectors under any norm.

    Parameters
    ----------
    loss : Loss
        An object with ``value(X)`` and ``gradient(X)``, and optionally more: see `Loss`.
    start : symmetric array of shape (n, n), rectangular array, or vector
        A point where the loss is finite. For a regression with hub predictors, give each
        predictor a row and each response a column.
    alpha : float
    h : prior or callable, optional
        For a vector, a `submodular.norm` instead.
    tol : float
        The bound on the gap if the loss has a conjugate, and on the residual if not. For a loss in
        small units it is tightened in proportion, so that the answer is the same in any unit.
    max_iter : int
    check_gradient : bool
        Test the gradient and the conjugate against the value at the start, which takes a dozen
        evaluations. A mismatch raises `InputError`, as does a negative gap at any time.
    forbidden, edge_penalty : optional
        As in `solve`. `start` must be zero on the forbidden pairs.
    skip_diagonal : bool, optional
        As in `omega`.
    signs : -1, 1, or array of the shape of start, optional
        As in `solve`. `start` must keep to them. The loss should be finite beyond them too.

    Examples
    --------
    >>> import numpy as np
    >>> class Distance:
    ...     target = np.array([[1.0, 0.8], [0.8, 1.0]])
    ...     def value(self, X): return ((X - self.target) ** 2).sum() / 2
    ...     def gradient(self, X): return X - self.target
    >>> minimize(Distance(), np.eye(2), 0.3, lambda d: d).x
    array([[1. , 0.5],
           [0.5, 1. ]])
    """
    penalty: Penalty
    if not isinstance(h, Norm):
        X, penalty = penalised(start, "start", h, edge_penalty, forbidden, skip_diagonal, signs)
    elif forbidden is None and edge_penalty is None and not skip_diagonal:
        X = h.checked(start, "start")
        penalty = NormPenalty(h.F, checked_signs(signs, X.shape, symmetric=False))
    else:
        raise InputError("A vector has no pairs: leave out forbidden, edge_penalty, skip_diagonal.")
    alpha = checks.non_negative(alpha, "alpha")
    if penalty.wrong_signs(X).any():
        raise InputError("start has entries that signs rules out. Set those entries to 0.")
    if math.isinf(penalty.paid_by(X)):
        raise InputError("start is not zero on every forbidden pair. Set those entries to 0.")
    solver, given = ProximalGradient(tol, max_iter), GivenLoss(loss, X)
    if check_gradient:
        require_consistent(given, X, penalty.symmetric)
    fit = warned(Problem(given, penalty, solver).solve(alpha))
    return Minimum(*(getattr(fit, field.name) for field in fields(Minimum)))
