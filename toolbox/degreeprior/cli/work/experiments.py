"""`degreeprior demo`, `compare` and `reproduce`: run an experiment, print it and save it."""

import logging
import shlex
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from degreeprior import experiments
from degreeprior.base.choices import Steps
from degreeprior.cli.experiments import Compare, Demo, Experiment, Genes, Roc
from degreeprior.cli.fields import typed
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import specs
from degreeprior.experiments import demo as demonstration
from degreeprior.experiments.figures import Outcome, comparison_outcome
from degreeprior.experiments.paper import genes as gene_network
from degreeprior.experiments.paper import prox as prox_race
from degreeprior.experiments.paper import roc as recovery
from degreeprior.experiments.paper import runtime as timing
from degreeprior.experiments.trials import graphs_to_run
from degreeprior.io import read_table
from degreeprior.io.side_files import read_pairs_of
from degreeprior.results.folder import check_folder, staged
from degreeprior.tables.preparation import prepare
from degreeprior.tables.shortlist import shortlist

# The command counts its graphs in a note, which --quiet can silence.
logging.getLogger("degreeprior").addHandler(logging.NullHandler())


def _publish(
    given: Demo | Compare | Experiment, notes: Notes, run: Callable[[], Outcome], table: str = ""
) -> None:
    """Run an experiment, once its picture and its main table are known to have a place."""
    name = type(given).__name__.lower()
    check_folder(given.out, [f"{name}.png", table or f"{name}_summary.csv"])
    outcome = run()
    click.echo(outcome.text)
    notes.add(*outcome.notes)
    with staged(given.out, group=name) as scratch:
        outcome.write(scratch, given.figures)
    notes.say(f"Saved {given.out / f'{name}.png'}, with the numbers behind it.")


def demo(given: Demo, notes: Notes) -> None:
    h = specs.one(given.h, given.one_sided)
    _publish(given, notes, partial(demonstration.run, h, given.family, given.seed), "demo.csv")
    samples = shlex.quote(str(given.out / "samples.csv"))
    notes.say(f"To learn from the same samples: degreeprior learn {samples} --out result")


def roc(given: Roc, notes: Notes) -> None:
    with workers(given.parallel) as n_jobs:
        _publish(given, notes, partial(recovery.run, given.quick, given.seed, n_jobs))


def prox(given: Experiment, notes: Notes) -> None:
    _publish(given, notes, partial(prox_race.run, given.quick, given.seed))


def runtime(given: Experiment, notes: Notes) -> None:
    _publish(given, notes, partial(timing.run, given.quick, given.seed))


def genes(given: Genes, notes: Notes) -> None:
    table = read_table(given.file, **vars(given.reading))
    notes.add(*table.notes)
    _publish(
        given, notes, partial(gene_network.run, table.data, Path(given.file).name, given.quick)
    )


def compare(given: Compare, notes: Notes) -> None:
    if given.quick:
        given = replace(given, nodes=(25,), graphs=3, tuning_graphs=0)
    if given.latex:
        check_folder(given.out, ["compare.tex"])
    with workers(given.parallel) as n_jobs:
        _publish(given, notes, partial(_ranked, given, notes, n_jobs))


def _ranked(given: Compare, notes: Notes, n_jobs: int | None) -> Outcome:
    priors, methods = _loaded(given.h, "--h"), _loaded(given.method, "--method")
    families = _loaded(given.generator, "--generator")
    if given.grid:
        priors["yours"] = _loaded(given.grid, "--grid")
    if given.one_sided:
        priors = {
            f"one-sided {name}": specs.sided(h) for name, h in (priors or {"log": None}).items()
        }
    if not families or typed("family"):
        families = {name: name for name in given.family} | families
    sizes = given.nodes, given.samples, given.graphs, given.tuning_graphs
    design = experiments.Design(*sizes, given.strengths, given.seed)
    data = None
    truth: Any = given.truth
    if given.data:
        leading = shortlist(Steps(first=given.first))
        table = read_table(given.data, **vars(given.reading), shortlist=leading)
        notes.add(*table.notes)
        data, changes = prepare(table.data, first=given.first)
        notes.add(*changes)
        if truth:
            truth, note = read_pairs_of(truth, [*table.data], given.reading.encoding, strict=False)
            notes.add(note)
    else:
        notes.add(graphs_to_run(design, len(families))[1])
    how: dict[str, Any] = {"methods": methods, "rivals": given.rival or None, "cache": given.cache}
    how |= {"scale": given.scale, "model": given.model}
    ranked = experiments.compare(
        priors, families, design, data=data, truth=truth, n_jobs=n_jobs, **how
    )
    files = {"compare.tex": ranked.to_latex()} if given.latex else {}
    return replace(comparison_outcome(ranked, "compare"), files=files)


def _loaded(given: tuple[str, ...], flag: str) -> dict[str, Any]:
    """Load the user's priors, methods or generators, each under its name without the folder."""
    loaded = {}
    for spec in given:
        built_in = flag in ("--h", "--grid") and not specs.in_file(spec)
        name = spec if Path(spec).name in loaded else Path(spec).name
        loaded[name] = specs.prior(spec) if built_in else specs.from_file(spec, flag)
    return loaded
