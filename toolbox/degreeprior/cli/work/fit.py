"""`degreeprior fit`: choose a network, annotate it, print it and save it."""

from typing import Any

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.api.status import warned
from degreeprior.base.pairs import Pairs
from degreeprior.cli.networks import Fit
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import specs
from degreeprior.cli.work.job import Job
from degreeprior.convex.penalty.priors import label
from degreeprior.convex.solvers.refit import least_penalty, on_edges
from degreeprior.convex.solvers.solution import Solution
from degreeprior.inference.selection.doubts import faint_edges
from degreeprior.inference.selection.rules import NAMED
from degreeprior.tables.labels import named
from degreeprior.tables.observations import Observations, observe

#: Pairs less likely than this are left out of probabilities.csv.
_WORTH_LISTING = 0.01
#: A fit and its h.
_Chosen = tuple[Solution, Any]


def fit(given: Fit, notes: Notes) -> None:
    priors = specs.grid(given.h, given.one_sided)
    rule = specs.named(given.select or ("ebic" if given.covariance else "cv"), NAMED, "--select")
    job = Job(given, notes)
    data = job.covariance(given.covariance) if given.covariance else job.observed(given.correlation)
    names = named(data.labels, range(len(data.source)))
    data = observe(data, forbidden=job.forbidden(given.forbid, names))
    if given.select is None and data.rows < 5:
        rule = dp.EBIC()  # Too few for five folds.
    posterior, edge_values, node_values = None, dict[str, Any](), dict[str, Any]()
    if given.probabilities or given.fdr:
        posterior = dp.edge_posterior(data, seed=given.seed)
        notes.add(*posterior.notes)
    with workers(given.parallel) as n_jobs:
        if given.by_probability:
            solution, h = _by_probability(job, data, posterior, given.fdr or 0.1, given.tol)
        elif given.alpha is not None:
            solution, h = _at_alpha(job, data, given, given.alpha, specs.only(priors))
        else:
            solution, h = _by_search(job, data, given, priors, rule, n_jobs)
        if count := given.stability:
            how: dict[str, Any] = given.model | {"resamples": count, "seed": given.seed}
            shares = dp.edge_stability(data, solution.alpha, h, n_jobs=n_jobs, **how)
            edge_values["stability"] = shares
            notes.add(f"Stability is an edge's share of {count} fits to 80% of the samples.")
    if posterior:
        edge_values["probability"] = posterior.probabilities
        node_values["expected_degree"] = posterior.expected_degrees
        job.fit["probabilities_converged"] = posterior.converged
        job.tables["probabilities"] = _likely_pairs(posterior.probabilities, names)
    X = (dp.refit(solution) if given.refit else solution).sparse_precision
    if given.refit:
        notes.add("The partial correlations are refitted without the penalty.")
    elif not any(note.kind == "end_of_path" for note in notes):
        notes.add(*faint_edges(solution))
    job.fit |= {"h": label(h), "scale": solution.scale}
    network = dp.Network(X, names, edge_values=edge_values, node_values=node_values)
    job.publish(network, job.certify(solution))


def _at_alpha(job: Job, data: Observations, given: Fit, alpha: float, h: Any) -> _Chosen:
    solution = dp.solve(data.source, alpha, h, forbidden=data.barred, tol=given.tol, **given.model)
    if solution.n_edges == 0:
        top = dp.alpha_max(data.source, h, forbidden=data.barred, signs=given.model["signs"])
        job.notes.add(
            f"The network is empty: alpha = {solution.alpha:g} is not below alpha_max = "
            f"{top:.6g}, where the first edges enter with h = {label(h)}. Use a smaller "
            "--alpha, or ask for a number of --edges."
        )
    job.fit["chosen_by"] = "alpha"
    return solution, h


def _by_search(
    job: Job, data: Observations, given: Fit, priors: dict[str, Any], rule: Any, n_jobs: int | None
) -> _Chosen:
    how: dict[str, Any] = given.model | {"tol": given.tol}
    if given.edges is not None:
        h, way = specs.only(priors), "edges"
        chosen = dp.solve_for_edges(data.source, given.edges, h, forbidden=data.barred, **how)
    else:
        how |= {"max_edges": given.max_edges, "seed": given.seed, "n_jobs": n_jobs}
        chosen, way = dp.select(data, rule, priors or None, **how), repr(rule)
    job.notes.add(*chosen.notes)
    job.fit |= {"chosen_by": way, "score_label": chosen.score_label}
    job.tables["selection"] = chosen.table
    return chosen.solution, chosen.h


def _by_probability(
    job: Job, data: Observations, posterior: Any, fdr: float, tol: float
) -> _Chosen:
    rows, cols = np.ascontiguousarray(posterior.edges(fdr).T, dtype=np.int64)
    penalty = least_penalty(data.samples, len(data.source))
    solution = warned(on_edges(data.source, Pairs(rows, cols, np.ones(len(rows))), penalty, tol))
    note = f"{len(rows)} edges are chosen at an expected false discovery rate of {fdr:g}."
    if solution.n_edges < len(rows):
        note += f" Fitted together, {len(rows) - solution.n_edges} of them come out as zero."
    if len(rows) == 0:
        note += " The network is empty as no pair is probable enough; a larger --fdr admits more."
    job.notes.add(note)
    job.fit |= {"chosen_by": "probability", "fdr": fdr}
    return solution, dp.LinearPrior()


def _likely_pairs(probabilities: Any, names: list[str]) -> pd.DataFrame:
    pairs = Pairs.of(np.ascontiguousarray(probabilities), _WORTH_LISTING)
    rows, cols, values = pairs.take(np.argsort(-pairs.values, kind="stable"))
    known = np.array(names, dtype=object)
    return pd.DataFrame({"source": known[rows], "target": known[cols], "probability": values})
