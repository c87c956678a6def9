"""`degreeprior fit`."""

from typing import Any

import click

from degreeprior.cli import options
from degreeprior.cli.terminal import running

_FRACTION = click.FloatRange(0, 1, min_open=True, max_open=True)


@click.command()
@click.argument("file")
@click.option("--alpha", type=float, help="Fit at this penalty strength.")
@click.option("--edges", type=click.IntRange(min=0), metavar="K", help="Find about K edges.")
@click.option(
    "--select",
    metavar="RULE",
    help="Choose alpha and h by cv:folds=5 (the default), ebic:gamma=0.5 or stars:threshold=0.05.",
)
@click.option(
    "--h", multiple=True, metavar="SPEC", help=f"{options.H_FORMS}. Repeat it for a rule to choose."
)
@options.one_sided
@click.option(
    "--scale",
    type=click.Choice(["precision", "partial"]),
    default="precision",
    show_default=True,
    help="Penalise the precision's entries, or the partial correlations, which suits strong edges.",
)
@click.option("--probabilities", is_flag=True, help="Give each edge an approximate probability.")
@click.option("--fdr", type=_FRACTION, help="False discovery rate of that network.  [default: 0.1]")
@options.forbid
@click.option("--refit", is_flag=True, help="Re-estimate the chosen edges without the penalty.")
@click.option("--stability", type=options.COUNT, metavar="N", help="Refit on N subsamples.")
@click.option("--max-edges", type=options.COUNT, metavar="K", help="Where a rule's paths end.")
@click.option("--tol", type=float, default=1e-4, show_default=True, help="Duality gap allowed.")
@options.preparing()
@options.correlation
@click.option(
    "--covariance",
    type=click.IntRange(min=2),
    metavar="SAMPLES",
    help="FILE is a covariance or correlation matrix of this many samples.",
)
@options.reading
@options.saving
@options.seed
@options.parallel
@options.quiet
def fit(file: str, **given: Any) -> None:
    """Fit the paper's convex estimator, with a certificate.

    FILE is a table of samples or a GEO accession. The edges go to standard output as CSV,
    strongest first, and notes to standard error. With no option, cross-validation chooses the
    penalty and the prior.
    """
    _refuse_conflicts(set(filter(options.typed, given)), given)
    with running(given["quiet"]) as notes:
        from degreeprior.cli.work.fit import run

        run(file, given, notes)


def _refuse_conflicts(used: set[str], given: dict[str, Any]) -> None:
    def flags(names: set[str]) -> str:
        known = click.get_current_context().command.params
        return " and ".join(sorted(option.opts[0] for option in known if option.name in names))

    ways = used & {"alpha", "edges", "select", "fdr"}
    if len(ways) > 1:
        raise click.UsageError(f"{flags(ways)} each choose the network; give only one of them.")
    by_probability = "fdr" in used or ("probabilities" in used and not ways)
    if by_probability and (idle := used & {"h", "scale", "stability", "max_edges"}):
        raise click.UsageError(
            f"A network chosen by probability has no use for {flags(idle)}. Add --alpha, --edges "
            "or --select to get a convex fit, with a probability for each of its edges."
        )
    if ways & {"alpha", "edges"} and ("max_edges" in used or len(given["h"]) > 1):
        raise click.UsageError(
            f"Several --h, and --max-edges, go with --select, not {flags(ways)}."
        )
    on_samples = {*options.STEPS, "groups", "correlation", "stability", "missing_codes"} - {"first"}
    if "covariance" in used and (idle := used & on_samples):
        raise click.UsageError(f"A covariance matrix has no samples, so leave out {flags(idle)}.")
