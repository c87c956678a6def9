"""Parse the values of --h and --select."""

import dataclasses
import runpy
import sys
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from degreeprior.base.errors import InputError
from degreeprior.cli.fields import typed
from degreeprior.convex.penalty import priors
from degreeprior.inference.selection.grids import candidate_priors

_ONE_SIDED = "one-sided "


def prior(spec: str) -> Callable[[Any], Any]:
    """Read `sqrt:beta=2`, `linear`, `table:0,3,5` or `my_file.py:function`."""
    path, _, name = spec.rpartition(":")
    if spec.startswith(_ONE_SIDED):  # As a saved run names it.
        return priors.OneSided(prior(spec.removeprefix(_ONE_SIDED)))
    if in_file(spec):
        return only(grid([spec]))
    if path == "table":
        return priors.TablePrior([_value(text, spec) for text in name.split(",")])
    return named(spec, priors.NAMED, "--h", ", table:0,3,5 or my_file.py:function")


def grid(specs: Sequence[str], one_sided: bool = False) -> dict[str, Callable[[Any], Any]]:
    """Read any number of them, by name. What a file defines may be a list or a dict of h's."""
    read = [from_file(spec, "--h") if in_file(spec) else prior(spec) for spec in specs]
    if one_sided:
        return candidate_priors(sided(read or [None]))
    return candidate_priors(read) if read else {}


def sided(h: Any) -> Any:
    """Return an h, or each of a list or a dict of them, under the one-sided penalty."""
    if isinstance(h, Mapping):
        return {name: sided(each) for name, each in h.items()}
    if isinstance(h, list | tuple) and h and not isinstance(h[0], Real):
        return [sided(each) for each in h]
    return priors.OneSided(h)


def one(spec: str, one_sided: bool) -> Any:
    """Read the --h of `options.one_h`, whose default gives way to that of --one-sided."""
    if one_sided:
        return priors.OneSided(prior(spec) if typed("h") else None)
    return prior(spec)


def only(grid: Mapping[str, Any]) -> Any:
    """Return the one h of a grid, or None if it is empty."""
    if len(grid) > 1:
        raise InputError(
            f"--h names a grid of {len(grid)} priors, but here it takes one. A grid is for "
            "`compare`, and for fits without --alpha or --edges."
        )
    return next(iter(grid.values()), None)


def named(spec: str, kinds: Mapping[str, Any], flag: str, others: str = "") -> Any:
    """Read `name:key=value,key=value` as a call of one of these dataclasses."""
    name, _, text = spec.partition(":")
    if (kind := kinds.get(name.strip().lower())) is None:
        raise InputError(f"{flag} {spec} is unknown. Use {', '.join(kinds)}{others}.")
    known, settings = [field.name for field in dataclasses.fields(kind)], {}
    for item in filter(None, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key not in known:
            takes = ",".join(f"{key}=VALUE" for key in known) or "no settings"
            raise InputError(f"{flag} {spec}: cannot read {item!r}; {name} takes {takes}.")
        settings[key] = _value(value, spec)
    return kind(**settings)


def _value(text: str, spec: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(f"In {spec}, {text!r} is not a number.") from None


def in_file(spec: str) -> bool:
    return spec.endswith(".py") or spec.rpartition(":")[0].endswith(".py")


def from_file(spec: str, flag: str) -> Any:
    """Run the file of `my_file.py:name`, and return what it calls by that name."""
    file, _, name = spec.rpartition(":")
    if not file.endswith(".py"):
        example = spec if spec.endswith(".py") else "my_file.py"
        raise InputError(
            f"{flag} {spec} does not say which function to use: write {example}:function."
        )
    if not (path := Path(file)).is_file():
        raise InputError(f"{flag} names the file {path}, which does not exist. Check the path.")
    sys.path.append(str(path.resolve().parent))  # The file may import its neighbours.
    try:
        contents = runpy.run_path(str(path))
    except Exception as error:
        raise InputError(f"Running {path} failed: {type(error).__name__}: {error}") from error
    if name not in contents:
        found = [key for key, value in contents.items() if callable(value) and key[0] != "_"]
        raise InputError(
            f"{path} defines no {name!r}. It has: {', '.join(found) or 'no function'}."
        )
    return contents[name]
