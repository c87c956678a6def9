"""`degreeprior difference`, `latent` and `ising`: read, fit, print and save."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.api.models import fit_spins
from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.words import counted, listed
from degreeprior.cli.networks import Difference, Ising, Latent
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import specs
from degreeprior.cli.work.job import Job
from degreeprior.cli.work.replay import short_name
from degreeprior.convex.penalty.priors import label
from degreeprior.tables.binary import spins
from degreeprior.tables.conditions import conditions, pairs
from degreeprior.tables.correlations import dense
from degreeprior.tables.door import Matched, matched
from degreeprior.tables.matrices import matching


class _ModelJob(Job):
    def __init__(self, given: Difference | Latent | Ising, notes: Notes, file: str) -> None:
        self.penalty = given.penalty
        self.priors = specs.grid(given.penalty.h, given.penalty.one_sided)
        super().__init__(given, notes, file)
        self.fit["model"] = type(given).__name__.lower()

    def solved(self, select: Callable[..., Any], solve: Callable[..., Any], n_jobs: Any) -> Any:
        """Solve at --alpha if it was given, and otherwise have the penalty chosen."""
        if (alpha := self.penalty.alpha) is not None:
            h = specs.only(self.priors)
            self.fit |= {"chosen_by": "alpha", "h": label(h)}
            fit = solve(alpha=alpha, h=h, tol=self.penalty.tol)
            if fit.n_edges == 0:
                self.notes.add("The network is empty; use a smaller --alpha.")
            return fit
        gamma = {} if self.penalty.gamma is None else {"gamma": self.penalty.gamma}
        chosen = select(h=self.priors or None, tol=self.penalty.tol, n_jobs=n_jobs, **gamma)
        self.notes.add(*chosen.notes)
        self.fit |= dict.fromkeys(("chosen_by", "score_label"), chosen.score_label)
        self.fit["h"], self.tables["selection"] = label(chosen.h), chosen.table
        return chosen.solution

    def finish(self, fit: Any) -> None:
        self.publish(fit.network, self.certify(fit))


def ising(given: Ising, notes: Notes) -> None:
    job = _ModelJob(given, notes, "matrix.npz")
    with workers(given.parallel) as n_jobs:
        read = job.set_aside(job.read(given.file, words=True))
        coded = spins(read.with_frame(read.frame.iloc[:, : given.steps.first]))
        notes.add(*coded.notes)
        job.input["samples"] = len(coded.x)
        fit = job.solved(partial(dp.select_ising, coded), partial(fit_spins, coded), n_jobs)
    job.finish(fit)


def latent(given: Latent, notes: Notes) -> None:
    job, factors = _ModelJob(given, notes, "factors.csv"), given.factors
    with workers(given.parallel) as n_jobs:
        data = job.observed(given.correlation)
        C = pd.DataFrame(dense(data.source), data.labels, data.labels)
        select = partial(dp.select_latent, data, factors="auto" if factors is None else factors)
        solve = partial(dp.solve_latent, C, beta=cast(float, given.beta), rank=factors)
        fit = job.solved(select, solve, n_jobs)
    notes.add(f"Found {counted(fit.rank, 'hidden factor')}, with beta = {fit.beta:.6g}.")
    job.fit |= {"beta": fit.beta, "rank": fit.rank}
    loadings = {f"factor_{k + 1}": column for k, column in enumerate(fit.loadings.T)}
    job.tables["factors"] = pd.DataFrame({"name": fit.names, **loadings})
    job.finish(fit)


def difference(given: Difference, notes: Notes) -> None:
    job = _ModelJob(given, notes, "matrix.npz")
    how: dict[str, Any] = {"correlation": given.correlation} if given.correlation else {}
    with workers(given.parallel) as n_jobs:
        (one, two), names = (_two_files if given.second else _two_labels)(job, given)
        first, second = _prepared_together(job, one, two, given.paired)
        data, sizes = conditions(first, second, **how), [len(first.frame), len(second.frame)]
        job.input |= {"conditions": names, "condition_samples": sizes}
        notes.add(
            f"The difference is the precision of {names[1]} ({sizes[1]} samples) less that of "
            f"{names[0]} ({sizes[0]} samples), at a pooled variance of one.",
            *data.notes,
        )
        select = partial(dp.select_difference, first, second, **how)
        fit = job.solved(select, partial(dp.solve_difference, *data.covariances()), n_jobs)
        if fit.n_edges:
            top = listed(fit.names[i] for i in np.argsort(-fit.rewiring, kind="stable")[:5])
            notes.add(f"The highest rewiring scores are those of {top}.")
        if count := given.permutations:
            h = next(iter(job.priors.values()), None)
            how |= {"permutations": count, "seed": given.seed, "n_jobs": n_jobs}
            p_value = dp.difference_test(first, second, h, **how).p_value
            job.fit |= {"p_value": p_value, "permutations": count}
            notes.add(f"Test of no difference: p = {p_value:.3g}, by {count} permutations.")
            if p_value > 0.05 and fit.n_edges:
                doubt = "the test finds no difference, so these edges may be noise."
                notes.add(warning("no_difference", doubt))
    job.finish(fit)


def _prepared_together(job: Job, one: Matched, two: Matched, paired: bool) -> list[Matched]:
    """Prepare the conditions as one table, so that they keep the same variables and scale."""
    table = pd.concat([one.labelled(), two.labelled()])
    later = np.arange(len(table)) >= len(one.frame)
    groups = None if one.groups is None else np.r_[one.kept_groups(), two.kept_groups()]
    # No difference in time spans the two, and the holes are left for each of them to fill.
    runs = later if groups is None else 2 * pd.factorize(groups)[0] + later
    if paired:
        groups = np.concatenate(pairs(table[~later], table[later], groups))
    steps = job.steps
    steps = steps._replace(missing="pairwise") if steps.missing in ("auto", "mean") else steps
    frame = job.prepared(matched(table, runs), steps).frame
    halves = frame[~later[frame.index]], frame[later[frame.index]]
    return [Matched(half, table.index, groups) for half in halves]


def _two_files(job: Job, given: Difference) -> tuple[list[Matched], list[str]]:
    files = given.file, str(given.second)
    first, second = (job.set_aside(job.read(file, whole=True)) for file in files)
    ours, theirs = tuple(first.frame), tuple(second.frame)
    order = matching(ours, theirs, len(ours), len(theirs))
    if (order != np.arange(len(order))).any():
        job.notes.add("The files order their variables differently; they were matched by name.")
    both = [first, second.with_frame(second.frame.iloc[:, order])]
    return both, [short_name(file, files) for file in files]


def _two_labels(job: Job, given: Difference) -> tuple[list[Matched], list[str]]:
    by = str(given.by)
    read = job.set_aside(job.read(given.file, [by], whole=bool(given.conditions)), [by])
    column = read.covariates[by]
    labels = column.map(lambda v: f"{v:.15g}" if isinstance(v, float) else v, na_action="ignore")
    found = list(labels.iloc[np.argsort(column.rank().to_numpy())].dropna().unique())
    wanted = list(given.conditions or found)
    if len(set(wanted)) != 2 or not set(wanted) <= set(found):
        raise InputError(
            f"The column {by} has {counted(len(found), 'label')}: {listed(found)}. Two are needed; "
            "name them with --conditions A B."
        )
    if unused := int((~labels.isin(wanted)).sum()):
        job.notes.add(f"Left out {counted(unused, 'sample')} with another label in {by}, or none.")
    both = [read.with_frame(read.frame[labels == name]) for name in wanted]
    return both, [f"{by} = {name}" for name in wanted]
