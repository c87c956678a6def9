"""The layout of a result folder."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

from scipy import sparse

import degreeprior
from degreeprior.base.errors import InputError
from degreeprior.results import encoding
from degreeprior.results.folder import free_name, staged
from degreeprior.results.run import Run, report_html, with_labels
from degreeprior.results.swap import digest, locate, locked
from degreeprior.results.text import write_csv, write_graphml

FORMAT_VERSION = 1


def save_run(run: Run, folder: str | os.PathLike[str]) -> None:
    """Write a run's tables, graph, pictures, report and record into a folder, all or nothing.

    Parameters
    ----------
    run : Run
        What to save.
    folder : path
        Created if need be. An earlier run in it is replaced, and other files are left alone.

    Raises
    ------
    InputError
        If the folder cannot be written, or a file that is not ours is in the way.

    Examples
    --------
    >>> import tempfile
    >>> from degreeprior.network import Network
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_run(Run(Network([[2, 1], [1, 2]]), fit={"gap": 1e-6}), folder)
    ...     load_run(folder).fit
    {'gap': 1e-06}
    """
    if not isinstance(run, Run):
        raise InputError(f"save_run takes a Run, not a {type(run).__name__}. Pass Run(network).")
    network = run.network
    values = {
        "network": encoding.encode_network(network),
        "tables": {k: encoding.encode_table(t, f"tables[{k!r}]") for k, t in run.tables.items()},
    }
    matrix = "precision.npz" if network.measure == "partial_correlation" else "matrix.npz"
    with staged(folder) as scratch:
        sparse.save_npz(scratch / matrix, network.matrix)
        (scratch / "values.json").write_bytes(json.dumps(values, allow_nan=False).encode())
        for name, table in {"edges": network.edges(), "nodes": network.nodes()}.items():
            write_csv(table, scratch / f"{name}.csv")
        for name, table in run.tables.items():
            write_csv(with_labels(table), scratch / f"{name}.csv")
        write_graphml(network, scratch / "network.graphml")
        _draw(run, scratch)
        _write_report(run, scratch / free_name(folder, "report.html"))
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


def _write_report(run: Run, path: Path) -> None:
    path.write_bytes(report_html(run).encode())
    if path.stem != "report":
        warnings.warn(f"report.html is not ours, so the report is {path.name}.", stacklevel=3)


def _draw(run: Run, folder: Path) -> None:
    from matplotlib.figure import Figure

    from degreeprior.plotting import plot_degrees, plot_network, plot_selection

    # A bare Figure is unknown to pyplot and needs no screen.
    side = 6 if run.network.n_edges <= 30 else 10
    figure = Figure(figsize=(side, side))
    ax = figure.add_axes((0.02, 0.09, 0.96, 0.89))
    plot_network(run.network, ax, labels=10 if run.network.n_edges < 300 else 25, most_nodes=1000)
    figure.savefig(folder / "network.png", dpi=150, pil_kwargs={"compress_level": 3})

    figure = Figure(figsize=(6, 4.5))
    plot_degrees(run.network, figure.add_axes((0.14, 0.12, 0.82, 0.83)))
    figure.savefig(folder / "degrees.png", dpi=150)

    if "selection" in run.tables:
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        label = str(run.fit.get("score_label", "score"))
        plot_selection(run.tables["selection"], figure.add_subplot(), score_label=label)
        figure.savefig(folder / "selection.png", dpi=150)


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
