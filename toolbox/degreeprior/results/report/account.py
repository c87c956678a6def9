"""What the page says about a run. A Run may come from anywhere, so no entry is relied on."""

from collections.abc import Mapping
from typing import Any

from degreeprior.base.notes import CONVERGENCE, Note, warning
from degreeprior.base.words import counted
from degreeprior.results.report.contents import MAX_EDGES, Findings

_WAYS = {
    "alpha": "The penalty α was given.",
    "edges": "The number of edges was given.",
    "learn": "Graphs were sampled under a learnt degree prior. That has no certificate: "
    "converged means that runs of the sampler from different starts agreed.",
    "learn --method convex": "These are the strongest edges of a convex fit, refitted. Their "
    "number, α and h were chosen by a score that includes the degree prior.",
    "learn --method regression": "These are the strongest edges of one convex regression of every "
    "variable on the others, refitted. A score that includes the degree prior chose their number.",
    "probability": "The edges were chosen by their probabilities.",
}
_CERTIFYING = ("converged", "gap", "residual", "objective", "n_iter", "probabilities_converged")
_SAID_ELSEWHERE = ("chosen_by", "score_label", "n_edges")
_LABELS = {
    "alpha": "α",
    "beta": "β",
    "fdr": "false discovery rate",
    "gap": "duality gap",
    "n_iter": "iterations",
    "p_value": "p-value",
    "residual": "optimality residual",
    "sha256": "SHA-256",
}


def title(run: Findings) -> str:
    kind = "Difference network" if run.edges.columns[2] == "difference" else "Network"
    files = [str(run.input[key]) for key in ("file", "second_file") if run.input.get(key)]
    return f"{kind} of {' and '.join(files)}" if files else kind


def size(run: Findings) -> str:
    edges, variables = counted(len(run.edges), "edge"), counted(len(run.nodes), "variable")
    return f"{edges} among {(run.nodes['degree'] > 0).sum():,} of {variables}"


def left_out(run: Findings) -> str:
    """Return what is in the network and not on the page, if anything."""
    if len(run.edges) <= MAX_EDGES:
        return ""
    return (
        f"This page holds the {MAX_EDGES:,} strongest of {len(run.edges):,} edges. The other "
        f"{len(run.edges) - MAX_EDGES:,} are left out of the picture, the edge table and the "
        "lists of neighbours. Degrees count them all, and edges.csv lists them all."
    )


def warnings(run: Findings) -> list[Note]:
    said = [note for note in run.notes if note.level == "warning"]
    if run.fit.get("converged") is False and all(note.kind != CONVERGENCE for note in said):
        said.insert(0, warning(CONVERGENCE, "the fit did not converge, so its edges may be wrong."))
    return said


def choice(run: Findings) -> tuple[str, list[tuple[str, str]]]:
    """Return how the network was chosen: a sentence, and the figures."""
    way = run.fit.get("chosen_by")
    figures = facts({k: v for k, v in run.fit.items() if k not in _CERTIFYING + _SAID_ELSEWHERE})
    if way is None:
        return "" if figures else "Not recorded.", figures
    return _WAYS.get(str(way), f"Chosen by {way}."), figures


def certificate(run: Findings) -> tuple[str, list[tuple[str, str]]]:
    """Return how far the answer is known to be from the optimum: a sentence, and the figures."""
    if run.fit.get("gap") is not None:
        meaning = (
            "The objective is within the duality gap of its minimum. That certifies the "
            "solve, not that the edges are real."
        )
        if run.fit.get("scale") == "partial":
            meaning += " On the partial scale, it holds for the fit's own scales only."
    elif run.fit.get("residual") is not None:
        meaning = (
            "The residual is zero at the minimum. It speaks for the solve, not for whether the "
            "edges are real."
        )
    else:
        meaning = "No duality gap or optimality residual comes with this network."
    return meaning, facts({key: run.fit.get(key) for key in _CERTIFYING})


def facts(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the entries that have a value, as labels and text."""
    return [
        (_LABELS.get(key, key.replace("_", " ")), _text(value))
        for key, value in record.items()
        if value not in (None, [], {}) and key != "command"
    ]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, Mapping):
        return "; ".join(f"{label}: {text}" for label, text in facts(value))
    return str(value)
