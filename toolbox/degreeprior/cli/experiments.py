"""`degreeprior demo`, `compare` and `reproduce`."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from degreeprior.base.choices import FAMILIES, STRENGTHS, USUAL_FAMILIES
from degreeprior.cli import options
from degreeprior.cli.terminal import Notes, running, workers

if TYPE_CHECKING:
    from degreeprior.experiments.figures import Outcome

_FAMILY = click.Choice(FAMILIES)
_common = options.together(options.figures, options.seed, options.quiet)


def _publish(
    name: str, out: Path, notes: Notes, experiment: Callable[[], "Outcome"], table: str = ""
) -> None:
    """Run an experiment, once its picture and its main table are known to have a place."""
    from degreeprior.results.folder import check_folder, staged

    check_folder(out, [f"{name}.png", table or f"{name}_summary.csv"])
    outcome = experiment()
    click.echo(outcome.text)
    notes.add(*outcome.notes)
    with staged(out, group=name) as scratch:
        outcome.write(scratch, click.get_current_context().params["figures"])
    notes.say(f"Saved {out / f'{name}.png'}, with the numbers behind it.")


@click.command()
@options.one_h("log:eps=10,beta=0.02")
@click.option("--family", type=_FAMILY, default="power-law", show_default=True)
@options.out("degreeprior-demo")
@_common
def demo(family: str, out: Path, seed: int, quiet: bool, **given: Any) -> None:
    """Recover a simulated network, with and without the prior."""
    with running(quiet) as notes:
        from degreeprior.cli.work import specs
        from degreeprior.experiments import demo

        _publish("demo", out, notes, lambda: demo.run(specs.one(given), family, seed), "demo.csv")
        samples = shlex.quote(str(out / "samples.csv"))
        notes.say(f"To learn from the same samples: degreeprior learn {samples} --out result")


@click.command()
@click.option("--h", multiple=True, metavar="SPEC", help=f"{options.H_FORMS}. May be repeated.")
@click.option(
    "--grid", multiple=True, metavar="SPEC", help="As --h, repeated: the settings of one h to tune."
)
@options.one_sided
@click.option(
    "--method", multiple=True, metavar="FILE.py:NAME", help="Your function from samples to scores."
)
@click.option(
    "--generator",
    multiple=True,
    metavar="FILE.py:NAME",
    help="Your function from n and seed to a graph.",
)
@click.option(
    "--rival",
    multiple=True,
    metavar="NAME",
    help="Run only these beside L1, such as log or 'hub lasso'.",
)
@click.option(
    "--family",
    type=_FAMILY,
    multiple=True,
    default=list(USUAL_FAMILIES),
    help="May be repeated.  [default: the first three]",
)
@click.option("--strengths", type=click.Choice(STRENGTHS), default="equal")
@click.option("--nodes", type=click.IntRange(min=5), default=60, show_default=True)
@click.option("--samples", type=click.IntRange(min=5), default=500, show_default=True)
@click.option("--graphs", type=options.COUNT, default=10, show_default=True)
@click.option("--tuning-graphs", type=click.IntRange(min=0), default=3, show_default=True)
@click.option("--quick", is_flag=True, help="Three graphs of 25 nodes, and no tuning.")
@click.option("--cache", metavar="FOLDER", help="Keep the rivals' results here for later runs.")
@click.option("--data", metavar="FILE", help="Rank on these samples instead of simulations.")
@click.option("--truth", metavar="FILE", help="The known edges of --data.")
@options.first
@options.reading
@options.out("degreeprior-compare")
@options.parallel
@_common
def compare(out: Path, quiet: bool, **given: Any) -> None:
    """Rank your own h or method beside the others. Each h is checked against CVXPY first.

    In FILE.py:NAME, for --h or --method, NAME may also be a list or a dict of settings to tune.
    """
    with running(quiet) as notes, workers(given["jobs"], given["scheduler"]) as n_jobs:
        from degreeprior.cli.work.compare import run

        _publish("compare", out, notes, lambda: run(given, notes, n_jobs))


@click.group()
def reproduce() -> None:
    """Run one of the paper's experiments at its full size."""


_experiment = options.together(
    reproduce.command(),
    click.option("--quick", is_flag=True, help="Run a small version."),
    options.out("degreeprior-reproduce"),
    _common,
)


@_experiment
@options.parallel
def roc(
    quick: bool,
    out: Path,
    seed: int,
    quiet: bool,
    jobs: int | None,
    scheduler: str | None,
    **_: Any,
) -> None:
    """Edge recovery on synthetic scale-free graphs."""
    with running(quiet) as notes, workers(jobs, scheduler) as n_jobs:
        from degreeprior.experiments.paper import roc

        _publish("roc", out, notes, lambda: roc.run(quick, seed, n_jobs))


@_experiment
def prox(quick: bool, out: Path, seed: int, quiet: bool, **_: Any) -> None:
    """The race between prox methods."""
    with running(quiet) as notes:
        from degreeprior.experiments.paper import prox

        _publish("prox", out, notes, lambda: prox.run(quick, seed))


@_experiment
def runtime(quick: bool, out: Path, seed: int, quiet: bool, **_: Any) -> None:
    """The time of a fit, by the paper's ADMM and by default."""
    with running(quiet) as notes:
        from degreeprior.experiments.paper import runtime

        _publish("runtime", out, notes, lambda: runtime.run(quick, seed))


@_experiment
@click.argument("file", default="GDS1429")
@options.reading
def genes(file: str, quick: bool, out: Path, quiet: bool, **given: Any) -> None:
    """A gene network by three methods.

    FILE is any expression table or GEO accession. By default the paper's GDS1429 is downloaded
    from NCBI GEO into a cache.
    """
    with running(quiet) as notes:
        from degreeprior.experiments.paper import genes

        data = options.read(file, given, notes).data
        _publish("genes", out, notes, lambda: genes.run(data, Path(file).name, quick))
