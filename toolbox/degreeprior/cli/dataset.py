"""The input of `degreeprior fit`, read, prepared and correlated."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from degreeprior._types import Floats
from degreeprior.cli import options
from degreeprior.cli.terminal import Notes
from degreeprior.correlations import checked_correlations, correlation, repair_covariance
from degreeprior.covariance import Covariance, DenseCovariance
from degreeprior.errors import InputError
from degreeprior.io import Table, read_covariance, read_pairs
from degreeprior.preparation import listed, prepare


@dataclass(frozen=True)
class Dataset:
    names: list[str]
    #: The prepared samples, or the covariance matrix.
    values: Floats
    source: Covariance
    samples: int
    forbidden: list[tuple[int, int]]
    #: The input's part of run.json.
    record: dict[str, Any]


def load(file: str, given: dict[str, Any], notes: Notes) -> Dataset:
    samples = given["covariance"]
    if samples is None:
        table = options.read(file, given, notes)
        steps = ("first", "log", "difference", "top_variance", "missing")
        frame, changes = prepare(table.data, **{step: given[step] for step in steps})
        notes.add(changes)
        values, method = frame.to_numpy(), given["correlation"]
        if method == "kendall" or frame.isna().any(axis=None):
            source: Covariance = DenseCovariance(
                _repaired(correlation(values, method, repair=False), notes)
            )
        else:
            source = checked_correlations(values, method, None)[0]
    else:
        table = read_covariance(file, **{k: given[k] for k in ("encoding", "decimal", "sheet")})
        notes.add(table.notes)
        frame = table.data.iloc[: given["first"], : given["first"]]
        values = _repaired(frame.to_numpy(), notes)
        source = checked_correlations(values, "pearson", samples)[0]
    names = list(frame.columns)
    record = {"file": Path(file).name, "sha256": table.sha256, "shape_read": table.data.shape}
    record |= {"samples": samples or len(frame), "variables": len(names)}
    forbidden = _forbidden(given, table, names, notes) if given["forbid"] else []
    return Dataset(names, values, source, samples or len(frame), forbidden, record)


def _repaired(C: Floats, notes: Notes) -> Floats:
    repaired = repair_covariance(C)
    spread = C.diagonal() ** 0.5
    if (change := (abs(repaired - (C + C.T) / 2) / spread / spread[:, None]).max()) > 0:
        notes.add(
            [
                "The matrix was indefinite, and was repaired by raising its negative eigenvalues. "
                f"No correlation moved by more than {change:.2g}."
            ]
        )
    return repaired


def _forbidden(
    given: dict[str, Any], table: Table, names: list[str], notes: Notes
) -> list[tuple[int, int]]:
    pairs = read_pairs(given["forbid"], encoding=given["encoding"])
    in_file, place = set(table.data.columns), {name: i for i, name in enumerate(names)}
    if unknown := dict.fromkeys(name for pair in pairs for name in pair if name not in in_file):
        raise InputError(
            f"{given['forbid']} names variables that are not in the data: {listed(unknown)}. "
            "Correct or remove those lines; a header should read source,target."
        )
    kept = [(place[u], place[v]) for u, v in pairs if u != v and u in place and v in place]
    notes.add([f"Forbade {len(kept)} pairs, of the {len(pairs)} listed."])
    return kept
