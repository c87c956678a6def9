"""The commands that find a network: `learn`, `fit`, `difference`, `latent` and `ising`."""
# ruff: noqa: RUF009 (a declaration is never a field's value)

from dataclasses import dataclass
from typing import Any, Literal

import click

from degreeprior.base.choices import LEARNING_METHODS, Steps
from degreeprior.cli import options
from degreeprior.cli.fields import argument, option, part, switch, typed
from degreeprior.cli.options import COUNT, WHOLE, Parallel, Reading, Saving


def _factors(context: click.Context, option: click.Parameter, value: str) -> int | str:
    if value != "auto" and not value.isdecimal():
        raise click.BadParameter(f"{value!r} is neither a whole number nor auto.")
    return value if value == "auto" else int(value)


@dataclass(frozen=True)
class Learn:
    """Learn the network of a table, with nothing to tune.

    FILE is a table of samples or a GEO accession. The edges go to standard output as CSV,
    strongest first, and notes to standard error.
    """

    file: str = argument()
    edges: int | None = option("Keep the K best edges.", type=WHOLE, metavar="K")
    regulators: str | None = option(
        "A list of the only variables that explain others.", metavar="FILE"
    )
    covariate: tuple[str, ...] = option(
        "A known cause to remove, such as batch or age. May be repeated.",
        flags=["--covariate", "--covariates"],
        multiple=True,
        metavar="COLUMN",
    )
    covariate_table: str | None = option("Covariates, with a row for each sample.", metavar="FILE")
    factors: int | Literal["auto"] = option(
        "Allow for this many hidden factors.",
        default="auto",
        show_default=True,
        metavar="N",
        callback=_factors,
    )
    method: str = option(
        "Sample graphs, which gives probabilities, or get a duality gap: from a convex fit of the "
        "likelihood, or from one of all the regressions, which is the fastest.",
        type=click.Choice(LEARNING_METHODS),
        default="sample",
        show_default=True,
    )
    h: str | None = option(f"The shape of h, if not learnt: {options.H_FORMS}.", metavar="SPEC")
    one_sided: bool = options.one_sided
    forbid: str | None = options.forbid
    steps: Steps = options.steps("pairwise")
    groups: str | None = options.groups
    reading: Reading = part(Reading)
    saving: Saving = part(Saving)
    seed: int = options.seed
    parallel: Parallel = part(Parallel)
    quiet: bool = options.quiet


@dataclass(frozen=True)
class Fit:
    """Fit the paper's convex estimator, with a certificate.

    FILE is a table of samples or a GEO accession. The edges go to standard output as CSV,
    strongest first, and notes to standard error. With no option, cross-validation chooses the
    penalty and the prior.
    """

    file: str = argument()
    alpha: float | None = option("Fit at this penalty strength.", type=float)
    edges: int | None = option("Find about K edges.", type=WHOLE, metavar="K")
    select: str | None = option(
        "Choose alpha and h by cv:folds=5 (the default), ebic:gamma=0.5 or stars:threshold=0.05.",
        metavar="RULE",
    )
    h: tuple[str, ...] = options.several_h("Repeat it for a rule to choose.")
    one_sided: bool = options.one_sided
    scale: str = option(
        "Penalise the precision's entries, or the partial correlations, which suits strong edges.",
        type=options.SCALES,
        default="precision",
        show_default=True,
    )
    positive: bool = switch("Allow only positive partial correlations (MTP2).")
    probabilities: bool = switch("Give each edge an approximate probability.")
    fdr: float | None = option(
        "False discovery rate of that network.  [default: 0.1]",
        type=click.FloatRange(0, 1, min_open=True, max_open=True),
    )
    forbid: str | None = options.forbid
    refit: bool = switch("Re-estimate the chosen edges without the penalty.")
    stability: int | None = option("Refit on N subsamples.", type=COUNT, metavar="N")
    max_edges: int | None = option("Where a rule's paths end.", type=COUNT, metavar="K")
    tol: float = option("Duality gap allowed.", default=1e-4, show_default=True)
    steps: Steps = options.steps()
    groups: str | None = options.groups
    correlation: str = options.correlation
    covariance: int | None = option(
        "FILE is a covariance or correlation matrix of this many samples.",
        type=click.IntRange(min=2),
        metavar="SAMPLES",
    )
    reading: Reading = part(Reading)
    saving: Saving = part(Saving)
    seed: int = options.seed
    parallel: Parallel = part(Parallel)
    quiet: bool = options.quiet

    @property
    def model(self) -> dict[str, Any]:
        """The arguments that every convex fit of this run takes."""
        return {"scale": self.scale, "signs": -1 if self.positive else None}

    @property
    def by_probability(self) -> bool:
        convex = (self.alpha, self.edges, self.select) != (None, None, None)
        return bool(self.fdr or self.probabilities) and not convex

    def __post_init__(self) -> None:
        if " and " in (ways := _typed_flags("alpha", "edges", "select", "fdr")):
            raise click.UsageError(f"{ways} each choose the network; give only one of them.")
        convex = "h", "scale", "positive", "stability", "max_edges"
        if self.by_probability and (idle := _typed_flags(*convex)):
            raise click.UsageError(
                f"A network chosen by probability has no use for {idle}. Add --alpha, --edges "
                "or --select to get a convex fit, with a probability for each of its edges."
            )
        if ways in ("--alpha", "--edges") and (self.max_edges or len(self.h) > 1):
            raise click.UsageError(f"Several --h, and --max-edges, go with --select, not {ways}.")
        on_samples = {*Steps._fields, "groups", "correlation", "stability", "missing_codes"}
        if self.covariance and (idle := _typed_flags(*on_samples - {"first"})):
            raise click.UsageError(f"A covariance matrix has no samples, so leave out {idle}.")


def _typed_flags(*names: str) -> str:
    """List those of these options that were typed."""
    known, used = click.get_current_context().command.params, [*filter(typed, names)]
    return " and ".join(sorted(option.opts[0] for option in known if option.name in used))


@dataclass(frozen=True)
class Penalty:
    """The penalty of one of the three other models, or how it is to be chosen."""

    alpha: float | None
    h: tuple[str, ...]
    one_sided: bool
    gamma: float | None
    tol: float

    def __post_init__(self) -> None:
        if self.alpha is not None and (len(self.h) > 1 or self.gamma is not None):
            raise click.UsageError("Several --h, and --gamma, are for choosing: leave out --alpha.")


def _penalty(gamma: float, tol: float, bounds: str) -> Any:
    gamma_text = f"A larger value chooses a sparser network.  [default: {gamma}]"
    return part(
        Penalty,
        alpha=option("Fit at this penalty, instead of choosing it.", type=float),
        h=options.several_h("Repeat it to give candidates."),
        one_sided=options.one_sided,
        gamma=option(gamma_text, type=float),
        tol=option(f"{bounds} allowed.", default=tol, show_default=True),
    )


@dataclass(frozen=True)
class Difference:
    """Find what was rewired between two conditions.

    Give FILE and SECOND, or split FILE --by a column. An edge is a change in the precision matrix,
    the second condition's less the first's.
    """

    file: str = argument()
    second: str | None = argument(required=False)
    by: str | None = option("The column of FILE that names each row's condition.", metavar="COLUMN")
    conditions: tuple[str, str] | None = option(
        "The two labels to compare: B less A.", nargs=2, metavar="A B"
    )
    permutations: int = option(
        "For the test of no difference; 0 skips it.", type=WHOLE, default=199, show_default=True
    )
    paired: bool = switch("The conditions hold the same subjects, in order.")
    correlation: str | None = option(
        "latent allows for binary, ordinal and censored columns.  [default: pearson for the "
        "edges, latent for the test]",
        type=click.Choice(["pearson", "latent"]),
    )
    penalty: Penalty = _penalty(0.75, 1e-6, "Optimality residual")
    steps: Steps = options.steps("em", "pairwise")
    groups: str | None = options.groups
    seed: int = options.seed
    reading: Reading = part(Reading)
    saving: Saving = part(Saving)
    parallel: Parallel = part(Parallel)
    quiet: bool = options.quiet

    def __post_init__(self) -> None:
        if (self.second is None) == (self.by is None):
            raise click.UsageError("Give either two files, or one file and --by COLUMN.")
        if self.conditions and self.second:
            raise click.UsageError("--conditions picks labels from the column that --by names.")


@dataclass(frozen=True)
class Latent:
    """Find hidden factors, and the network that remains."""

    file: str = argument()
    beta: float | None = option("With --alpha: the penalty on the hidden factors.", type=float)
    factors: int | None = option("Allow at most K factors.", type=WHOLE, metavar="K")
    penalty: Penalty = _penalty(0.5, 1e-4, "Duality gap or residual")
    steps: Steps = options.steps()
    groups: str | None = options.groups
    correlation: str = options.correlation
    reading: Reading = part(Reading)
    saving: Saving = part(Saving)
    parallel: Parallel = part(Parallel)
    quiet: bool = options.quiet

    def __post_init__(self) -> None:
        if (self.penalty.alpha is None) != (self.beta is None):
            raise click.UsageError("Give both --alpha and --beta, or neither to have them chosen.")


@dataclass(frozen=True)
class Ising:
    """Learn the network of binary variables.

    Each column of FILE has two values, such as 0 and 1, or yes and no.
    """

    file: str = argument()
    penalty: Penalty = _penalty(0.5, 1e-6, "Optimality residual")
    steps: Steps = part(Steps, first=options.first)
    groups: str | None = options.groups
    reading: Reading = part(Reading)
    saving: Saving = part(Saving)
    parallel: Parallel = part(Parallel)
    quiet: bool = options.quiet
