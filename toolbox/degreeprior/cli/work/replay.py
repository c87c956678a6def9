"""What a saved run says of its command: the settings, and the line that repeats it."""

import os
import shlex
from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from degreeprior.cli.fields import typed

#: Options that do not change the result, and so are not recorded.
_INCIDENTAL = ("out", "quiet", "jobs", "scheduler")
#: Options that name a file. Only its name is recorded, so that a run says nothing of the machine.
_FILES = ("forbid", "regulators", "covariate_table", "node_groups")


def settings() -> dict[str, Any]:
    """Return the running command's options, and under "command" what was typed."""
    context = click.get_current_context()
    arguments = [str(p.name) for p in context.command.params if isinstance(p, click.Argument)]
    options = {
        name: Path(value).name if value and name in _FILES else value
        for name, value in context.params.items()
        if name not in (*_INCIDENTAL, *arguments)
    }
    return options | {"command": _line(context, [context.params[name] for name in arguments])}


def _line(context: click.Context, arguments: list[str | None]) -> str:
    """Return the arguments and the options that were typed, quoted for a POSIX shell."""
    words = ["degreeprior", str(context.command.name)]
    for parameter in context.command.params:
        name = str(parameter.name)
        if not typed(name) or name in _INCIDENTAL:
            continue
        value = context.params[name]
        if isinstance(parameter, click.Option) and parameter.is_flag:
            words.append(parameter.opts[0] if value else parameter.secondary_opts[0])
            continue
        for use in value if parameter.multiple else [value]:
            items = use if parameter.nargs != 1 else [use]
            if isinstance(parameter, click.Argument):
                names = [short_name(item, arguments) for item in items]
                words += [f"./{file}" if file.startswith("-") else file for file in names]
            else:
                words.append(parameter.opts[0])
                words += [Path(x).name if name in (*_FILES, "h") else str(x) for x in items]
    return shlex.join(words)


def short_name(file: str, files: Collection[str | None]) -> str:
    """Return a file's name, with as much of its folder as tells it from others of that name."""
    path = Path(file).absolute()
    folders = [Path(f).absolute().parent for f in files if f and Path(f).name == path.name]
    return path.relative_to(os.path.commonpath(folders)).as_posix()
