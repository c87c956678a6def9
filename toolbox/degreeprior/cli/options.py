"""Options that several commands share, and the reading of FILE that they describe."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from degreeprior.base.choices import CORRELATIONS, FIGURE_FORMATS, MISSING_RULES
from degreeprior.cli.terminal import Notes

if TYPE_CHECKING:
    from degreeprior.io import Table

Decorator = Callable[[Any], Any]

#: Where the running command keeps the groups that --node-groups named, in click's `meta`.
NODE_GROUPS = "degreeprior.node_groups"
COUNT = click.IntRange(min=1)
H_FORMS = "sqrt:beta=2, log:eps=20,beta=0.1, geometric, linear, table:0,3,5 or my_file.py:function"


def together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def one_h(default: str, remark: str = "") -> Decorator:
    text = f"{H_FORMS}. {remark}".rstrip()
    h = click.option("--h", default=default, show_default=True, metavar="SPEC", help=text)
    return together(h, one_sided)


def out(default: str | None) -> Decorator:
    kind = click.Path(file_okay=False, path_type=Path)
    text = "Folder for the results."
    return click.option(
        "--out", type=kind, default=default, show_default=True, is_eager=True, help=text
    )


def _needs_out(context: click.Context, option: click.Parameter, value: Any) -> Any:
    if value and not context.params["out"]:  # It is eager, so it has been read.
        raise click.UsageError(f"{option.opts[0]} is for the saved pictures. Add --out FOLDER.")
    return value


def typed(name: str) -> bool:
    """Tell whether the running command was given this option, even at its default value."""
    source = click.get_current_context().get_parameter_source(name)
    return source is click.core.ParameterSource.COMMANDLINE


one_sided = click.option(
    "--one-sided",
    is_flag=True,
    help="Charge each edge to its cheaper end, which finds hubs better. --h then defaults to log.",
)
seed = click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
figures = click.option(
    "--figures",
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    multiple=True,
    callback=_needs_out,
    help="Save the figures in this format as well as PNG. May be repeated.",
)
saving = together(
    out(None),
    click.option(
        "--node-groups",
        metavar="FILE",
        callback=_needs_out,
        help="A variable and its group on each line, to colour the pictures.",
    ),
    figures,
)
quiet = click.option("--quiet", is_flag=True, help="Print only results, warnings and errors.")
parallel = together(
    click.option("--jobs", type=int, help="Local worker processes; -1 is all cores.  [default: 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)
forbid = click.option(
    "--forbid", metavar="FILE", help="An edge list of pairs that may not be edges."
)
correlation = click.option(
    "--correlation", type=click.Choice(CORRELATIONS), default="pearson", show_default=True
)

first = click.option("--first", type=COUNT, metavar="N", help="Keep the first N variables.")
groups = click.option(
    "--groups", metavar="COLUMN", help="The column that says which rows are related."
)


def preparing(*lacking: str) -> Decorator:
    """Return the options for a table of measurements, without these rules for missing cells."""

    def usable(_context: click.Context, _option: click.Parameter, rule: str) -> str:
        if rule in lacking:
            raise click.BadParameter(
                f"Only `fit` and `latent` can use {rule}. Leave out --missing, and the missing "
                "cells are allowed for."
            )
        return rule

    return together(
        click.option("--clr", is_flag=True, help="Take centred log-ratios, for proportions."),
        click.option("--depth", is_flag=True, help="Correct counts for depth, and take logs."),
        first,
        click.option("--top-variance", type=COUNT, metavar="N", help="Keep the N most variable."),
        click.option("--log", is_flag=True, help="Take logarithms."),
        click.option("--difference", is_flag=True, help="Take differences of consecutive samples."),
        click.option(
            "--missing",
            type=click.Choice(MISSING_RULES),
            metavar=f"[{'|'.join(rule for rule in MISSING_RULES if rule not in lacking)}]",
            callback=usable,
            default="auto",
            help="The rule for missing cells. The default is em where it can run, or else mean.",
        ),
        groups,
    )


#: The options that are arguments of `prepare` as they stand.
STEPS = ("clr", "depth", "first", "log", "difference", "top_variance", "missing")

encoding = click.option("--encoding", help="Text encoding, such as cp1252.")
decimal = click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
reading = together(
    click.option("--transpose", is_flag=True, help="The file has variables in rows."),
    click.option(
        "--variables-in",
        type=click.Choice(["rows", "columns"]),
        help="The orientation, whatever the file suggests.",
    ),
    *(
        click.option(flag, multiple=True, metavar="NAME", help=f"{text} * is any text; repeatable.")
        for flag, text in (
            ("--columns", "Use only these columns."),
            ("--drop", "Leave these out."),
            ("--keep", "Use these as data, whatever they look like."),
        )
    ),
    click.option(
        "--missing-code",
        "missing_codes",
        multiple=True,
        type=float,
        metavar="NUMBER",
        help="A value that stands for a missing cell, such as 999. Repeatable.",
    ),
    click.option("--labels/--no-labels", default=None, help="Whether column 1 holds row labels."),
    click.option(
        "--header",
        type=click.IntRange(min=0),
        metavar="LINE",
        help="The line of names; 0 for none.",
    ),
    click.option("--delimiter", help="One character, or tab, comma, semicolon, bar or space."),
    click.option(
        "--layout",
        type=click.Choice(["plain", "long"]),
        help="Recognise no layout, or make a long table wide.",
    ),
    encoding,
    decimal,
    click.option("--sheet", help="Worksheet, by name or by number."),
)
_MATRIX = ("encoding", "decimal", "sheet", "delimiter", "header", "labels", "columns", "drop")
READING = (*_MATRIX, "transpose", "variables_in", "layout", "keep", "missing_codes")


def read(
    source: str, options: dict[str, Any], notes: Notes, *, words: bool = False, whole: bool = False
) -> "Table":
    """Read samples. Of a large table, load only what --first and --top-variance can keep.

    It is loaded `whole` if those options will judge other rows than the file's.
    """
    from degreeprior.cli.shortlist import shortlist
    from degreeprior.io import read_table

    stated = {name: options[name] for name in READING}
    table = read_table(
        source, **stated, words=words, shortlist=None if whole else shortlist(options)
    )
    return _received(table, options, notes)


def read_matrix(source: str, options: dict[str, Any], notes: Notes) -> "Table":
    from degreeprior.io import read_covariance

    table = read_covariance(source, **{name: options[name] for name in _MATRIX})
    return _received(table, options, notes)


def _received(table: "Table", options: dict[str, Any], notes: Notes) -> "Table":
    """Pass on a table's notes, and read --node-groups now, so that a mistake costs no fit."""
    from degreeprior.io.side_files import read_groups

    notes.add(*table.notes)
    kept = click.get_current_context().meta if options.get("node_groups") else None
    if kept is not None and NODE_GROUPS not in kept:
        names = [*table.data, *table.unread]
        kept[NODE_GROUPS] = read_groups(options["node_groups"], names, options["encoding"])
    return table
