"""The command line. This folder declares it, and `work` runs it, so that --help is quick."""

from pkgutil import resolve_name
from typing import Any

import click

from degreeprior import __version__
from degreeprior.cli.check import Check
from degreeprior.cli.experiments import Compare, Demo, Genes, Prox, Roc, Runtime
from degreeprior.cli.fields import part
from degreeprior.cli.networks import Difference, Fit, Ising, Latent, Learn
from degreeprior.cli.terminal import running


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="degreeprior")
def main() -> None:
    """Learn networks with hubs from data. New here? Try `degreeprior demo`."""


@main.group()
def reproduce() -> None:
    """Run one of the paper's experiments at its full size."""


def _add(group: click.Group, kind: type, work: str) -> None:
    """Make a command of a dataclass. The function that does its `work` is imported when it runs."""
    declared = part(kind)

    @group.command(kind.__name__.lower(), help=kind.__doc__)
    @declared.decorate
    def command(**values: Any) -> None:
        given = declared.filled(values)
        with running(given.quiet) as notes:
            resolve_name(f"degreeprior.cli.work.{work}")(given, notes)


_add(main, Learn, "learn:learn")
_add(main, Fit, "fit:fit")
_add(main, Difference, "models:difference")
_add(main, Latent, "models:latent")
_add(main, Ising, "models:ising")
_add(main, Check, "check:check")
_add(main, Demo, "experiments:demo")
_add(main, Compare, "experiments:compare")
_add(reproduce, Roc, "experiments:roc")
_add(reproduce, Prox, "experiments:prox")
_add(reproduce, Runtime, "experiments:runtime")
_add(reproduce, Genes, "experiments:genes")
