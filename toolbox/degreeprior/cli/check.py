"""`degreeprior check`."""

from dataclasses import dataclass

from degreeprior.cli import options
from degreeprior.cli.options import COUNT, argument, option


@dataclass(frozen=True)
class Check:
    """Check a precision matrix from any solver.

    ANSWER is the precision, and MATRIX the covariance or correlation matrix that it was fitted to.
    Each is text, .xlsx, .npy, .mtx, .mat, .rds or .RData; write FILE:NAME if it holds several. The
    exit status is 1 unless the answer is proved optimal and any certificate is valid.
    """

    answer: str = argument("answer")
    matrix: str = argument("matrix")
    alpha: float = option(
        "--alpha", "--t", "alpha", type=float, required=True, help="The penalty's strength."
    )
    h: str = options.one_h("sqrt", "The graphical lasso is linear.")
    one_sided: bool = options.one_sided
    scale: str | None = option(
        "--scale",
        type=options.SCALES,
        help="With partial, the penalty is on the answer's own partial correlations, as in fit.",
    )
    prox: bool = option(
        "--prox", is_flag=True, help="ANSWER is the prox of MATRIX, not a fit to it."
    )
    tol: float | None = option(
        "--tol", type=float, help="The excess in the objective allowed.  [default: 1e-4]"
    )
    penalize_diagonal: bool = option(
        "--penalize-diagonal", is_flag=True, help="As R's glasso and huge do by default."
    )
    forbid: str | None = options.forbid
    edge_penalty: str | None = option(
        "--edge-penalty", metavar="FILE", help="A matrix of further penalties for each pair."
    )
    dual: str | None = option(
        "--dual", metavar="FILE", help="The solver's dual point, to be checked as well."
    )
    gap: float | None = option(
        "--gap", type=float, help="The duality gap that the solver claims for it."
    )
    max_iter: int = option("--max-iter", type=COUNT, default=3000, help="Raise it if undecided.")
    encoding: str | None = options.encoding
    decimal: str | None = options.decimal
    quiet: bool = options.quiet
