"""`degreeprior difference`, `latent` and `ising`: read, fit, print and save."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.api.models.ising import fit_spins
from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.words import counted, listed
from degreeprior.cli import options
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import dataset, specs
from degreeprior.cli.work.dataset import Prepared
from degreeprior.cli.work.output import certified, publish
from degreeprior.cli.work.replay import short_name
from degreeprior.convex.penalty.priors import label
from degreeprior.io import Table
from degreeprior.results.folder import RUN_FILES, check_folder
from degreeprior.tables.binary import spins
from degreeprior.tables.conditions import conditions, pairs
from degreeprior.tables.correlations import dense
from degreeprior.tables.door import matched
from degreeprior.tables.frames import as_frame
from degreeprior.tables.matrices import matching
from degreeprior.tables.preparation import Steps, cleaned


@dataclass
class _Job:
    """A command's options, and what it has gathered for the saved run."""

    given: dict[str, Any]
    notes: Notes
    priors: dict[str, Any]
    n_jobs: int | None
    record: dict[str, Any] = field(default_factory=dict)
    input: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def read(self, file: str, prefix: str = "", **how: Any) -> Table:
        table = options.read(file, self.given, self.notes, **how)
        facts = dataset.provenance(file, table)
        self.input |= {prefix + name: value for name, value in facts.items()}
        return table

    def fit(self, select: Callable[..., Any], solve: Callable[..., Any]) -> Any:
        """Solve at --alpha if it was given, and otherwise have the penalty chosen."""
        if (alpha := self.given["alpha"]) is not None:
            h = specs.only(self.priors)
            self.record |= {"chosen_by": "alpha", "h": label(h)}
            fit = solve(alpha=alpha, h=h, tol=self.given["tol"])
            if fit.n_edges == 0:
                self.notes.add("The network is empty; use a smaller --alpha.")
            return fit
        how = {name: self.given[name] for name in ("gamma", "tol") if self.given[name] is not None}
        chosen = select(h=self.priors or None, n_jobs=self.n_jobs, **how)
        self.notes.add(*chosen.notes)
        self.record |= dict.fromkeys(("chosen_by", "score_label"), chosen.score_label)
        self.record["h"], self.tables["selection"] = label(chosen.h), chosen.table
        return chosen.solution


def run(model: str, files: list[str], given: dict[str, Any], notes: Notes) -> None:
    priors = specs.grid(given["h"], given["one_sided"])
    if given["out"]:
        check_folder(
            given["out"], (*RUN_FILES, "factors.csv" if model == "latent" else "matrix.npz")
        )
    with workers(given["jobs"], given["scheduler"]) as n_jobs:
        job = _Job(given, notes, priors, n_jobs, {"model": model})
        fit = {"difference": _difference, "latent": _latent, "ising": _ising}[model](job, files)
    remark, record = certified(fit, "residual" if math.isnan(fit.gap) else "gap")
    job.input["variables"] = len(fit.names)
    publish(
        fit.network,
        given,
        notes,
        remark,
        fit=record | job.record,
        input=job.input,
        tables=job.tables,
    )


def _ising(job: _Job, files: list[str]) -> Any:
    read = dataset.set_aside(job.read(files[0], words=True), job.given, job.notes)
    frame = read.data.iloc[:, : job.given["first"]]
    coded = spins(frame, read.groups)
    job.notes.add(*coded.notes)
    job.input["samples"] = len(coded.x)
    return job.fit(partial(dp.select_ising, frame, groups=read.groups), partial(fit_spins, coded))


def _latent(job: _Job, files: list[str]) -> Any:
    data, factors = dataset.load(files[0], job.given, job.notes), job.given["factors"]
    C, job.input = pd.DataFrame(dense(data.source), data.names, data.names), data.record
    fit = job.fit(
        partial(dp.select_latent, data.observed, factors="auto" if factors is None else factors),
        partial(dp.solve_latent, C, beta=job.given["beta"], rank=factors),
    )
    job.notes.add(f"Found {counted(fit.rank, 'hidden factor')}, with beta = {fit.beta:.6g}.")
    job.record |= {"beta": fit.beta, "rank": fit.rank}
    loadings = {f"factor_{k + 1}": column for k, column in enumerate(fit.loadings.T)}
    job.tables["factors"] = pd.DataFrame({"name": fit.names, **loadings})
    return fit


def _difference(job: _Job, files: list[str]) -> Any:
    both, names = _two_files(job, files) if len(files) == 2 else _two_labels(job, files[0])
    # Both conditions are prepared together, so that they keep the same variables and scale. No
    # difference in time spans the two, and the holes are left for each of them to fill.
    steps = {step: job.given[step] for step in options.STEPS}
    steps["missing"] = "pairwise" if steps["missing"] in ("auto", "mean") else steps["missing"]
    table = pd.concat([part.data for part in both])
    later = np.arange(len(table)) >= len(both[0].data)
    groups = None if both[0].groups is None else np.r_[both[0].groups, both[1].groups]
    if job.given["paired"]:
        groups = np.concatenate(pairs(both[0].data, both[1].data, groups))
    runs = later if both[0].groups is None else 2 * pd.factorize(groups)[0] + later
    clean = cleaned(matched(table, runs, read=as_frame), Steps(**steps))
    frame = clean.frame
    job.notes.add(*clean.notes)
    first, second = frame[~later[frame.index]], frame[later[frame.index]]
    groups = None if groups is None else groups[frame.index]
    read: dict[str, Any] = {"groups": groups}
    if job.given["correlation"]:
        read["correlation"] = job.given["correlation"]
    data, job.input["samples"] = conditions(first, second, **read), len(frame)
    job.input |= {"conditions": names, "condition_samples": [len(first), len(second)]}
    job.notes.add(
        f"The difference is the precision of {names[1]} ({len(second)} samples) less that of "
        f"{names[0]} ({len(first)} samples), at a pooled variance of one.",
        *data.notes,
    )
    select = partial(dp.select_difference, first, second, **read)
    fit = job.fit(select, partial(dp.solve_difference, *data.covariances()))
    top = np.argsort(-fit.rewiring, kind="stable")[:5]
    if fit.n_edges:
        job.notes.add(
            f"The highest rewiring scores are those of {listed(fit.names[i] for i in top)}."
        )
    if count := job.given["permutations"]:
        h = next(iter(job.priors.values()), None)
        how: dict[str, Any] = {**read, "seed": job.given["seed"], "n_jobs": job.n_jobs}
        test = dp.difference_test(first, second, h, permutations=count, **how)
        job.record |= {"p_value": test.p_value, "permutations": count}
        job.notes.add(f"Test of no difference: p = {test.p_value:.3g}, by {count} permutations.")
        if test.p_value > 0.05 and fit.n_edges:
            doubt = "the test finds no difference, so these edges may be noise."
            job.notes.add(warning("no_difference", doubt))
    return fit


def _two_files(job: _Job, files: list[str]) -> tuple[list[Prepared], list[str]]:
    first, second = (
        dataset.set_aside(job.read(file, prefix, whole=True), job.given, job.notes)
        for file, prefix in zip(files, ("", "second_"), strict=True)
    )
    ours, theirs = tuple(first.data), tuple(second.data)
    order = matching(ours, theirs, len(ours), len(theirs))
    if (order != np.arange(len(order))).any():
        job.notes.add("The files order their variables differently; they were matched by name.")
    return [first, second._replace(data=second.data.iloc[:, order])], [
        short_name(file, files) for file in files
    ]


def _two_labels(job: _Job, file: str) -> tuple[list[Prepared], list[str]]:
    table, by = job.read(file, whole=bool(job.given["conditions"])), job.given["by"]
    read = dataset.set_aside(table, job.given, job.notes, [by])
    column = read.aside[by]
    labels = column.map(lambda v: f"{v:.15g}" if isinstance(v, float) else v, na_action="ignore")
    found = list(labels.iloc[np.argsort(column.rank().to_numpy())].dropna().unique())
    wanted = list(job.given["conditions"] or found)
    if len(set(wanted)) != 2 or not set(wanted) <= set(found):
        raise InputError(
            f"The column {by} has {counted(len(found), 'label')}: {listed(found)}. Two are needed; "
            "name them with --conditions A B."
        )
    if unused := int((~labels.isin(wanted)).sum()):
        job.notes.add(f"Left out {counted(unused, 'sample')} with another label in {by}, or none.")
    both = [read.on_rows(np.flatnonzero(labels == name)) for name in wanted]
    return both, [f"{by} = {name}" for name in wanted]
