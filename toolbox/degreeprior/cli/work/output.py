"""The end of every command that finds a network: save it if asked, and print its edges."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from degreeprior.base.notes import warning
from degreeprior.base.words import counted
from degreeprior.cli.options import NODE_GROUPS
from degreeprior.cli.terminal import Notes
from degreeprior.cli.work.replay import command_line
from degreeprior.results import Run, save_run
from degreeprior.results.network import Network
from degreeprior.results.text import csv_text

#: Options that do not change the result, and so are not recorded.
_INCIDENTAL = ("out", "quiet", "jobs", "scheduler")
#: Options that name a file. Only its name is recorded, so that a run can be shared.
_FILES = ("forbid", "regulators", "covariate_table", "node_groups")


def publish(
    network: Network,
    given: Mapping[str, Any],
    notes: Notes,
    remark: str,
    *,
    fit: Mapping[str, Any],
    input: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
) -> None:
    """Sum up, with the `remark`; save in ``given["out"]`` if it is set; and print the edges."""
    linked = f"{np.count_nonzero(network.degrees):,} of {len(network.names):,} variables"
    verb = "links" if network.n_edges == 1 else "link"
    notes.add(f"{counted(network.n_edges, 'edge')} {verb} {linked}. {remark}".rstrip())
    try:
        if folder := given["out"]:
            settings = {
                name: Path(value).name if value and name in _FILES else value
                for name, value in given.items()
                if name not in _INCIDENTAL
            }
            settings["command"] = command_line(without=_INCIDENTAL, files=(*_FILES, "h"))
            groups = _groups_of(network, notes)
            run = Run(network, settings, fit, input, tuple(notes), tables)
            save_run(run, folder, groups=groups, figures=given.get("figures", ()))
            notes.say(f"Saved in {folder}; open {folder / 'report.html'} to explore it.")
    finally:  # A full disk must not cost the result of a long fit.
        click.echo(csv_text(network.edges()), nl=False)


def _groups_of(network: Network, notes: Notes) -> dict[str, str] | None:
    """Return what --node-groups says of the variables that were fitted."""
    if (read := click.get_current_context().meta.get(NODE_GROUPS)) is None:
        return None
    groups = {name: read[name.strip()] for name in network.names if name.strip() in read}
    if not groups:
        doubt = "no variable that was kept has a group, so the pictures show communities."
        notes.add(warning("no_groups", doubt))
        return None
    count, share = len(set(groups.values())), f"{len(groups):,} of {len(network.names):,}"
    notes.add(f"The pictures colour {share} variables, in {counted(count, 'group')}.")
    return groups


def certified(fit: Any, measure: str = "gap") -> tuple[str, dict[str, Any]]:
    """Return a sentence on a convex fit's "gap" or "residual", and its numbers for run.json."""
    kind = "Duality gap" if measure == "gap" else "Optimality residual"
    own = " for the fit's own scales" if getattr(fit, "scale", None) == "partial" else ""
    verdict = "" if fit.converged else ", NOT converged"
    sentence = f"{kind} {getattr(fit, measure):.1e}{own}{verdict}."
    numbers = ("alpha", "objective", measure, "converged", "n_iter", "n_edges")
    return sentence, {name: getattr(fit, name) for name in numbers}
