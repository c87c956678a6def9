"""Where the Gaussian model is wrong for a table, `learn_network` names the columns and a remedy."""

import warnings

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from untidy import chain, holed, noise

KINDS = {"curve", "pooled_groups", "selected_rows", "descriptors"}


def doubts(table, **options):
    """Return the model check's notes by kind. Each must have been raised as well."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        notes = dp.learn_network(table, **options).notes
    found = {note.kind: note for note in notes if note.kind in KINDS}
    assert set(found.values()) <= {f"Warning: {w.message}" for w in caught}
    return found


def framed(values):
    return pd.DataFrame(values).add_prefix("x")


def test_pooled_groups_are_found_and_a_covariate_mends_them():
    group = np.arange(500) % 5 < 2
    table = framed(chain(noise(500, 20), 0.5) + np.outer(group, 3 * (np.arange(20) % 2)))
    table = table.sample(frac=1, random_state=0)
    assert "two groups, with about 40% in the smaller" in doubts(table)["pooled_groups"]
    assert not doubts(table, covariates=pd.DataFrame({"group": group}))


def test_rows_that_were_chosen_by_their_sum_are_found():
    items = noise(4000, 10)
    assert "cut off on one side" in doubts(framed(items[items.sum(axis=1) > 0]))["selected_rows"]


def test_columns_that_follow_a_square_are_named_with_their_source():
    values = noise(500, 12)
    values[:, 1:4] = values[:, [0]] ** 2 + 0.5 * values[:, 1:4]
    note = doubts(framed(values))["curve"]
    assert all(name in note.partition(" follow x0 ")[0] for name in ("x1", "x2", "x3"))
    assert not doubts(framed(values), covariates=["x0"])


def test_a_code_of_categories_is_found_by_its_effects_whatever_its_name():
    code = np.random.default_rng(0).integers(4, size=600)
    values = noise(600, 10) + np.outer(np.array([0, 1.5, -1, 0.5])[code], np.arange(10) < 4)
    assert "code of categories" in doubts(framed(np.c_[values, code + 1]))["curve"]


@pytest.mark.parametrize(
    ("name", "kind", "warned"),
    [
        ("region", "code", True),
        ("Study site", "code", True),
        ("age_group", "code", False),
        ("satisfaction", "code", False),
        ("weight", "survey", True),
        ("WTMEC2YR", "survey", True),
        ("weight", "body", False),
    ],
)
def test_codes_and_survey_weights_are_known_by_name_and_values(name, kind, warned):
    rng = np.random.default_rng(0)
    column = {
        "code": rng.integers(1, 5, 300),
        "survey": rng.lognormal(0, 0.5, 300),
        "body": rng.normal(75, 14, 300),
    }[kind]
    with warnings.catch_warnings(record=True, action="always") as caught:
        dp.correlation(framed(noise(300, 4)).assign(**{name: column}))
    assert [name in str(w.message) for w in caught] == [True] * warned


@pytest.mark.slow
def test_at_most_one_clean_table_in_twenty_is_doubted():
    forms = [np.asarray, np.exp, lambda x: x > 0.3, lambda x: np.clip(x.round(), 0, 3), holed]
    tables = [
        1.0 * form(chain(noise(rows, 10, seed), 0.5))
        for form in forms
        for seed, rows in enumerate([60, 150, 400, 1000])
    ]
    assert sum(bool(doubts(framed(table))) for table in tables) <= 1
