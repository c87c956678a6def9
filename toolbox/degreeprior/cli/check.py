"""`degreeprior check`."""

from dataclasses import dataclass

from degreeprior.cli import options
from degreeprior.cli.fields import argument, option, switch


@dataclass(frozen=True)
class Check:
    """Check a precision matrix from any solver.

    ANSWER is the precision, and MATRIX the covariance or correlation matrix that it was fitted to.
    Each is text, .xlsx, .npy, .mtx, .mat, .rds or .RData; write FILE:NAME if it holds several. The
    exit status is 1 unless the answer is proved optimal and any certificate is valid.
    """

    answer: str = argument()
    matrix: str = argument()
    alpha: float = option(
        "The penalty's strength.", flags=["--alpha", "--t"], type=float, required=True
    )
    h: str = options.one_h("sqrt", "The graphical lasso is linear.")
    one_sided: bool = options.one_sided
    scale: str | None = option(
        "With partial, the penalty is on the answer's own partial correlations, as in fit.",
        type=options.SCALES,
    )
    prox: bool = switch("ANSWER is the prox of MATRIX, not a fit to it.")
    regression: bool = switch("ANSWER is B of the regression model, a regression in each column.")
    predictors: str | None = option("With --regression, a list of their names.", metavar="FILE")
    tol: float | None = option("The excess in the objective allowed.  [default: 1e-4]", type=float)
    penalize_diagonal: bool = switch("As R's glasso and huge do by default.")
    positive: bool = switch("Partial correlations must be positive: no X_ij is above zero.")
    forbid: str | None = options.forbid
    edge_penalty: str | None = option(
        "A matrix of further penalties for each pair.", metavar="FILE"
    )
    dual: str | None = option("The solver's dual point, to be checked as well.", metavar="FILE")
    gap: float | None = option("The duality gap that the solver claims for it.", type=float)
    max_iter: int = option("Raise it if undecided.", type=options.COUNT, default=3000)
    encoding: str | None = options.encoding
    decimal: str | None = options.decimal
    quiet: bool = options.quiet
