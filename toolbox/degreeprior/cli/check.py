"""`degreeprior check`."""

import sys
from typing import Any

import click

from degreeprior.cli import options
from degreeprior.cli.terminal import running


@click.command()
@click.argument("answer")
@click.argument("matrix")
@click.option("--alpha", "--t", "alpha", type=float, required=True, help="The penalty's strength.")
@options.one_h("sqrt", "The graphical lasso is linear.")
@click.option(
    "--scale",
    type=click.Choice(["precision", "partial"]),
    help="With partial, the penalty is on the answer's own partial correlations, as in fit.",
)
@click.option("--prox", is_flag=True, help="ANSWER is the prox of MATRIX, not a fit to it.")
@click.option("--tol", type=float, help="The excess in the objective allowed.  [default: 1e-4]")
@click.option("--penalize-diagonal", is_flag=True, help="As R's glasso and huge do by default.")
@options.forbid
@click.option("--edge-penalty", metavar="FILE", help="A matrix of further penalties for each pair.")
@click.option("--dual", metavar="FILE", help="The solver's dual point, to be checked as well.")
@click.option("--gap", type=float, help="The duality gap that the solver claims for it.")
@click.option("--max-iter", type=options.COUNT, default=3000, help="Raise it if undecided.")
@options.encoding
@options.decimal
@options.quiet
def check(answer: str, matrix: str, alpha: float, quiet: bool, **given: Any) -> None:
    """Check a precision matrix from any solver.

    ANSWER is the precision, and MATRIX the covariance or correlation matrix that it was fitted to.
    Each is text, .xlsx, .npy, .mtx, .mat, .rds or .RData; write FILE:NAME if it holds several. The
    exit status is 1 unless the answer is proved optimal and any certificate is valid.
    """
    with running(quiet) as notes:
        from degreeprior.cli.work.check import run

        report = run(answer, matrix, alpha, given, notes)
    sys.exit(0 if report else 1)
