"""How often `learn_network` doubts the Gaussian model: on clean tables, and on spoilt ones."""

import itertools
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import degreeprior as dp
from degreeprior.base.notes import as_note
from degreeprior.base.types import Floats
from degreeprior.experiments import simulate

Form = Callable[[Floats, np.random.Generator], Floats]
KINDS = {"curve", "pooled_groups", "selected_rows"}
SHAPES = [(100, 30), (500, 20), (2000, 15)]


def pooled(x: Floats, rng: np.random.Generator) -> Floats:
    return x + np.outer(rng.random(len(x)) < 0.4, rng.normal(size=x.shape[1]))


def squares(x: Floats, _rng: np.random.Generator) -> Floats:
    return x + np.outer(x[:, 0] ** 2, np.isin(np.arange(x.shape[1]), [1, 2, 3]))


def coded(x: Floats, rng: np.random.Generator) -> Floats:
    code = rng.integers(4, size=len(x))
    return np.c_[x + rng.normal(0, 0.7, (4, x.shape[1]))[code], code + 1]


CLEAN: dict[str, Form] = {
    "Gaussian": lambda x, rng: x,
    "skewed": lambda x, rng: np.exp(x),
    "binary": lambda x, rng: 1.0 * (x > rng.uniform(-1, 1, x.shape[1])),
    "five levels": lambda x, rng: np.clip(np.round(x), -2, 2),
    "missing cells": lambda x, rng: np.where(rng.random(x.shape) < 0.15, np.nan, x),
    "hidden factor": lambda x, rng: x + np.outer(rng.normal(size=len(x)), rng.random(x.shape[1])),
}
SPOILT: dict[str, Form] = {
    "two pooled groups": pooled,
    "rows chosen by their sum": lambda x, rng: x[x.sum(axis=1) > 0],
    "three squares": squares,
    "a code of four categories": coded,
}


def doubted(form: Form, family: str, rows: int, n: int, seed: int) -> bool:
    data = simulate(family, n=n, samples=rows, seed=seed).data
    table = form(data / data.std(axis=0), np.random.default_rng(seed))
    return any(as_note(note).kind in KINDS for note in dp.learn_network(table).notes)


def main() -> None:
    warnings.simplefilter("ignore", dp.DataWarning)
    graphs = [*enumerate(["power-law", "erdos-renyi"] * 5, 100)]
    counts: dict[str, dict[str, int]] = {name: {} for name in CLEAN | SPOILT}
    for (name, form), (rows, n) in itertools.product((CLEAN | SPOILT).items(), SHAPES):
        found = [doubted(form, family, rows, n, seed) for seed, family in graphs]
        counts[name][f"{rows} × {n}"] = sum(found)
    print(f"Tables with a warning, of {len(graphs)}:", pd.DataFrame(counts).T, sep="\n")


if __name__ == "__main__":
    main()
