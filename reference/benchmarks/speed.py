"""Time the hub prior beside plain L1 solvers, and write tables and a plot.

Every prior and the paths against glassoFast:  speed.py --case groups --peer glassoFast --also none
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cases import EVERY_SIZE, GROUPS, matched, split_problem
from contestants import contest, warm_up
from measure import markdown

OURS, LINEAR, PATH = "degreeprior", "degreeprior, linear h", "degreeprior, path of 20"
FAST, WARM = "R glassoFast", "R glassoFast, warm starts"
#: What each word of a flag stands for.
CASES = GROUPS | {"sizes": [*EVERY_SIZE], "groups": [*itertools.chain(*GROUPS.values())]}
CASES["all"] = [*itertools.chain(*CASES.values())]
PEERS = {
    "glassoFast": [FAST],
    "glasso": ["R glasso"],
    "huge": ["R huge"],
    "huge-core": ["R huge, core only"],
    "scikit-learn": ["scikit-learn"],
    "GGLasso": ["GGLasso"],
}
PEERS["all"] = [name for (name,) in PEERS.values()]
ALSO = {
    "linear": [LINEAR],
    "path": [PATH],
    "compilation": ["compilation"],
    "solvers": ["tuned ADMM", "proximal gradient", "ADMM as printed", "CVXPY"],
    "none": [],
}
ALSO["all"] = [name for names in ALSO.values() for name in names]


def _some_of(flag: str, words: Mapping[str, Sequence[str]], default: list[str], text: str) -> Any:
    def expand(_context: object, _option: object, given: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(name for word in given for name in words[word]))

    choice = {"type": click.Choice(list(words)), "multiple": True, "callback": expand}
    return click.option(flag, default=default, show_default=True, help=text, **choice)  # type: ignore[arg-type]


@click.command(help=__doc__)
@click.option(
    "--case",
    multiple=True,
    default=["sizes"],
    show_default=True,
    help=f"One of {', '.join(CASES)}, or a single problem such as power-law-300:log. "
    "Repeat any of these three flags.",
)
@_some_of("--peer", PEERS, ["glassoFast", "huge-core"], "A plain L1 solver.")
@_some_of("--also", ALSO, ["path", "compilation"], "More of our own to time.")
@click.option("--out", type=Path, default="degreeprior-benchmark", show_default=True)
@click.option("--limit", default=90.0, show_default=True, help="Seconds for us or an R peer.")
@click.option("--slow-limit", default=20.0, show_default=True, help="Seconds for any other.")
@click.option("--quick", is_flag=True, help="Only the two smallest cases.")
def main(
    case: list[str],
    peer: list[str],
    also: list[str],
    out: Path,
    limit: float,
    slow_limit: float,
    quick: bool,
) -> None:
    ours = [OURS, *(name for name in also if name != "compilation")]
    for name in ours:  # Fills the cache, so that no limit is spent on compiling.
        warm_up(name)
    asked = [*dict.fromkeys(name for word in case for name in CASES.get(word, [word]))]
    cases = ["BA-25", "BA-100"] if quick else asked
    table = pd.DataFrame(_rows(cases, [*ours, *peer], limit, slow_limit))
    if table.empty:
        raise click.ClickException("No case could be run.")
    table = table.reindex(columns=table.columns.union(["seconds", "converged"], sort=False))
    seconds = _seconds(table)
    ratios = _ratios(seconds, peer).assign(n=table.groupby("case")["n"].first())
    out.mkdir(parents=True, exist_ok=True)
    table.to_csv(out / "speed.csv", index=False)
    ratios.to_csv(out / "speed_ratios.csv")
    _plot(seconds[[name for name in (OURS, LINEAR, *peer) if name in seconds]], out / "speed.png")
    summary = list(_summary(ratios))
    if "compilation" in also:
        result = contest("compilation", *split_problem(), limit=600)
        summary.append(("Seconds of compiling", result.get("seconds", result["status"]), "a fit"))
    for frame in (table, ratios.reset_index(), pd.DataFrame(summary, columns=["", "Figure", "On"])):
        click.echo(markdown(frame))
    if missing := table.loc[table["status"] == "missing", "method"].unique().tolist():
        click.echo(f"Missing, and so left out of every ratio: {'; '.join(missing)}.")


def _rows(
    cases: list[str], methods: list[str], limit: float, slow_limit: float
) -> Iterator[dict[str, Any]]:
    for title in cases:
        if (case := matched(title)) is None:
            click.echo(f"{title} is missing: set DEGREEPRIOR_DATA to the folder with optima.csv.")
            continue
        names = methods
        if np.ndim(case.alpha):  # Of the peers, only glassoFast is set up for a path.
            names = [OURS, FAST, WARM] if FAST in methods else [OURS]
        elif case.prior != "sqrt":
            names = [name for name in methods if name not in ALSO["solvers"]]
        for name in names:
            plain = name in (*PEERS["all"], WARM, LINEAR)
            alpha, prior = (case.l1_alpha, "sqrt") if plain else (case.alpha, case.prior)
            seconds = limit if name.startswith(("R ", OURS)) else slow_limit
            result = contest(name, case.C, alpha, seconds, prior)
            click.echo(f"{title}, {name}: {result['status']}", err=True)
            yield {"case": title, "n": len(case.C), "method": name} | result


def _seconds(table: pd.DataFrame) -> pd.DataFrame:
    """Return cases by methods. Where ours failed it took for ever, so that the worst shows it."""
    failed = table["method"].eq(OURS) & table["converged"].ne(True)
    times = table.assign(seconds=table["seconds"].mask(failed, np.inf))
    return times.pivot(index="case", columns="method", values="seconds").loc[table["case"].unique()]


def _ratios(seconds: pd.DataFrame, peers: list[str]) -> pd.DataFrame:
    times = seconds.reindex(columns=[OURS, LINEAR, PATH, WARM, *PEERS["all"]])
    times[FAST] = times[[FAST, WARM]].min(axis=1)
    finished = times[peers].dropna(how="all")
    ratios = {
        "fastest peer": finished.idxmin(axis=1),
        "fastest peer / ours": finished.min(axis=1) / times[OURS],
        "glassoFast / ours": times[FAST] / times[OURS],
        "glassoFast / linear h": times[FAST] / times[LINEAR],
        "path / densest fit": times[PATH] / times[OURS],
    }
    return pd.DataFrame(ratios, index=times.index).dropna(axis=1, how="all")


def _summary(ratios: pd.DataFrame) -> Iterator[tuple[str, float, str]]:
    """Yield each headline with the cases behind it: those in which both sides have a time."""
    sizes = ratios[ratios.index.isin(EVERY_SIZE)]
    large = sizes[sizes["n"] >= 100]
    groups = {group: ratios[ratios.index.isin(names)] for group, names in GROUPS.items()}
    for column, cases, scope, worst in [
        *(("glassoFast / ours", groups[g], g, worst) for g in groups for worst in (False, True)),
        ("fastest peer / ours", sizes, "every size", False),
        ("fastest peer / ours", sizes, "every size", True),
        ("fastest peer / ours", large, "100 variables or more", True),
        ("path / densest fit", large, "100 variables or more", False),
    ]:
        if column not in cases or (values := cases[column].dropna()).empty:
            continue
        if worst:
            yield f"{column}, at worst, {scope}", values.min(), values.idxmin()
        else:
            mean = values.prod() ** (1 / len(values))
            yield f"{column}, geometric mean, {scope}", mean, f"{len(values)} of {len(cases)} cases"


def _plot(seconds: pd.DataFrame, file: Path) -> None:
    figure = Figure(figsize=(8.5, 2.5 + len(seconds) / 4), layout="constrained")
    ax, rows = figure.add_subplot(), np.arange(len(seconds))
    for k, (name, marker) in enumerate(zip(seconds, "os^vD<xP", strict=False)):
        heights = rows + 0.05 * (k - seconds.shape[1] // 2)
        ax.scatter(seconds[name], heights, 90 if name == OURS else 30, marker=marker, label=name)
    ax.set_yticks(rows, seconds.index)
    ax.set(xscale="log", xlabel="seconds on one thread; no mark means failed, missing or too slow")
    ax.invert_yaxis()
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(file, dpi=130)


if __name__ == "__main__":
    main()
