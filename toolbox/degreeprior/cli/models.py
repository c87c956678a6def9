"""`degreeprior difference`, `latent` and `ising`."""

from typing import Any

import click

from degreeprior.cli import options
from degreeprior.cli.terminal import running


def _penalty(gamma: float, tol: float, bounds: str) -> options.Decorator:
    h_text = f"{options.H_FORMS}. Repeat it to give candidates."
    gamma_text = f"A larger value chooses a sparser network.  [default: {gamma}]"
    return options.together(
        click.option("--alpha", type=float, help="Fit at this penalty, instead of choosing it."),
        click.option("--h", multiple=True, metavar="SPEC", help=h_text),
        options.one_sided,
        click.option("--gamma", type=float, help=gamma_text),
        click.option("--tol", default=tol, show_default=True, help=f"{bounds} allowed."),
    )


_running = options.together(options.reading, options.saving, options.parallel, options.quiet)


@click.command()
@click.argument("file")
@click.argument("second", required=False)
@click.option("--by", metavar="COLUMN", help="The column of FILE that names each row's condition.")
@click.option("--conditions", nargs=2, metavar="A B", help="The two labels to compare: B less A.")
@click.option(
    "--permutations",
    type=click.IntRange(min=0),
    default=199,
    show_default=True,
    help="For the test of no difference; 0 skips it.",
)
@click.option("--paired", is_flag=True, help="The conditions hold the same subjects, in order.")
@click.option(
    "--correlation",
    type=click.Choice(["pearson", "latent"]),
    help="latent allows for binary, ordinal and censored columns.  [default: pearson for the "
    "edges, latent for the test]",
)
@_penalty(0.75, 1e-6, "Optimality residual")
@options.preparing("em", "pairwise")
@options.seed
@_running
def difference(file: str, second: str | None, **given: Any) -> None:
    """Find what was rewired between two conditions.

    Give FILE and SECOND, or split FILE --by a column. An edge is a change in the precision matrix,
    the second condition's less the first's.
    """
    if (second is None) == (given["by"] is None):
        raise click.UsageError("Give either two files, or one file and --by COLUMN.")
    if given["conditions"] and second:
        raise click.UsageError("--conditions picks labels from the column that --by names.")
    _run("difference", [file, second] if second else [file], given)


@click.command()
@click.argument("file")
@click.option("--beta", type=float, help="With --alpha: the penalty on the hidden factors.")
@click.option("--factors", type=click.IntRange(min=0), metavar="K", help="Allow at most K factors.")
@_penalty(0.5, 1e-4, "Duality gap or residual")
@options.preparing()
@options.correlation
@_running
def latent(file: str, **given: Any) -> None:
    """Find hidden factors, and the network that remains."""
    if (given["alpha"] is None) != (given["beta"] is None):
        raise click.UsageError("Give both --alpha and --beta, or neither to have them chosen.")
    _run("latent", [file], given)


@click.command()
@click.argument("file")
@_penalty(0.5, 1e-6, "Optimality residual")
@options.first
@options.groups
@_running
def ising(file: str, **given: Any) -> None:
    """Learn the network of binary variables.

    Each column of FILE has two values, such as 0 and 1, or yes and no.
    """
    _run("ising", [file], given)


def _run(model: str, files: list[str], given: dict[str, Any]) -> None:
    if given["alpha"] is not None and (len(given["h"]) > 1 or given["gamma"] is not None):
        raise click.UsageError("Several --h, and --gamma, are for choosing: leave out --alpha.")
    with running(given["quiet"]) as notes:
        from degreeprior.cli.work.models import run

        run(model, files, given, notes)
