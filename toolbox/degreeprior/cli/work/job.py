"""The road that every command takes to a network: read the file, prepare it, print and save."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from degreeprior.base.choices import Steps
from degreeprior.base.errors import InputError
from degreeprior.base.notes import warning
from degreeprior.base.words import counted, listed
from degreeprior.cli.networks import Difference, Fit, Ising, Latent, Learn
from degreeprior.cli.terminal import Notes
from degreeprior.cli.work import replay
from degreeprior.io import Table, read_covariance, read_table
from degreeprior.io.side_files import read_groups, read_pairs_of
from degreeprior.results import Run, save_run
from degreeprior.results.folder import RUN_FILES, check_folder
from degreeprior.results.network import Network
from degreeprior.results.text import csv_text
from degreeprior.tables.door import Matched, matched
from degreeprior.tables.frames import as_frame
from degreeprior.tables.observations import Observations, observe, repaired
from degreeprior.tables.preparation import cleaned
from degreeprior.tables.shortlist import shortlist

#: The options for reading that `read_covariance` takes.
_MATRIX = ("encoding", "decimal", "sheet", "delimiter", "header", "labels", "columns", "drop")


class Job:
    """A command's shared options, and what it has gathered for the saved run."""

    def __init__(
        self, given: Learn | Fit | Difference | Latent | Ising, notes: Notes, *files: str
    ) -> None:
        """Check that the results, with these further files, will have a place."""
        self.given, self.notes = given, notes
        self.steps = given.steps._replace(keep=given.reading.keep)
        self.fit: dict[str, Any] = {}
        self.input: dict[str, Any] = {}
        self.tables: dict[str, pd.DataFrame] = {}
        #: All the variables of the file that was read last, kept or not.
        self.names_read: list[str] = []
        self._node_groups: dict[str, str] = {}
        if given.saving.out:
            check_folder(given.saving.out, (*RUN_FILES, *files))

    def read(
        self, file: str, aside: Sequence[str] = (), *, whole: bool = False, words: bool = False
    ) -> Table:
        """Read samples. Of a large table, load only `aside` and what the steps can keep.

        It is loaded `whole` if the steps will judge other rows than the file's.
        """
        few = None if whole else shortlist(self.steps, aside, self.given.groups)
        table = read_table(file, **vars(self.given.reading), words=words, shortlist=few)
        return self._received(file, table)

    def _received(self, file: str, table: Table) -> Table:
        self.names_read = [*table.data, *table.unread]
        prefix = "second_" if "file" in self.input else ""
        facts = {"file": Path(file).name, "sha256": table.sha256, "shape_read": table.data.shape}
        self.input |= {prefix + name: value for name, value in facts.items()}
        self.notes.add(*table.notes)
        # It is read now, so that a mistake costs no fit.
        if (groups := self.given.saving.node_groups) and not self._node_groups:
            self._node_groups = read_groups(groups, self.names_read, self.given.reading.encoding)
        return table

    def set_aside(self, table: Table, aside: Sequence[str] = ()) -> Matched:
        """Take the column of groups out of the variables, and those in `aside` as covariates."""
        groups, known = self.given.groups, [*table.annotations, *table.data]
        names = list(dict.fromkeys([*aside, *filter(None, [groups])]))
        if unknown := [name for name in names if name not in known]:
            raise InputError(f"There is no column {unknown[0]!r}. The columns are {listed(known)}.")
        if names:
            self.notes.add(f"Used to describe the samples, and not as variables: {listed(names)}.")
        columns = {name: table.annotations.get(name, table.data.get(name)).array for name in names}
        taken = pd.DataFrame(columns, range(len(table.data)))
        variables = table.data.drop(columns=names, errors="ignore") if names else table.data
        given = matched(variables, taken[groups].to_numpy() if groups else None, read=as_frame)
        return replace(given, covariates=taken[list(aside)])

    def prepared(self, given: Matched, steps: Steps | None = None) -> Matched:
        """Do the steps of `prepare`. The result has yet to pass the guards."""
        kept = cleaned(given, steps or self.steps)
        self.notes.add(*kept.notes)
        self.input["samples"] = len(kept.frame)
        return replace(kept, notes=())

    def observed(self, correlation: str) -> Observations:
        kept = self.prepared(self.set_aside(self.read(self.given.file)))
        observed = observe(kept, correlation, pairwise=self.steps.missing == "pairwise")
        self.notes.add(*observed.notes)
        return observed

    def covariance(self, samples: int) -> Observations:
        stated = {name: getattr(self.given.reading, name) for name in _MATRIX}
        table = self._received(self.given.file, read_covariance(self.given.file, **stated))
        frame = table.data.iloc[: self.given.steps.first, : self.given.steps.first]
        names, (C, repairs) = list(frame), repaired(frame.to_numpy())
        self.notes.add(*repairs)
        self.input["samples"] = samples
        return observe(pd.DataFrame(C, names, names), n_samples=samples)

    def forbidden(self, file: str | None, names: Sequence[Any]) -> list[tuple[int, int]]:
        """Return the positions of the pairs in --forbid whose variables were both kept."""
        if not file:
            return []
        pairs, note = read_pairs_of(file, self.names_read, self.given.reading.encoding)
        place = {name: i for i, name in enumerate(names)}
        kept = [(place[u], place[v]) for u, v in pairs if u != v and u in place and v in place]
        self.notes.add(note, f"Forbade {counted(len(kept), 'pair')}, of the {len(pairs)} listed.")
        return kept

    def certify(self, fit: Any) -> str:
        """Record a fit's numbers, and return a sentence on its gap, or else on its residual."""
        numbers = ("alpha", "objective", "gap", "residual", "converged", "n_iter", "n_edges")
        values = {name: getattr(fit, name, math.nan) for name in numbers}
        self.fit = {name: x for name, x in values.items() if not math.isnan(x)} | self.fit
        own = " for the fit's own scales" if getattr(fit, "scale", None) == "partial" else ""
        verdict = "" if fit.converged else ", NOT converged"
        if math.isnan(fit.gap):
            return f"Optimality residual {fit.residual:.1e}{verdict}."
        return f"Duality gap {fit.gap:.1e}{own}{verdict}."

    def publish(self, network: Network, remark: str = "") -> None:
        """Sum up, with the `remark`; save the run if asked; and print the edges."""
        linked = f"{np.count_nonzero(network.degrees):,} of {len(network.names):,} variables"
        verb = "links" if network.n_edges == 1 else "link"
        self.notes.add(f"{counted(network.n_edges, 'edge')} {verb} {linked}. {remark}".rstrip())
        self.input["variables"] = len(network.names)
        try:
            if folder := self.given.saving.out:
                groups, said = self._groups_of(network), tuple(self.notes)
                run = Run(network, replay.settings(), self.fit, self.input, said, self.tables)
                save_run(run, folder, groups=groups, figures=self.given.saving.figures)
                self.notes.say(f"Saved in {folder}; open {folder / 'report.html'} to explore it.")
        finally:  # A full disk must not cost the result of a long fit.
            click.echo(csv_text(network.edges()), nl=False)

    def _groups_of(self, network: Network) -> dict[str, str] | None:
        """Return what --node-groups says of the variables that were fitted."""
        if not (read := self._node_groups):
            return None
        groups = {name: read[name.strip()] for name in network.names if name.strip() in read}
        if not groups:
            doubt = "no variable that was kept has a group, so the pictures show communities."
            self.notes.add(warning("no_groups", doubt))
            return None
        count, share = len(set(groups.values())), f"{len(groups):,} of {len(network.names):,}"
        self.notes.add(f"The pictures colour {share} variables, in {counted(count, 'group')}.")
        return groups
