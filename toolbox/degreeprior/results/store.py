"""The layout of a result folder."""

import io
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scipy import sparse

import degreeprior
from degreeprior.base.checks import one_of
from degreeprior.base.choices import FIGURE_FORMATS
from degreeprior.base.errors import InputError
from degreeprior.base.notes import raised, warning
from degreeprior.results import encoding
from degreeprior.results.folder import free_name, staged
from degreeprior.results.run import Run, findings, with_groups, with_labels
from degreeprior.results.swap import digest, locate, locked
from degreeprior.results.text import write_csv

FORMAT_VERSION = 1


def save_run(
    run: Run,
    folder: str | os.PathLike[str],
    *,
    groups: Any = None,
    figures: str | Iterable[str] = (),
) -> None:
    """Write a run's tables, graph, pictures, report and record into a folder, all or nothing.

    Parameters
    ----------
    run : Run
        What to save.
    folder : path
        Created if need be. An earlier run in it is replaced, and other files are left alone.
    groups : dict or Series from names to groups, optional
        Colour the nodes by these, and not by community. They are saved with the run.
    figures : {"svg", "pdf"}, or both
        Save the figures in these formats as well as PNG.

    Raises
    ------
    InputError
        If the folder cannot be written, or a file that is not ours is in the way. When the system
        refuses, as on a full disk, the error is an OSError too. An earlier run stays intact.

    Examples
    --------
    >>> import tempfile
    >>> from degreeprior import Network
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_run(Run(Network([[2, 1], [1, 2]]), fit={"gap": 1e-6}), folder)
    ...     load_run(folder).fit
    {'gap': 1e-06}
    """
    if not isinstance(run, Run):
        raise InputError(f"save_run takes a Run, not a {type(run).__name__}. Pass Run(network).")
    from degreeprior.results.pictures import write_figures, write_graphml
    from degreeprior.results.report.page import page_html  # These are slow to import.

    formats = [figures] if isinstance(figures, str) else figures
    formats = [one_of(name, "figures", FIGURE_FORMATS) for name in formats]
    run = run if groups is None else with_groups(run, groups)
    network, found = run.network, findings(run)
    values = {
        "network": encoding.encode_network(network),
        "tables": {k: encoding.encode_table(t, f"tables[{k!r}]") for k, t in run.tables.items()},
    }
    matrix = "precision.npz" if network.measure == "partial_correlation" else "matrix.npz"
    with staged(folder) as scratch:
        sparse.save_npz(packed := io.BytesIO(), network.matrix)  # A full disk leaves a zip open.
        (scratch / matrix).write_bytes(packed.getvalue())
        (scratch / "values.json").write_bytes(json.dumps(values, allow_nan=False).encode())
        for name, table in {"edges": found.edges, "nodes": found.nodes}.items():
            write_csv(table, scratch / f"{name}.csv")
        for name, table in run.tables.items():
            write_csv(with_labels(table), scratch / f"{name}.csv")
        write_graphml(network, found, scratch / "network.graphml")
        write_figures(network, found, scratch, formats)
        report = free_name(folder, "report.html")
        (scratch / report).write_bytes(page_html(found).encode())
        if report != "report.html":
            raised([warning("setup", f"report.html is not ours, so the report is {report}.")])
        record = {
            "format_version": FORMAT_VERSION,
            "degreeprior_version": degreeprior.__version__,
            "n_nodes": len(network.names),
            "n_edges": network.n_edges,
            "gap": run.fit.get("gap"),
            "settings": run.settings,
            "fit": run.fit,
            "input": run.input,
            "notes": run.notes,
            # load_run needs only these, so a spreadsheet may do as it likes with the CSV files.
            "sha256": {name: digest(scratch / name) for name in (matrix, "values.json")},
        }
        text = json.dumps(encoding.encode(record, "run"), indent=2, allow_nan=False)
        (scratch / "run.json").write_bytes(text.encode() + b"\n")


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Read back what `save_run` wrote. Nothing is unpickled, and the folder is not changed.

    Parameters
    ----------
    folder : path
        The folder that holds run.json.

    Returns
    -------
    Run
        With the same names, numbers and tables as the one that was saved.

    Raises
    ------
    InputError
        If the folder is missing or damaged, or has a newer format than this release reads.
    """
    root = Path(folder)
    if not os.path.isdir(root):
        raise InputError(f"{root} is not a folder. Give the folder that holds run.json.")
    try:
        with locked(root):
            record = _read_record(root)
            file = "matrix.npz" if "matrix.npz" in record["sha256"] else "precision.npz"
            for name in (file, "values.json"):
                if digest(locate(root, name)) != record["sha256"][name]:
                    raise ValueError(f"{name} has changed since it was saved")
            matrix = sparse.load_npz(locate(root, file))
            values = json.loads(locate(root, "values.json").read_bytes())
        return Run(
            encoding.decode_network(values["network"], matrix),
            **{key: encoding.decode(record[key]) for key in ("settings", "fit", "input", "notes")},
            tables={name: encoding.decode_table(t) for name, t in values["tables"].items()},
        )
    except InputError:
        raise
    except Exception as error:  # Damaged JSON and zip files fail in any number of ways.
        cause = f"the entry {error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"The results in {root} are damaged: {cause}. Restore them from a copy or fit again."
        ) from error


def _read_record(root: Path) -> dict[str, Any]:
    path = locate(root, "run.json")
    if not path.is_file():
        raise InputError(f"{root} has no run.json. Give a folder written by save_run or --out.")
    try:
        record = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"run.json is not valid JSON ({error})") from error
    version = record.get("format_version") if isinstance(record, dict) else None
    if type(version) is not int or version < 1:
        raise ValueError("run.json has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{root} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "release reads. Upgrade degreeprior."
        )
    return record
