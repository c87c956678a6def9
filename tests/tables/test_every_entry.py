"""Every way in, in Python and on the command line, meets every kind of untidy table alike."""

import inspect
import re
import warnings

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import degreeprior as dp
from degreeprior.cli import main
from degreeprior.tables.guards import GUARDS
from untidy import chain, counts, noise, slow

CLEAN = chain(noise(96, 6), 0.6)
AMOUNTS = np.exp(CLEAN / 3)
ITEMS = 1.0 * (noise(96, 6) > 0)
SUBJECT = np.arange(96) // 8
L1 = dp.LinearPrior()

#: For each guard, tables that it must notice: one of measurements, and one of yes and no.
UNTIDY = {
    "fillers": [
        (np.r_[CLEAN + 9, np.zeros((3, 6))], None),
        (np.r_[CLEAN + 9, [(CLEAN + 9).sum(axis=0)]], None),
        (np.c_[CLEAN[:, :5], np.where(SUBJECT < 3, 0, CLEAN[:, 5])], None),
    ],
    "codes": [(np.where(noise(96, 6, 1) > 1.7, 999, CLEAN.round()), None)],
    "constants": [(np.c_[CLEAN, np.ones(96)], np.c_[ITEMS, np.ones(96)])],
    "matrix": [(np.cov(noise(96, 12).T), 1.0 * (np.cov(noise(96, 12).T) > 0))],
    "copies": [
        (np.c_[CLEAN, CLEAN[:, 2]], np.c_[ITEMS, ITEMS[:, 2]]),
        (np.c_[CLEAN, 6 - CLEAN[:, 2]], np.c_[ITEMS, 1 - ITEMS[:, 2]]),
    ],
    "descriptors": [(pd.DataFrame(CLEAN).assign(site=noise(96, 1, 2).round() + 3), None)],
    "sums": [
        (AMOUNTS / AMOUNTS.sum(axis=1, keepdims=True), np.eye(6)[CLEAN.argmax(axis=1)]),
        (counts(CLEAN / 3), None),
    ],
    "zero_sum": [(CLEAN - CLEAN.mean(axis=1, keepdims=True), None)],
    "skew": [(np.exp(CLEAN), None)],
    "coarse": [(np.c_[CLEAN[:, :5], CLEAN[:, 5] > 0], None)],
    "related_rows": [
        (noise(96, 6).cumsum(axis=0), None),
        (noise(12, 6)[SUBJECT] + noise(96, 6, 1) / 5, 1.0 * (noise(12, 15) > 0)[SUBJECT]),
    ],
}

PYTHON = {
    "correlation": dp.correlation,
    "StreamedCorrelation": dp.StreamedCorrelation,
    "prepare": lambda x: dp.prepare(x)[1],
    "select": lambda x: dp.select(x, "ebic", L1, max_edges=3).notes,
    "edge_stability": lambda x: dp.edge_stability(x, 0.5, resamples=1),
    "edge_posterior": lambda x: dp.edge_posterior(x).notes,
    "edge_probabilities": dp.edge_probabilities,
    "learn_network": lambda x: dp.learn_network(x).notes,
    "ScaleFreeGraphicalLasso": lambda x: dp.ScaleFreeGraphicalLasso(0.5).fit(x).notes_,
    "ScaleFreeGraphicalLassoCV": lambda x: dp.ScaleFreeGraphicalLassoCV(L1).fit(x).notes_,
    "select_latent": lambda x: dp.select_latent(x, L1, factors=0).notes,
    "select_difference": lambda x: dp.select_difference(x, x, L1).notes,
    "difference_test": lambda x: dp.difference_test(x, x, permutations=1).notes,
    "select_ising": lambda x: dp.select_ising(x, L1).notes,
    "solve_ising": lambda x: dp.solve_ising(x, 0.5),
}
COMMANDS = {
    "fit": "--alpha 0.5",
    "learn": "",
    "latent": "--alpha 0.5 --beta 0.5",
    "ising": "--alpha 0.5",
    "difference": "t.csv --alpha 0.5 --permutations 0",
}
#: Every exemption, with its reason.
EXEMPT = {
    "skew": {"learn", "learn_network"},  # They take ranks.
    "coarse": {"prepare"},  # It takes no correlations.
    "zero_sum": {
        "prepare",
        "difference",
        "select_difference",
        "difference_test",
    },  # Harmless.
}
#: These guards only remark, or mend, so they show where a result has notes.
QUIET = {"skew": "are skewed", "zero_sum": "sum to zero", "constants": "constant", "coarse": "ties"}
SIGNS = QUIET | {
    "fillers": "rows of filler|row of totals|fills long stretches",
    "codes": "999 may stand for a missing value",
    "matrix": "square and symmetric",
    "copies": "identical to an earlier",
    "descriptors": "site looks like a code",
    "sums": "sum to a constant|raw counts",
    "related_rows": "rows are worth|resembles the one before",
}


def cases(entries, step):
    """Every `step`-th diagonal, which meets each entry and each guard, is in the quick suite."""
    for row, entry in enumerate(entries):
        for column, (guard, tables) in enumerate(UNTIDY.items()):
            for k, (measured, binary) in enumerate(tables):
                table = binary if "ising" in entry else measured
                if table is not None and entry not in EXEMPT.get(guard, ()):
                    frame = pd.DataFrame(table).add_prefix("g").rename(columns={"gsite": "site"})
                    case = slow if (row + column + 2 * k) % step else pytest.param
                    yield case(entry, guard, frame, id=f"{entry}-{guard}-{k}")


def test_no_entry_and_no_guard_is_left_out():
    def takes_a_table(thing):
        call = getattr(thing, "fit", thing)
        return callable(call) and {"data", "first", "y"} & set(inspect.signature(call).parameters)

    public = {name: getattr(dp, name) for name in dp.__all__ if not name.endswith(("Error", "ing"))}
    ising = {name for name in dp.__all__ if name.endswith("_ising")}
    assert {name for name, thing in public.items() if takes_a_table(thing)} | ising == set(PYTHON)
    context = click.Context(main)
    commands = (main.get_command(context, name) for name in main.list_commands(context))
    assert {c.name for c in commands if "file" in [p.name for p in c.params]} == set(COMMANDS)
    assert {*UNTIDY, "covariates"} == set(GUARDS)


@pytest.mark.parametrize(("entry", "guard", "table"), [*cases(PYTHON, 5)])
def test_python_notes_it_and_raises_each_warning_once(entry, guard, table):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            notes = PYTHON[entry](table)
        except dp.InputError as refusal:
            notes = [str(refusal)] if guard == "constants" else pytest.fail(str(refusal))
    said = [str(w.message) for w in caught if w.category is dp.DataWarning]
    assert len(said) == len(set(said))
    assert all(w.filename == __file__ for w in caught if w.category is dp.DataWarning)
    assert not re.search(r"--\w", " ".join(said))
    if isinstance(notes, tuple | list):
        assert re.search(SIGNS[guard], " ".join(notes))
        raised = {f"Warning: {w.message}" for w in caught}
        assert {note for note in notes if note.startswith("Warning")} <= raised
    elif guard not in QUIET:
        assert sum(bool(re.search(SIGNS[guard], text)) for text in said) == 1
    if "groups=" in " ".join(said):
        call = getattr(getattr(dp, entry), "fit", getattr(dp, entry))
        assert "groups" in inspect.signature(call).parameters


@pytest.mark.parametrize(("entry", "guard", "table"), [*cases(COMMANDS, 4)])
def test_a_command_says_it_once_and_advises_only_its_own_flags(
    entry, guard, table, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    table.to_csv("t.csv", index=False)
    result = CliRunner().invoke(main, [entry, "t.csv", *COMMANDS[entry].split()])
    assert result.exit_code == 0, result.output
    assert sum(bool(re.search(SIGNS[guard], line)) for line in result.stderr.splitlines()) == 1
    advice = re.sub(r"`.*?`", "", result.stderr)
    flags = {flag for option in main.commands[entry].params for flag in option.opts}
    assert set(re.findall(r"--[a-z-]+", advice)) <= flags
    assert not re.search(r"dp\.|prepare\(|groups=", advice)
