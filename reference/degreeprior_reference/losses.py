"""The latent, difference, Ising and regression problems and a user's own, with their lower bounds.

Where X is symmetric, G = (A + Aᵀ)/2 for a feasible A, so that penalty(Y) ≥ ⟨G, Y⟩ for every Y.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg, special

from degreeprior import InputError, UnboundedError
from degreeprior_reference._inputs import Matrix, array, positive_diagonal, strength
from degreeprior_reference.duality import LogDet, Penalty, Problem, log_det, symmetric

#: How far a tangent's bound reaches, in multiples of the size of X. Each further factor of ten
#: would cost the search one more digit of the gradient.
REACH = 10


class Latent(LogDet):
    """min ⟨C, S − L⟩ − log det(S − L) + β·tr L + penalty(S) over S and L ⪰ 0.

    The dual is the fit's, with G ⪰ −βI as well. X is S, and the loss takes the best L for it.
    """

    name = "latent"
    radius = Problem.radius  # The fit's would bound S − L, and not S.

    def __init__(self, C: Matrix, penalty: Penalty, beta: float) -> None:
        super().__init__(C, penalty)
        self.beta = strength(beta, "beta")

    def joint_loss(self, S: Matrix, L: Matrix) -> float:
        return super().loss(S - L) + self.beta * float(L.trace())

    def low_rank(self, S: Matrix) -> Matrix:
        """With S = KKᵀ, each eigenpair μ > 1, u of Kᵀ(C − βI)K adds (1 − 1/μ)·Ku·(Ku)ᵀ to L."""
        K = np.linalg.cholesky(S)
        mu, U = np.linalg.eigh(K.T @ (self.C - self.beta * np.eye(len(S))) @ K)
        root = K @ U[:, mu > 1] * np.sqrt(1 - 1 / mu[mu > 1])
        return root @ root.T

    def loss(self, X: Matrix) -> float:
        return self.joint_loss(X, self.low_rank(X)) if np.isfinite(log_det(X)) else np.inf

    def gradient(self, X: Matrix) -> Matrix:
        return super().gradient(X - self.low_rank(X))

    def dual_value(self, A: Matrix, X: Matrix) -> float:
        depth = -np.linalg.eigvalsh(symmetric(A))[0]
        return super().dual_value(A * (self.beta / depth if depth > self.beta else 1), X)


class Smooth(Problem):
    """A loss whose units are read from its curvature, and whose dual may not be known."""

    def __init__(self, penalty: Penalty, start: Matrix, curvature: Matrix) -> None:
        """`curvature` estimates the second derivative in each entry."""
        self.penalty, self.start, self.curvature = penalty, start, curvature
        # The price is what the largest entry is worth, or all that the penalty can change if less.
        pull = curvature * start - self.gradient(start)
        largest = (np.square(pull) / curvature).max() or 1.0
        # A pair that is zero at the start may be held there by the penalty or by chance.
        moves = penalty.moves(np.sqrt(largest * curvature))
        self.price = float(min(largest, (np.square(moves) / curvature).sum() or largest))
        self.unit = np.sqrt(self.price / curvature)

    @abstractmethod
    def by_duality(self, A: Matrix, X: Matrix) -> float:
        """Return the lower bound of a loss that `has_dual`."""

    def magnitude(self, X: Matrix) -> float:
        return super().magnitude(X) + float((self.curvature * X * X).sum())

    def dual_value(self, A: Matrix, X: Matrix) -> float:
        """Without a dual, bound the objective within `REACH` of X by the tangent of the loss.

        By convexity, objective(Y) ≥ loss(X) + ⟨G, X⟩ + ⟨∇loss(X) + G, Y − X⟩.
        """
        if not np.isfinite(value := self.loss(X)):
            return -np.inf
        if self.has_dual:
            return self.by_duality(A, X)
        G, radius = symmetric(A), REACH * (1 + np.linalg.norm(X / self.unit))
        slope = np.linalg.norm((self.gradient(X) + G) * self.unit)
        return float(value + (G * X).sum() - slope * radius)


class Difference(Smooth):
    """min ½·tr(Δ C1 Δ C2) − ⟨C1 − C2, Δ⟩ + penalty(Δ)."""

    name = "difference"

    def __init__(self, C1: Matrix, C2: Matrix, penalty: Penalty) -> None:
        if min(C1.diagonal().min(), C2.diagonal().min()) <= 0:
            raise InputError("C1 or C2 has a variance that is not positive; remove that variable.")
        # The least eigenvalue of the two correlation matrices.
        least = min(linalg.eigvalsh(C, np.diag(C.diagonal()))[0] for C in (C1, C2))
        if least < -1e-8 * len(C1):
            raise InputError("C1 and C2 must be positive semidefinite, or the loss is not convex.")
        self.C1, self.C2 = C1, C2
        # The dual inverts C1 and C2, which must leave it half of the digits.
        self.has_dual = least > 1e-8
        curvature = symmetric(np.outer(C1.diagonal(), C2.diagonal()))
        super().__init__(penalty, np.zeros_like(C1), curvature)

    def loss(self, X: Matrix) -> float:
        return float((X * (self.C1 @ X @ self.C2 / 2 - (self.C1 - self.C2))).sum())

    def gradient(self, X: Matrix) -> Matrix:
        return symmetric(self.C1 @ X @ self.C2) - (self.C1 - self.C2)

    def by_duality(self, A: Matrix, X: Matrix) -> float:
        """Minimise loss + ⟨G, ·⟩ by a Newton step from X.

        With VᵀC1V = diag(λ) and VᵀC2V = I, the Hessian is diagonal in VEVᵀ: (λ_i + λ_j)/2.
        """
        (values, V), G = linalg.eigh(self.C1, self.C2), symmetric(A)
        fall = np.square(V.T @ (self.gradient(X) + G) @ V) / np.add.outer(values, values)
        return self.loss(X) + float((G * X).sum() - fall.sum())


class Ising(Smooth):
    """min (1/m)·Σ_s Σ_i log(1 + exp(−2·x_si·(b_i + Σ_j J_ij·x_sj))) + penalty(J).

    X is J with b + J·mean(x) on its diagonal: the fields of the centred variables, which do not
    trade off against the couplings.
    """

    name = "ising"

    def __init__(self, x: Matrix, penalty: Penalty) -> None:
        self.x, variances = x, x.var(axis=0)
        # `by_duality` shrinks a point into the dual ball, which must have room in every row.
        self.has_dual = bool(penalty.w[:, :1].all())
        curvature = np.outer(variances, variances) + np.diag(variances - variances**2)
        super().__init__(penalty, np.diag(np.arctanh(x.mean(axis=0))), curvature)

    def joined(self, J: Matrix, b: Matrix) -> Matrix:
        return J + np.diag(b + J @ self.x.mean(axis=0))

    def split(self, X: Matrix) -> tuple[Matrix, Matrix]:
        J = X - np.diag(X.diagonal())
        return J, X.diagonal() - J @ self.x.mean(axis=0)

    def _logits(self, X: Matrix) -> Matrix:
        """Return the log odds of each cell having the other value."""
        J, b = self.split(X)
        return -2 * self.x * (self.x @ J + b)

    def _slope(self, p: Matrix) -> Matrix:
        """Return the gradient of Σ p·logits / m."""
        errors = -2 * self.x * p / len(p)
        G = symmetric((self.x - self.x.mean(axis=0)).T @ errors)
        np.fill_diagonal(G, errors.sum(axis=0))
        return G

    def loss(self, X: Matrix) -> float:
        return float(np.logaddexp(0, self._logits(X)).sum()) / len(self.x)

    def gradient(self, X: Matrix) -> Matrix:
        return self._slope(special.expit(self._logits(X)))

    def by_duality(self, A: Matrix, X: Matrix) -> float:
        """Use log(1 + eᶻ) ≥ p·z + entropy(p), with p lowered until the penalty outweighs p·z."""
        p = special.expit(self._logits(X))
        # The fields are free, so each column's two values must have the same total of p.
        plus, minus = ((p * (self.x == sign)).sum(axis=0) for sign in (1, -1))
        p *= np.minimum(plus, minus) / np.maximum(np.where(self.x > 0, plus, minus), 1e-300)
        shares = A - symmetric(A) - self._slope(p)
        np.fill_diagonal(shares, 0)
        used = shares != 0
        p *= np.abs(self.penalty.feasible(shares)[used] / shares[used]).min(initial=1)
        return float((special.entr(p) + special.entr(1 - p)).sum()) / len(p)


class Regression(Problem):
    """min ½·tr(Bᵀ C B) − Σ_i log B_ii + penalty(B), where B need not be symmetric."""

    name = "regression"
    outside = "Its diagonal is not positive."

    def __init__(self, C: Matrix, penalty: Penalty) -> None:
        if penalty.one_sided:
            raise InputError("Only rows pay in the regression model; pass h, not OneSided(h).")
        self.C, self.penalty = C, replace(penalty, directed=True)
        scales = positive_diagonal(C)[:, None] ** -0.5
        self.start, self.unit, self.price = np.diagflat(scales), scales * np.ones_like(C), 1.0
        # The spectrum of the correlations, which are C in these units.
        self.values, self.vectors = np.linalg.eigh(scales * C * scales.T)
        self.invertible = self.values[0] > 1e-10
        if self.values[0] < -1e-8 * len(C) or not (self.invertible or penalty.w.any()):
            raise UnboundedError(
                "The problem is unbounded: C must be positive semidefinite, and definite if alpha "
                "is 0. Pass it through dp.repair_covariance, or raise alpha if it is 0."
            )

    def loss(self, X: Matrix) -> float:
        if not X.diagonal().min() > 0:
            return np.inf
        return float((X * (self.C @ X)).sum() / 2 - np.log(X.diagonal()).sum())

    def gradient(self, X: Matrix) -> Matrix:
        return self.C @ X - np.diag(1 / X.diagonal())

    def magnitude(self, X: Matrix) -> float:
        return super().magnitude(X) + float((np.abs(X) * (np.abs(self.C) @ np.abs(X))).sum())

    def dual_value(self, A: Matrix, X: Matrix) -> float:
        """Any U with −C·U feasible off the diagonal gives Σ_i 1 + log(CU)_ii − ½·U_iᵀCU_i.

        One such U is X, with each column shrunk by the most that any of its entries needs. If C is
        invertible, another solves C·U = diag(1/X_ii) − A, which is a Newton step from X.
        """
        if not np.isfinite(value := self.loss(X)):
            return -np.inf
        G, bound = self.C @ X, -np.inf
        used = np.diag(G.diagonal()) != G
        t = np.divide(self.penalty.feasible(-G), -G, out=np.ones_like(G), where=used).min(axis=0)
        if (t * G.diagonal()).min() > 0:
            bound = (1 + np.log(t * G.diagonal()) - t**2 * (X * G).sum(axis=0) / 2).sum()
        if self.invertible:
            slope = ((self.gradient(X) + A) * self.unit).T @ self.vectors
            bound = max(bound, value + (A * X).sum() - (slope**2 / self.values).sum() / 2)
        return float(bound)


class OwnLoss(Smooth):
    """min g(X) + penalty(X), for any g that `degreeprior.minimize` takes."""

    name = "loss"

    def __init__(self, g: Any, answer: Matrix, penalty: Penalty) -> None:
        """Start from the best of the answer, the identity and zero."""
        self.g, self.penalty, self.has_dual = g, penalty, hasattr(g, "conjugate")
        identity = np.eye(len(answer))
        points = [penalty.allowed(answer)] * bool(np.isfinite(answer).all())
        start = min([*points, identity, 0 * identity], key=self.objective)
        if np.isinf(self.objective(start)):
            raise InputError("The loss is not finite at the answer, at the identity or at zero.")
        self.start_at(start)

    def start_at(self, X: Matrix) -> None:
        """Take the units anew from X. The nearer it is to the optimum, the better they are."""
        super().__init__(self.penalty, X, self._curvature(X))

    def _curvature(self, X: Matrix) -> Matrix:
        """Return the loss's own estimates if it has any, scaled to fit a random direction."""
        shape = array(self.g.curvature(X), "curvature") if hasattr(self.g, "curvature") else 1.0
        D = symmetric(np.random.default_rng(0).normal(size=X.shape)) / np.sqrt(shape)
        here = self.gradient(X)
        # Lengthen the step until the gradient's change stands clear of its rounding.
        for length in 100.0 ** np.arange(-20, 20):
            Y = X + length * D
            if np.abs(Y - X).max() > 1e-8 * np.abs(X).max() and np.isfinite(self.loss(Y)):
                turn = float(((self.gradient(Y) - here) * D).sum())
                if turn > 1e-6 * np.abs(here * D).sum():
                    return shape * np.full(X.shape, turn / length / (shape * D * D).sum())
        return shape * np.ones_like(X)

    def loss(self, X: Matrix) -> float:
        return value if np.isfinite(value := _evaluate(self.g.value, X)) else np.inf

    def gradient(self, X: Matrix) -> Matrix:
        G = array(self.g.gradient(X.copy()), "The gradient")
        if G.shape != X.shape:
            raise InputError(f"The gradient has shape {G.shape}, but the answer has {X.shape}.")
        return symmetric(G)

    def by_duality(self, A: Matrix, X: Matrix) -> float:
        G = symmetric(A)
        G *= self.g.shrinkage(-G) if hasattr(self.g, "shrinkage") else 1
        value = -_evaluate(self.g.conjugate, -G)
        if value > self.objective(X) + 1e-6 * (self.price + self.magnitude(X)):
            raise InputError(
                "The conjugate is wrong, since it gives a negative duality gap. conjugate(G) must "
                "be the supremum of ⟨G, X⟩ − value(X), constants included."
            )
        return value if np.isfinite(value) else -np.inf

    def require_tangent(self) -> None:
        """Raise unless the loss lies above its tangent, on which every bound rests."""
        X, G = self.start, self.gradient(self.start)
        noise = symmetric(np.random.default_rng(0).normal(size=X.shape))
        for D in (G * self.unit, noise):
            for length in (1e-1, -1e-1, 1e-3, -1e-3):
                step = length * self.unit * D / (np.linalg.norm(D) or 1)
                # The slack is wide enough for a loss that is computed in single precision.
                slack = 1e-6 * self.magnitude(X) + 1e-3 * np.abs(G * step).sum()
                if not self.loss(X + step) >= self.loss(X) + (G * step).sum() - slack:
                    raise InputError(
                        "The loss falls below its tangent, so it is not convex or its gradient is "
                        "wrong. Check the gradient's sign and factors, with X_ij and X_ji as "
                        "separate entries."
                    )


def _evaluate(function: Callable[[Matrix], Any], X: Matrix) -> float:
    """Call a user's function, which may fail or give NaN outside its domain."""
    try:
        with np.errstate(all="ignore"):
            return float(function(X.copy()))
    except np.linalg.LinAlgError:
        return np.inf
