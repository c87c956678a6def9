"""`degreeprior fit`: choose a network, annotate it, print it and save it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.base.pairs import Pairs
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import dataset, specs
from degreeprior.cli.work.dataset import Dataset
from degreeprior.cli.work.output import certified, publish
from degreeprior.convex.penalty.priors import label
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.doubts import faint_edges
from degreeprior.inference.selection.refit import least_penalty, on_edges
from degreeprior.inference.selection.rules import NAMED
from degreeprior.results.folder import check_folder

#: Pairs less likely than this are left out of probabilities.csv.
_WORTH_LISTING = 0.01


@dataclass
class _Fitted:
    solution: Solution
    h: Any = None
    record: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    edge_values: dict[str, Any] = field(default_factory=dict)
    node_values: dict[str, Any] = field(default_factory=dict)


def run(file: str, given: dict[str, Any], notes: Notes) -> None:
    priors = specs.grid(given["h"], given["one_sided"])
    rule = specs.named(
        given["select"] or ("ebic" if given["covariance"] else "cv"), NAMED, "--select"
    )
    if given["out"]:
        check_folder(given["out"])
    data = dataset.load(file, given, notes)
    convex = any(given[way] is not None for way in ("alpha", "edges", "select"))
    posterior = _posterior(data, given, notes) if given["probabilities"] or given["fdr"] else None
    with workers(given["jobs"], given["scheduler"]) as n_jobs:
        if posterior and not convex:
            fitted = _by_probability(data, posterior, given["fdr"] or 0.1, given["tol"], notes)
        elif given["alpha"] is not None:
            fitted = _at_alpha(data, specs.only(priors), given, notes)
        else:
            fitted = _by_search(data, priors, rule, given, n_jobs, notes)
        if given["stability"]:
            _add_stability(fitted, data, given, n_jobs, notes)
    if posterior:
        _add_probabilities(fitted, posterior, data.names)
    _report(fitted, data, given, notes)


def _at_alpha(data: Dataset, h: Any, given: dict[str, Any], notes: Notes) -> _Fitted:
    options = {"forbidden": data.forbidden, "tol": given["tol"], "scale": given["scale"]}
    solution = dp.solve(data.source, given["alpha"], h, **options)
    if solution.n_edges == 0:
        top = dp.alpha_max(data.source, h, forbidden=data.forbidden)
        notes.add(
            f"The network is empty: alpha = {solution.alpha:g} is not below alpha_max = "
            f"{top:.6g}, where the first edges enter with h = {label(h)}. Use a smaller "
            "--alpha, or ask for a number of --edges."
        )
    return _Fitted(solution, h, {"chosen_by": "alpha"})


def _by_search(
    data: Dataset,
    priors: dict[str, Any],
    rule: Any,
    given: dict[str, Any],
    n_jobs: int | None,
    notes: Notes,
) -> _Fitted:
    shared = {"forbidden": data.forbidden, "tol": given["tol"], "scale": given["scale"]}
    if given["edges"] is not None:
        h = specs.only(priors)
        chosen, way = dp.solve_for_edges(data.source, given["edges"], h, **shared), "edges"
    else:
        if given["select"] is None and data.observed.rows < 5:
            rule = dp.EBIC()  # Too few for five folds.
        shared |= {name: given[name] for name in ("max_edges", "seed")}
        shared |= {"n_jobs": n_jobs}
        chosen, way = dp.select(data.observed, rule, priors or None, **shared), repr(rule)
    notes.add(*chosen.notes)
    record = {"chosen_by": way, "score_label": chosen.score_label}
    return _Fitted(chosen.solution, chosen.h, record, {"selection": chosen.table})


def _posterior(data: Dataset, given: dict[str, Any], notes: Notes) -> Any:
    posterior = dp.edge_posterior(data.observed, forbidden=data.forbidden, seed=given["seed"])
    notes.add(*posterior.notes)
    return posterior


def _by_probability(data: Dataset, posterior: Any, fdr: float, tol: float, notes: Notes) -> _Fitted:
    rows, cols = np.ascontiguousarray(posterior.edges(fdr).T, dtype=np.int64)
    penalty = least_penalty(data.observed.samples, len(data.names))
    solution = on_edges(data.source, Pairs(rows, cols, np.ones(len(rows))), penalty, tol)
    note = f"{len(rows)} edges are chosen at an expected false discovery rate of {fdr:g}."
    if solution.n_edges < len(rows):
        note += f" Fitted together, {len(rows) - solution.n_edges} of them come out as zero."
    if len(rows) == 0:
        note += " The network is empty as no pair is probable enough; a larger --fdr admits more."
    notes.add(note)
    return _Fitted(solution, dp.LinearPrior(), {"chosen_by": "probability", "fdr": fdr})


def _add_probabilities(fitted: _Fitted, posterior: Any, names: list[str]) -> None:
    fitted.edge_values["probability"] = posterior.probabilities
    fitted.node_values["expected_degree"] = posterior.expected_degrees
    fitted.record["probabilities_converged"] = posterior.converged
    pairs = Pairs.of(np.ascontiguousarray(posterior.probabilities), _WORTH_LISTING)
    rows, cols, values = pairs.take(np.argsort(-pairs.values, kind="stable"))
    known = np.array(names, dtype=object)
    columns = {"source": known[rows], "target": known[cols], "probability": values}
    fitted.tables["probabilities"] = pd.DataFrame(columns)


def _add_stability(
    fitted: _Fitted, data: Dataset, given: dict[str, Any], n_jobs: int | None, notes: Notes
) -> None:
    fitted.edge_values["stability"] = dp.edge_stability(
        data.observed,
        fitted.solution.alpha,
        fitted.h,
        resamples=given["stability"],
        forbidden=data.forbidden,
        seed=given["seed"],
        n_jobs=n_jobs,
        scale=given["scale"],
    )
    notes.add(f"Stability is an edge's share of {given['stability']} fits to 80% of the samples.")


def _report(fitted: _Fitted, data: Dataset, given: dict[str, Any], notes: Notes) -> None:
    solution = final = fitted.solution
    if given["refit"]:
        final = dp.refit(solution)
        notes.add("The partial correlations are refitted without the penalty.")
    elif not any(note.kind == "end_of_path" for note in notes):
        notes.add(*faint_edges(solution))
    network = dp.Network(
        final.sparse_precision,
        data.names,
        edge_values=fitted.edge_values,
        node_values=fitted.node_values,
    )
    remark, record = certified(solution)
    record |= fitted.record | {"h": label(fitted.h), "scale": solution.scale}
    publish(network, given, notes, remark, fit=record, input=data.record, tables=fitted.tables)
