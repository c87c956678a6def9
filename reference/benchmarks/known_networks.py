"""Tables whose true network is known, and how an answer is scored against it."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

from degreeprior.base.types import Bools, Floats, Ints
from degreeprior.experiments import simulate

#: The tables of "power-law", with each column negated at random.
MIXED_SIGNS = "mixed-signs"
#: Its graphs, with each edge's sign and size drawn at random.
MIXED_EDGES = "mixed-edges"
#: Each has 100 nodes and 500 samples, but the tree has 200.
SIMULATED = ("strong-tree", "hidden-factors", "power-law", MIXED_SIGNS, MIXED_EDGES, "erdos-renyi")
#: The test of Tan et al. (2014): 500 variables, 100 samples and ten hubs.
HUB_TEST = "large-hubs"
PUBLIC = ("danube", "flights", "syntren400", "syntren_ecoli", "dream4_1", "dream4_2", "sergio_ds8")
WITH_REGULATORS = ("sergio_ds8", "syntren_ecoli", "bsubtilis")
REGULATED = " with regulators"
#: Lower seeds were used in developing `learn_network`.
FIRST_SEED = 1000


class Known(NamedTuple):
    data: Floats
    #: True at [source, target].
    truth: Bools
    regulators: Ints | None = None


class Answer(NamedTuple):
    scores: Floats
    #: None for a method that only ranks.
    edges: Bools | None = None
    #: The variables, strongest hub first, if that is not by degree.
    hubs: Ints | None = None


def case_names() -> list[str]:
    """List the cases. The public ones need the folder DEGREEPRIOR_DATA."""
    public = [*PUBLIC, *(name + REGULATED for name in WITH_REGULATORS)]
    return [*SIMULATED, HUB_TEST, *(public if os.environ.get("DEGREEPRIOR_DATA") else [])]


def is_simulated(case: str) -> bool:
    return case in (*SIMULATED, HUB_TEST)


def measure_name(case: str) -> str:
    return "true hubs" if case == HUB_TEST else "F1" if case in SIMULATED else "AP"


def load(case: str, repeat: int) -> Known:
    seed = FIRST_SEED + repeat
    if case == MIXED_EDGES:
        model = simulate("power-law", 100, 500, strengths="mixed", seed=seed)
        return Known(model.data, model.truth)
    if case == MIXED_SIGNS:
        data, truth, _ = load("power-law", repeat)
        return Known(data * np.random.default_rng(seed).choice([-1, 1], len(truth)), truth)
    if is_simulated(case):
        n, samples = {HUB_TEST: (500, 100), "strong-tree": (100, 200)}.get(case, (100, 500))
        model = simulate(case, n, samples, seed=seed)
        return Known(model.data, model.truth)
    stem = Path(os.environ["DEGREEPRIOR_DATA"], case.removesuffix(REGULATED))
    table = pd.read_table(f"{stem}.tsv") if "dream" in case else pd.read_csv(f"{stem}.csv.gz")
    place, truth = table.columns.get_indexer, np.zeros((table.shape[1],) * 2, bool)
    edges = pd.read_csv(f"{stem}_edges.csv")
    truth[place(edges["source"]), place(edges["target"])] = True
    np.fill_diagonal(truth, False)
    if not case.endswith(REGULATED):
        return Known(table.to_numpy(float), truth | truth.T)
    regulators = place(Path(f"{stem}_regulators.txt").read_text().split())
    return Known(table.to_numpy(float), truth, np.unique(regulators[regulators >= 0]))


def scored_pairs(known: Known) -> Bools:
    """Every unordered pair; or the sources of known edges × the genes at either end of one."""
    truth = known.truth
    if known.regulators is None:
        return np.triu(np.ones_like(truth), 1)
    pairs = np.outer(truth.any(axis=1), truth.any(axis=0) | truth.any(axis=1))
    return pairs & ~np.eye(len(truth), dtype=bool)


def measure(case: str, known: Known, answer: Answer) -> float:
    """Return what `measure_name` says. True hubs are a share of the first ten variables."""
    pairs = scored_pairs(known)
    truth = known.truth[pairs]
    if not is_simulated(case):
        return float(average_precision_score(truth, answer.scores[pairs]))
    if answer.edges is None:
        return np.nan
    if case == HUB_TEST:
        hubs = np.argsort(-answer.edges.sum(axis=0)) if answer.hubs is None else answer.hubs
        return float(np.isin(hubs[:10], np.argsort(-known.truth.sum(axis=0))[:10]).mean())
    found = answer.edges[pairs]
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))
