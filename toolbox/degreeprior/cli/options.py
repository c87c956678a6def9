"""How a command is declared, and the options that several commands share.

A command is a frozen dataclass, whose docstring is its help. Each field is declared by a click
option or argument of the same name, or by a `part`: a value of its own that has such fields.
"""
# ruff: noqa: RUF009 (a declaration is never a field's value)

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

from degreeprior.base.choices import CORRELATIONS, FIGURE_FORMATS, MISSING_RULES, Steps

# A declaration stands in for a value of any type.
option: Any = click.option
argument: Any = click.argument

COUNT, WHOLE = click.IntRange(min=1), click.IntRange(min=0)
SCALES = click.Choice(["precision", "partial"])
H_FORMS = "sqrt:beta=2, log:eps=20,beta=0.1, geometric, linear, table:0,3,5 or my_file.py:function"


@dataclass(frozen=True, eq=False)
class _Part:
    kind: Any
    declared: Mapping[str, Any]

    def __call__(self, command: Any) -> Any:
        """Give a command the options, as a decorator of click's would."""
        for declare in reversed([*self.declared.values()]):
            command = declare(command)
        return command

    def filled(self, values: Mapping[str, Any]) -> Any:
        own = {
            name: field.filled(values) if isinstance(field, _Part) else values[name]
            for name, field in self.declared.items()
        }
        return self.kind(**own)


def part(kind: Any, **declared: Any) -> Any:
    """Declare a value by the options of its fields, which are given here or in its class."""
    return _Part(kind, declared or {field.name: field.default for field in fields(kind)})


def typed(name: str) -> bool:
    """Tell whether the running command was given this option, even at its default value."""
    source = click.get_current_context().get_parameter_source(name)
    return source is click.core.ParameterSource.COMMANDLINE


def one_h(default: str, remark: str = "") -> Any:
    text = f"{H_FORMS}. {remark}".rstrip()
    return option("--h", default=default, show_default=True, metavar="SPEC", help=text)


def several_h(remark: str) -> Any:
    return option("--h", multiple=True, metavar="SPEC", help=f"{H_FORMS}. {remark}")


def out(default: str | None) -> Any:
    kind = click.Path(file_okay=False, path_type=Path)
    text = "Folder for the results."
    return option("--out", type=kind, default=default, show_default=True, is_eager=True, help=text)


def _needs_out(context: click.Context, option: click.Parameter, value: Any) -> Any:
    if value and not context.params["out"]:  # It is eager, so it has been read.
        raise click.UsageError(f"{option.opts[0]} is for the saved pictures. Add --out FOLDER.")
    return value


one_sided = option(
    "--one-sided",
    is_flag=True,
    help="Charge each edge to its cheaper end, which finds hubs better. --h then defaults to log.",
)
seed = option("--seed", type=WHOLE, default=0, show_default=True)
figures = option(
    "--figures",
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    multiple=True,
    callback=_needs_out,
    help="Save the figures in this format as well as PNG. May be repeated.",
)
quiet = option("--quiet", is_flag=True, help="Print only results, warnings and errors.")
forbid = option("--forbid", metavar="FILE", help="An edge list of pairs that may not be edges.")
correlation = option(
    "--correlation", type=click.Choice(CORRELATIONS), default="pearson", show_default=True
)
first = option("--first", type=COUNT, metavar="N", help="Keep the first N variables.")
groups = option("--groups", metavar="COLUMN", help="The column that says which rows are related.")
encoding = option("--encoding", help="Text encoding, such as cp1252.")
decimal = option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")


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
        clr=option("--clr", is_flag=True, help="Take centred log-ratios, for proportions."),
        depth=option("--depth", is_flag=True, help="Correct counts for depth, and take logs."),
        first=first,
        top_variance=option(
            "--top-variance", type=COUNT, metavar="N", help="Keep the N most variable."
        ),
        log=option("--log", is_flag=True, help="Take logarithms."),
        difference=option(
            "--difference", is_flag=True, help="Take differences of consecutive samples."
        ),
        missing=option(
            "--missing",
            type=click.Choice(MISSING_RULES),
            metavar=f"[{'|'.join(rule for rule in MISSING_RULES if rule not in lacking)}]",
            callback=usable,
            default="auto",
            help="The rule for missing cells. The default is em where it can run, or else mean.",
        ),
    )


def _patterns(flag: str, text: str) -> Any:
    return option(flag, multiple=True, metavar="NAME", help=f"{text} * is any text; repeatable.")


@dataclass(frozen=True)
class Reading:
    """Arguments of `read_table`."""

    transpose: bool = option("--transpose", is_flag=True, help="The file has variables in rows.")
    variables_in: str | None = option(
        "--variables-in",
        type=click.Choice(["rows", "columns"]),
        help="The orientation, whatever the file suggests.",
    )
    columns: tuple[str, ...] = _patterns("--columns", "Use only these columns.")
    drop: tuple[str, ...] = _patterns("--drop", "Leave these out.")
    keep: tuple[str, ...] = _patterns("--keep", "Use these as data, whatever they look like.")
    missing_codes: tuple[float, ...] = option(
        "--missing-code",
        "missing_codes",
        multiple=True,
        type=float,
        metavar="NUMBER",
        help="A value that stands for a missing cell, such as 999. Repeatable.",
    )
    labels: bool | None = option(
        "--labels/--no-labels", default=None, help="Whether column 1 holds row labels."
    )
    header: int | None = option(
        "--header", type=WHOLE, metavar="LINE", help="The line of names; 0 for none."
    )
    delimiter: str | None = option(
        "--delimiter", help="One character, or tab, comma, semicolon, bar or space."
    )
    layout: str | None = option(
        "--layout",
        type=click.Choice(["plain", "long"]),
        help="Recognise no layout, or make a long table wide.",
    )
    encoding: str | None = encoding
    decimal: str | None = decimal
    sheet: str | None = option("--sheet", help="Worksheet, by name or by number.")


@dataclass(frozen=True)
class Saving:
    out: Path | None = out(None)
    node_groups: str | None = option(
        "--node-groups",
        metavar="FILE",
        callback=_needs_out,
        help="A variable and its group on each line, to colour the pictures.",
    )
    figures: tuple[str, ...] = figures


@dataclass(frozen=True)
class Parallel:
    jobs: int | None = option(
        "--jobs", type=int, help="Local worker processes; -1 is all cores.  [default: 1]"
    )
    scheduler: str | None = option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."
    )


READING = tuple(field.name for field in fields(Reading))


def read(source: str, given: dict[str, Any], _notes: Any) -> Any:
    """Read samples, from a mapping of options."""
    from degreeprior.cli.shortlist import shortlist
    from degreeprior.io import read_table

    return read_table(source, **{name: given[name] for name in READING}, shortlist=shortlist(given))
