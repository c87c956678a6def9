"""What `check` found, and how it is printed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

_SHOWN = 8


@dataclass(frozen=True)
class Report:
    """Two verdicts on an answer, with the evidence. Print it for a summary.

    Attributes
    ----------
    ok : bool
        The answer is proved optimal to within `tol`. No claim of the solver bears on this.
    certificate_valid : bool or None
        The dual point is feasible or within 1% of it, and bears out the claimed gap and objective.
        None if there was no dual point. A valid certificate may still have a large gap. In the
        regression model, it says that the checker's own bounds do not refute those two claims.
    objective_excess, excess_bound : float
        The answer's objective is above the optimum by at least the first and at most the second.
    tol : float
    claimed_gap, recomputed_gap : float
        The gap that came with the answer, and the one that its dual point proves once it is moved
        into the ball; NaN without them.
    dual_violation : float
        The most that an entry of the dual must move to be feasible, relative to the largest weight.
    max_difference, difference_bound : float
        The largest difference from an entry of the optimum, as the search found it, and the most
        that it is proved to be. The bound is finite only for a fit or a prox.
    differing_edges : int
        The number of missing and extra edges.
    missing_edges, extra_edges : tuple of pairs of indices
        Pairs that are edges only in the optimum, and only in the answer, largest first. Entries
        below 1e-4 in natural units do not count. An answer that is `ok` can differ in faint edges.
    worst_pair : pair of indices, or None
        The entry that is furthest from the optimum, in natural units.
    faults, certificate_faults : tuple of str
        The reasons for each verdict, if it is negative.
    notes : tuple of str
        Such as another problem that the answer does solve.
    names : sequence
        The names of the variables, if the matrix had any.
    problem : {"fit", "prox", "latent", "difference", "ising", "regression", "loss"}
        The problem that was judged.
    """

    ok: bool
    objective_excess: float
    claimed_gap: float
    recomputed_gap: float
    dual_violation: float
    max_difference: float
    differing_edges: int
    certificate_valid: bool | None = None
    excess_bound: float = float("nan")
    tol: float = float("nan")
    missing_edges: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    extra_edges: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    worst_pair: tuple[int, int] | None = None
    faults: tuple[str, ...] = ()
    certificate_faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    names: Sequence[Any] = field(default=(), repr=False)
    problem: str = ""
    difference_bound: float = float("inf")

    def __bool__(self) -> bool:
        """So that ``assert check(…)`` cannot pass a wrong answer or a false certificate."""
        return self.ok and self.certificate_valid is not False

    def __str__(self) -> str:
        if self.ok:
            verdict = f"Agrees with the optimum, to a tolerance of {self.tol:.2g}."
            if self.differing_edges:
                verdict += " Some edges differ even so; they are too faint to cost that much."
        elif self.faults:
            verdict = " ".join(["DISAGREES with the optimum.", *self.faults])
        else:
            verdict = "UNDECIDED: the bounds lie on both sides of the tolerance."
        certificate = {
            None: "No certificate came with it.",
            True: "Its certificate is valid.",
            False: " ".join(["Its certificate is INVALID.", *self.certificate_faults]),
        }[self.certificate_valid]
        least, most = max(self.objective_excess, 0), max(self.excess_bound, 0)
        proved = f", at most {self.difference_bound:.1e}" * (self.difference_bound < float("inf"))
        rows = {
            "problem judged": self.problem,
            "objective above the optimum": f"{least:.1e} to {most:.1e}",
            "largest entry difference": f"about {self.max_difference:.1e}{proved}",
            "missing edges": self._list(self.missing_edges),
            "extra edges": self._list(self.extra_edges),
        }
        if self.worst_pair and not self.ok:
            rows["furthest from the optimum"] = self._name(self.worst_pair)
        if self.certificate_valid is not None and self.problem != "regression":
            rows["gap claimed, recomputed"] = f"{self.claimed_gap:.1e}, {self.recomputed_gap:.1e}"
            rows["dual bounds exceeded by"] = f"{self.dual_violation:.1e}"
        table = [f"  {name:29}{value}" for name, value in rows.items()]
        return "\n".join([verdict, certificate, *table, *self.notes])

    def _name(self, pair: tuple[int, int]) -> str:
        return "({}, {})".format(*(self.names[k] if self.names else k for k in pair))

    def _list(self, pairs: Sequence[tuple[int, int]]) -> str:
        shown = " ".join(map(self._name, pairs[:_SHOWN])) + " …" * (len(pairs) > _SHOWN)
        return f"{len(pairs)}: {shown}" if pairs else "0"
