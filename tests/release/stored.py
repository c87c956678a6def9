"""Make what users keep: a pickle of every public type, and the folders that `--out` writes.

To pin a release, run `python stored.py COMMIT` with that release installed. Each object is kept
with a description of its public attributes, which a later release must reproduce on loading it.
"""

import contextlib
import dataclasses
import inspect
import json
import pickle
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from surface import OTHER_COMMANDS, run_command, write_tables

import degreeprior as dp
import degreeprior_reference as ref
from degreeprior import experiments as ex
from degreeprior import submodular
from degreeprior.io import read_table
from degreeprior.results import load_run


class Fields(list):
    """The contents of a named tuple. A release may lack those from `required` on."""

    def __init__(self, record):
        super().__init__(map(contents, record))
        self.required = len(record) - len(record._field_defaults)


def contents(thing):
    """Return all that a user can read from an object, as JSON values."""
    if isinstance(thing, pd.DataFrame):
        return {str(name): column.tolist() for name, column in thing.items()}
    if sparse.issparse(thing):
        return thing.toarray().tolist()
    if isinstance(thing, np.ndarray | np.generic | pd.Series):
        return thing.tolist()
    if isinstance(thing, nx.Graph):
        return [list(edge) for edge in thing.edges]
    if isinstance(thing, Mapping):
        return {str(key): contents(value) for key, value in thing.items()}
    if isinstance(thing, tuple) and hasattr(thing, "_fields"):
        return Fields(thing)
    if isinstance(thing, list | tuple):
        return [contents(value) for value in thing]
    if thing is None or isinstance(thing, str | int | float):
        return thing
    if isinstance(thing, BaseException):
        return str(thing)
    if not type(thing).__module__.startswith("degreeprior"):
        return type(thing).__name__
    names = {*getattr(thing, "__dict__", ())}
    for base in type(thing).__mro__:
        if base.__module__.startswith("degreeprior"):
            names |= {name for name, v in vars(base).items() if inspect.isdatadescriptor(v)}
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing)}
    found = {}
    for name in sorted(n for n in names | {"edges", "nodes"} if not n.startswith("_")):
        # A network of differences, for one, refuses to give a precision matrix.
        with contextlib.suppress(AttributeError, dp.InputError):
            value = getattr(thing, name)
            found[name] = value() if name in ("edges", "nodes") and callable(value) else value
    return contents(found)


def recipes():
    """Map a name to a function that makes one object, from the files of `write_tables`."""
    data, second, binary = (pd.read_csv(f"{n}.csv") for n in ("data", "second", "binary"))
    data, second, binary = (table.iloc[:150, :5] for table in (data, second, binary))
    noted = data.assign(constant=1.0)
    gappy = data.mask(np.eye(*data.shape, dtype=bool))
    C, h = data.corr().to_numpy(), dp.LogPrior(2.0, 0.1)
    graphs = [nx.star_graph(5), nx.path_graph(6), nx.barabasi_albert_graph(6, 1, seed=0)]
    loss = SimpleNamespace(value=lambda X: ((X - C) ** 2).sum() / 2, gradient=lambda X: X - C)
    small = ex.Design(n=8, graphs=2, tuning_graphs=1)
    F = submodular.cut(graphs[1]) - submodular.modular([3, 0, 0, 0, 0, -3])
    subjects = np.arange(len(data)) // 3

    return {
        "SqrtPrior": lambda: dp.SqrtPrior(beta=2.0),
        "LogPrior": lambda: h,
        "GeometricPrior": dp.GeometricPrior,
        "LinearPrior": dp.LinearPrior,
        "TablePrior": lambda: dp.TablePrior([0, 3, 5, 6]),
        "NodePriors": lambda: dp.NodePriors([h, dp.LinearPrior(), h, h, h]),
        "Solution": lambda: dp.solve(data.corr(), 0.1, h),
        "path": lambda: dp.path(C, [0.5, 0.1], h),
        "StreamedCorrelation": lambda: dp.StreamedCorrelation(data.iloc[:20]),
        "Network": lambda: dp.Network(np.linalg.inv(C), list(data), edge_values={"r": C}),
        "ScaleFreeGraphicalLasso": lambda: dp.ScaleFreeGraphicalLasso(0.05).fit(data),
        "ScaleFreeGraphicalLassoCV": lambda: dp.ScaleFreeGraphicalLassoCV(cv=2).fit(data),
        "Selection": lambda: dp.select(gappy),
        "solve_for_edges": lambda: dp.solve_for_edges(C, 2),
        "CrossValidation": lambda: dp.CrossValidation(folds=3),
        "EBIC": lambda: dp.EBIC(gamma=0.25),
        "StARS": dp.StARS,
        "prepare": lambda: dp.prepare(noted.iloc[:20]),
        "EdgePosterior": lambda: dp.edge_posterior(gappy),
        "LearntNetwork": lambda: dp.learn_network(noted),
        "select_difference": lambda: dp.select_difference(data, second),
        "select_latent": lambda: dp.select_latent(data),
        "select_ising": lambda: dp.select_ising(binary.assign(constant=1)),
        "difference_test": lambda: dp.difference_test(data, second, permutations=9),
        "solve_difference": lambda: dp.solve_difference(C, second.corr().to_numpy(), 0.05),
        "solve_latent": lambda: dp.solve_latent(C, 0.05, 0.2),
        "solve_ising": lambda: dp.solve_ising(binary, 0.05),
        "ProxResult": lambda: dp.prox(C, 0.1, h),
        "Minimum": lambda: dp.minimize(loss, np.eye(5), 0.1, h),
        "InputError": lambda: dp.InputError("a message"),
        "Table": lambda: read_table("short.csv"),
        "Run": lambda: load_run("fit"),
        "Simulation": lambda: ex.simulate(n=5, samples=20),
        "Design": lambda: ex.Design(n=6, samples=50),
        "Comparison": lambda: ex.compare(None, "power-law", small, rivals="log"),
        "Reweighted": lambda: ex.reweighted_l1(C, 0.1),
        "node_specific_prior": lambda: ex.node_specific_prior(C, 3),
        "HubLasso": lambda: ex.hub_graphical_lasso(C, 0.1, 0.1, 0.3),
        "LearntPrior": lambda: ex.fit_prior(graphs),
        "ExactProx": lambda: ref.prox(C, 0.1, h),
        "ExactSolution": lambda: ref.solve(C, 0.1, h),
        "ref.solve_difference": lambda: ref.solve_difference(C, second.corr().to_numpy(), 0.05),
        "ref.solve_latent": lambda: ref.solve_latent(C, 0.05, 0.2),
        "ref.solve_ising": lambda: ref.solve_ising(2.0 * binary.to_numpy() - 1, 0.05),
        "Report": lambda: ref.check(dp.solve(C, 0.1, h), C, 0.1, h),
        "Report of a wrong answer": lambda: ref.check(np.eye(5), C, 0.1, h, problem="fit"),
        "OneSided": lambda: dp.OneSided(h),
        "one-sided Solution": lambda: dp.solve(C, 0.1, dp.OneSided(h), forbidden=[(0, 1)]),
        "partial Solution": lambda: dp.solve(data.cov(), 0.1, h, scale="partial"),
        "streamed Solution": lambda: dp.solve(dp.StreamedCorrelation(data), 0.1, history=True),
        "refit": lambda: dp.refit(dp.solve(C, 0.1, h)),
        "Selection of coarse columns": lambda: dp.select(binary, "ebic", correlation="latent"),
        "Selection of groups": lambda: dp.select(data, "stars", h, groups=subjects),
        "convex LearntNetwork": lambda: dp.learn_network(noted, method="convex"),
        "directed LearntNetwork": lambda: dp.learn_network(data, regulators=["g0", "g1"]),
        "convex directed LearntNetwork": lambda: dp.learn_network(
            data, method="convex", regulators=["g0", "g1"], h=dp.OneSided(h)
        ),
        "rectangular ProxResult": lambda: dp.prox(C[:2], 0.1, h),
        "BestSet": lambda: submodular.minimize(F, 6),
        "LovaszProx": lambda: submodular.prox(F, np.arange(6.0), 0.5),
        "Verdict": lambda: submodular.is_submodular(lambda S: S.sum() ** 2, 4),
        "DataWarning": lambda: dp.DataWarning(dp.prepare(noted)[1][0]),
        "Counterexample": lambda: ref.falsify(lambda Z, t, h: Z),
    }


def store(folder):
    """Write the pickles, the folders and their descriptions. Report what this release lacks."""
    write_tables()
    pd.read_csv("data.csv").iloc[:6].assign(label=list("abcdef")).to_csv("short.csv", index=False)
    run_command("fit data.csv --edges 5 --out fit")
    pickles, described = {}, {}
    for name, make in recipes().items():
        try:
            thing = make()
        except Exception as error:
            print(f"Left out {name}: {error!r}", file=sys.stderr)
        else:
            pickles[name], described[name] = pickle.dumps(thing), contents(thing)
    folder.mkdir()
    (folder / "objects.pickle").write_bytes(pickle.dumps(pickles))
    for command in OTHER_COMMANDS if hasattr(dp, "learn_network") else ():
        name = command.split()[0]
        run_command(f"{command} --out {name}")
        described[f"{name}/"] = contents(load_run(name))
        # The pictures and the report are nine tenths of a folder, and nothing reads them back.
        shutil.copytree(name, folder / name, ignore=shutil.ignore_patterns("*.png", "*.html"))
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in described.items())
    (folder / "contents.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        store(target)
