"""`degreeprior compare`: load the user's priors, methods, graphs or data, and rank them."""

from pathlib import Path
from typing import Any

from degreeprior import experiments
from degreeprior.cli import options
from degreeprior.cli.terminal import Notes
from degreeprior.cli.work import specs
from degreeprior.experiments.figures import Outcome, comparison_outcome
from degreeprior.io.side_files import read_pairs_of
from degreeprior.tables.preparation import prepare


def run(given: dict[str, Any], notes: Notes, n_jobs: int | None) -> Outcome:
    def load(flag: str) -> dict[str, Any]:
        loaded = {}
        for spec in given[flag]:
            built_in = flag in ("h", "grid") and not specs.in_file(spec)
            name = spec if Path(spec).name in loaded else Path(spec).name
            loaded[name] = specs.prior(spec) if built_in else specs.from_file(spec, f"--{flag}")
        return loaded

    priors, methods, families = load("h"), load("method"), load("generator")
    if given["grid"]:
        priors["yours"] = load("grid")
    if given["one_sided"]:
        priors = {
            f"one-sided {name}": specs.sided(h) for name, h in (priors or {"log": None}).items()
        }
    if not families or options.typed("family"):
        families = {name: name for name in given["family"]} | families
    if given["quick"]:
        given |= {"nodes": 25, "graphs": 3, "tuning_graphs": 0}
    sizes = ("nodes", "samples", "graphs", "tuning_graphs", "strengths", "seed")
    design, data = experiments.Design(*(given[name] for name in sizes)), None
    truth = given["truth"]
    if given["data"]:
        table = options.read(given["data"], given, notes)
        data, changes = prepare(table.data, first=given["first"])
        notes.add(*changes)
        if truth:
            truth, note = read_pairs_of(truth, list(table.data), given["encoding"], strict=False)
            notes.add(note)
    entrants: dict[str, Any] = {"methods": methods, "rivals": given["rival"] or None}
    entrants["cache"] = given["cache"]
    ranked = experiments.compare(
        priors, families, design, data=data, truth=truth, n_jobs=n_jobs, **entrants
    )
    return comparison_outcome(ranked, "compare")
