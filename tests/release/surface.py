"""Describe what programs can rely on: names, signatures, flags, and what `--out` writes.

To pin a release, run this file in its checkout and keep the output as COMMIT.json.
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import re
import tempfile
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner
from hypothesis.strategies import SearchStrategy

from degreeprior.cli import main
from degreeprior.experiments import simulate

FITS = [
    "--select ebic",
    "--select cv:folds=2 --h linear",
    "--edges 5 --probabilities --stability 2 --refit",
    "--fdr 0.2",
]
OTHER_COMMANDS = [
    "learn data.csv",
    "latent data.csv",
    "difference data.csv second.csv --permutations 9",
    "ising binary.csv",
]


def resolve(name):
    module, _, attribute = name.rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def public_names(manual):
    """Yield the names on the API page. Those of a whole module are the functions it documents."""
    for kind, name in re.findall(r"auto(\w+):: (degreeprior\S+)", manual):
        if kind != "module":
            yield name
            continue
        for member, thing in inspect.getmembers(importlib.import_module(name), callable):
            if not member.startswith("_") and getattr(thing, "__module__", None) == name:
                yield f"{name}.{member}"


def shown(default):
    """A strategy's repr is its recipe, in words that change with hypothesis."""
    return "a strategy" if isinstance(default, SearchStrategy) else repr(default)


def parameters(function):
    """Return [name, kind, default] for each parameter, with None for a required one."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else shown(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("degreeprior")]
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "set_"))}
    if dataclasses.is_dataclass(thing):
        names |= {f.name for f in dataclasses.fields(thing) if not f.name.startswith("_")}
    methods = {name for name in names if inspect.isfunction(getattr(thing, name, None))}
    built_by_users = not issubclass(thing, BaseException) and not any(
        name.startswith("_") for name, *_ in parameters(thing)
    )
    return {
        "parameters": parameters(thing) if built_by_users else [],
        "bases": [b.__name__ for b in thing.__mro__ if issubclass(thing, BaseException)],
        "attributes": sorted(names - methods),
        "methods": {name: parameters(getattr(thing, name)) for name in sorted(methods)},
    }


def commands(command=main, words=()):
    """Map each command's words to its flags and arguments."""
    found = {" ".join(words): {}}
    for p in command.params:
        simple = isinstance(p.default, str | int | float | list | tuple) and p.default is not False
        for flag in (*p.opts, *p.secondary_opts):
            found[" ".join(words)][flag] = {
                "default": repr(p.default) if simple else None,
                "required": p.required,
                "switch": getattr(p, "is_flag", False),
                "multiple": p.multiple,
                "choices": sorted(p.type.choices) if isinstance(p.type, click.Choice) else [],
            }
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, (*words, name))
    return found


def write_tables():
    """Write three invented tables into the working directory."""
    first = simulate(n=8, samples=300).data
    chain = simulate("chain", 8, 300, strengths="strong").data
    for name, values in {"data": first, "second": chain, "binary": 1 * (chain > 0)}.items():
        pd.DataFrame(values).add_prefix("g").to_csv(f"{name}.csv", index=False)


def run_command(line):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output


def written(options):
    """Map each file of `--out` to its columns or keys, for a command or for options of `fit`."""

    def keys(value, depth=2):
        for key, inner in value.items() if isinstance(value, dict) and depth else ():
            yield from [key, *(f"{key}.{below}" for below in keys(inner, depth - 1))]

    def contents(path):
        if path.suffix == ".csv":
            return list(pd.read_csv(path))
        return list(keys(json.loads(path.read_bytes()))) if path.suffix == ".json" else []

    command = f"fit data.csv {options}" if options.startswith("-") else options
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_tables()
        run_command(f"{command} --out out")
        return {path.name: contents(path) for path in sorted(Path("out").iterdir())}


if __name__ == "__main__":
    names = list(public_names(Path("docs/api.md").read_text(encoding="utf-8")))
    surface = {
        "names": {name: describe(resolve(name)) for name in names},
        "modules": {name: resolve(name).__module__ for name in names},
        "commands": commands(),
        "written": {options: written(options) for options in FITS + OTHER_COMMANDS},
    }
    sections = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in surface.items()
    )
    print("{" + "\n},\n".join(sections) + "\n}}")
