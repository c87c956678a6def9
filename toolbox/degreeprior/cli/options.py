"""The options that several commands share."""
# ruff: noqa: RUF009 (a declaration is never a field's value)

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from degreeprior.base.choices import CORRELATIONS, FIGURE_FORMATS, MISSING_RULES, Steps
from degreeprior.cli.fields import option, part, switch

COUNT, WHOLE = click.IntRange(min=1), click.IntRange(min=0)
SCALES = click.Choice(["precision", "partial"])
H_FORMS = (
    "sqrt:beta=2, log:eps=20,beta=0.1, geometric, linear, quantile:q=0.5, table:0,3,5 or "
    "my_file.py:function"
)


def one_h(default: str, remark: str = "") -> Any:
    text = f"{H_FORMS}. {remark}".rstrip()
    return option(text, default=default, show_default=True, metavar="SPEC")


def several_h(remark: str) -> Any:
    return option(f"{H_FORMS}. {remark}", multiple=True, metavar="SPEC")


def out(default: str | None) -> Any:
    kind = click.Path(file_okay=False, path_type=Path)
    text = "Folder for the results."
    return option(text, type=kind, default=default, show_default=True, is_eager=True)


def _needs_out(context: click.Context, option: click.Parameter, value: Any) -> Any:
    if value and not context.params["out"]:  # It is eager, so it has been read.
        raise click.UsageError(f"{option.opts[0]} is for the saved pictures. Add --out FOLDER.")
    return value


one_sided = switch(
    "Charge each edge to its cheaper end, which suits weak edges. --h then defaults to log."
)
seed = option(type=WHOLE, default=0, show_default=True)
figures = option(
    "Save the figures in this format as well as PNG. May be repeated.",
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    multiple=True,
    callback=_needs_out,
)
quiet = switch("Print only results, warnings and errors.")
forbid = option("An edge list of pairs that may not be edges.", metavar="FILE")
correlation = option(type=click.Choice(CORRELATIONS), default="pearson", show_default=True)
first = option("Keep the first N variables.", type=COUNT, metavar="N")
groups = option("The column that says which rows are related.", metavar="COLUMN")
encoding = option("Text encoding, such as cp1252.")
decimal = option("The decimal mark.", type=click.Choice([".", ","]))


def steps(*lacking: str) -> Any:
    """Declare the steps of `prepare`, without these rules for missing cells."""

    def usable(_context: click.Context, _option: click.Parameter, rule: str) -> str:
        if rule in lacking:
            raise click.BadParameter(
                f"Only `fit` and `latent` can use {rule}. Leave out --missing, and the missing "
                "cells are allowed for."
            )
        return rule

    return part(
        Steps,
        clr=switch("Take centred log-ratios, for proportions."),
        depth=switch("Correct counts for depth, and take logs."),
        first=first,
        top_variance=option("Keep the N most variable.", type=COUNT, metavar="N"),
        log=switch("Take logarithms."),
        difference=switch("Take differences of consecutive samples."),
        missing=option(
            "The rule for missing cells. The default is em where it can run, or else mean.",
            type=click.Choice(MISSING_RULES),
            metavar=f"[{'|'.join(rule for rule in MISSING_RULES if rule not in lacking)}]",
            callback=usable,
            default="auto",
        ),
    )


def _patterns(text: str) -> Any:
    return option(f"{text} * is any text; repeatable.", multiple=True, metavar="NAME")


@dataclass(frozen=True)
class Reading:
    """Arguments of `read_table`."""

    transpose: bool = switch("The file has variables in rows.")
    variables_in: str | None = option(
        "The orientation, whatever the file suggests.", type=click.Choice(["rows", "columns"])
    )
    columns: tuple[str, ...] = _patterns("Use only these columns.")
    drop: tuple[str, ...] = _patterns("Leave these out.")
    keep: tuple[str, ...] = _patterns("Use these as data, whatever they look like.")
    missing_codes: tuple[float, ...] = option(
        "A value that stands for a missing cell, such as 999. Repeatable.",
        flags=["--missing-code"],
        multiple=True,
        type=float,
        metavar="NUMBER",
    )
    labels: bool | None = option(
        "Whether column 1 holds row labels.", flags=["--labels/--no-labels"], default=None
    )
    header: int | None = option("The line of names; 0 for none.", type=WHOLE, metavar="LINE")
    delimiter: str | None = option("One character, or tab, comma, semicolon, bar or space.")
    layout: str | None = option(
        "Recognise no layout, or make a long table wide.", type=click.Choice(["plain", "long"])
    )
    encoding: str | None = encoding
    decimal: str | None = decimal
    sheet: str | None = option("Worksheet, by name or by number.")


@dataclass(frozen=True)
class Saving:
    out: Path | None = out(None)
    node_groups: str | None = option(
        "A variable and its group on each line, to colour the pictures.",
        metavar="FILE",
        callback=_needs_out,
    )
    figures: tuple[str, ...] = figures


@dataclass(frozen=True)
class Parallel:
    jobs: int | None = option("Local worker processes; -1 is all cores.  [default: 1]", type=int)
    scheduler: str | None = option("Run on this Dask cluster instead.", metavar="ADDRESS")
