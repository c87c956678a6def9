"""`degreeprior demo`, `compare` and `reproduce`."""
# ruff: noqa: RUF009 (a declaration is never a field's value)

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from degreeprior.base.choices import FAMILIES, STRENGTHS, USUAL_FAMILIES
from degreeprior.cli import options
from degreeprior.cli.fields import argument, option, part, switch
from degreeprior.cli.options import COUNT, WHOLE, Parallel, Reading

_FAMILY = click.Choice(FAMILIES)


class _Sizes(click.Option):
    """Takes a list, by commas or by repetition, and has a single number as its default."""

    def __init__(self, names: list[str], **settings: Any) -> None:
        super().__init__(names, type=click.IntRange(min=5), show_default=True, **settings)
        self.multiple = True

    def get_default(self, ctx: click.Context, call: bool = True) -> Any:
        return [self.default]

    def type_cast_value(self, ctx: click.Context, value: Any) -> Any:
        return super().type_cast_value(ctx, ",".join(map(str, value)).split(","))


@dataclass(frozen=True)
class Demo:
    """Recover a simulated network, with and without the prior."""

    h: str = options.one_h("log:eps=10,beta=0.02")
    one_sided: bool = options.one_sided
    family: str = option(type=_FAMILY, default="power-law", show_default=True)
    out: Path = options.out("degreeprior-demo")
    figures: tuple[str, ...] = options.figures
    seed: int = options.seed
    quiet: bool = options.quiet


@dataclass(frozen=True)
class Compare:
    """Rank your own h or method beside the others. Each h is checked against CVXPY first.

    In FILE.py:NAME, for --h or --method, NAME may also be a list or a dict of settings to tune.
    """

    h: tuple[str, ...] = options.several_h("May be repeated.")
    grid: tuple[str, ...] = option(
        "As --h, repeated: the settings of one h to tune.", multiple=True, metavar="SPEC"
    )
    one_sided: bool = options.one_sided
    scale: str = option("The scale of your h, as in fit.", type=options.SCALES, default="precision")
    model: str = option(
        "The model of your h.",
        type=click.Choice(["likelihood", "regression"]),
        default="likelihood",
    )
    method: tuple[str, ...] = option(
        "Your function from samples to scores.", multiple=True, metavar="FILE.py:NAME"
    )
    generator: tuple[str, ...] = option(
        "Your function from n and seed to a graph.", multiple=True, metavar="FILE.py:NAME"
    )
    rival: tuple[str, ...] = option(
        "Run only these beside L1, such as log or 'hub lasso'.", multiple=True, metavar="NAME"
    )
    family: tuple[str, ...] = option(
        "May be repeated.  [default: the first three]",
        type=_FAMILY,
        multiple=True,
        default=list(USUAL_FAMILIES),
    )
    strengths: str = option(type=click.Choice(STRENGTHS), default="equal")
    nodes: tuple[int, ...] = option("One size, or several as in 60,200.", cls=_Sizes, default=60)
    samples: tuple[int, ...] = option("One number, or several.", cls=_Sizes, default=500)
    graphs: int = option(type=COUNT, default=10, show_default=True)
    tuning_graphs: int = option(type=WHOLE, default=3, show_default=True)
    quick: bool = switch("Three graphs of 25 nodes, and no tuning.")
    cache: str | None = option("Keep the rivals' results here for later runs.", metavar="FOLDER")
    data: str | None = option("Rank on these samples instead of simulations.", metavar="FILE")
    truth: str | None = option("The known edges of --data.", metavar="FILE")
    first: int | None = options.first
    reading: Reading = part(Reading)
    out: Path = options.out("degreeprior-compare")
    latex: bool = switch("Save the printed table as compare.tex as well.")
    parallel: Parallel = part(Parallel)
    figures: tuple[str, ...] = options.figures
    seed: int = options.seed
    quiet: bool = options.quiet


@dataclass(frozen=True)
class Experiment:
    """What each command of `reproduce` takes."""

    quick: bool = switch("Run a small version.")
    out: Path = options.out("degreeprior-reproduce")
    figures: tuple[str, ...] = options.figures
    seed: int = options.seed
    quiet: bool = options.quiet


@dataclass(frozen=True)
class Roc(Experiment):
    """Edge recovery on synthetic scale-free graphs."""

    parallel: Parallel = part(Parallel)


class Prox(Experiment):
    """The race between prox methods."""


class Runtime(Experiment):
    """The time of a fit, by the paper's ADMM and by default."""


@dataclass(frozen=True)
class Genes(Experiment):
    """A gene network by three methods.

    FILE is any expression table or GEO accession. By default the paper's GDS1429 is downloaded
    from NCBI GEO into a cache.
    """

    file: str = argument(default="GDS1429")
    reading: Reading = part(Reading)
