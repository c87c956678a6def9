"""How a command is declared.

A command is a frozen dataclass, whose docstring is its help. Each field is declared as an `option`,
a `switch` or an `argument` of that name, or as a `part`: a value of its own that has such fields.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import click


def option(text: str | None = None, *, flags: Sequence[str] = (), **settings: Any) -> Any:
    """Declare a field as `click.option` would. The flag of max_edges is --max-edges by default."""
    return lambda name: click.option(
        *flags or [f"--{name.replace('_', '-')}"], name, help=text, **settings
    )


def switch(text: str) -> Any:
    return option(text, is_flag=True)


def argument(**settings: Any) -> Any:
    return lambda name: click.argument(name, **settings)


@dataclass(frozen=True, eq=False)
class _Part:
    kind: Any
    declared: Mapping[str, Any]

    def decorate(self, command: Any) -> Any:
        """Give a command the options."""
        for name, field in reversed([*self.declared.items()]):
            command = (field.decorate if isinstance(field, _Part) else field(name))(command)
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
