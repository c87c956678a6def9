"""`degreeprior learn`."""

from typing import Any

import click

from degreeprior.base.choices import LEARNING_METHODS
from degreeprior.cli import options
from degreeprior.cli.terminal import running


def _factors(context: click.Context, option: click.Parameter, value: str) -> int | str:
    if value != "auto" and not value.isdecimal():
        raise click.BadParameter(f"{value!r} is neither a whole number nor auto.")
    return value if value == "auto" else int(value)


@click.command()
@click.argument("file")
@click.option("--edges", type=click.IntRange(min=0), metavar="K", help="Keep the K best edges.")
@click.option(
    "--regulators", metavar="FILE", help="A list of the only variables that explain others."
)
@click.option(
    "--covariate",
    "--covariates",
    multiple=True,
    metavar="COLUMN",
    help="A known cause to remove, such as batch or age. May be repeated.",
)
@click.option("--covariate-table", metavar="FILE", help="Covariates, with a row for each sample.")
@click.option(
    "--factors",
    default="auto",
    show_default=True,
    metavar="N",
    callback=_factors,
    help="Allow for this many hidden factors.",
)
@click.option(
    "--method",
    type=click.Choice(LEARNING_METHODS),
    default="sample",
    show_default=True,
    help="Sample graphs, which gives probabilities, or make a convex fit, which has a duality gap.",
)
@click.option("--h", metavar="SPEC", help=f"The shape of h, if not learnt: {options.H_FORMS}.")
@options.one_sided
@options.forbid
@options.preparing("pairwise")
@options.reading
@options.saving
@options.seed
@options.parallel
@options.quiet
def learn(file: str, **given: Any) -> None:
    """Learn the network of a table, with nothing to tune.

    FILE is a table of samples or a GEO accession. The edges go to standard output as CSV,
    strongest first, and notes to standard error.
    """
    with running(given["quiet"]) as notes:
        from degreeprior.cli.work.learn import run

        run(file, given, notes)
