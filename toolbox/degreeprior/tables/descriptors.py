"""Columns that describe how the rows were gathered, and do not measure anything.

A code for a region or a batch has no order, and a survey weight is a fact about the sampling. As
nodes they get edges that mean nothing. Their values alone are like those of any item or amount, so
the name has to count too. `learn_network` finds an unnamed code by the harm that it does.
"""

import re

import numpy as np

from degreeprior.base.notes import Advice, Note, warning
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.tables.labels import Labels, named

_CATEGORY = re.compile(
    r"(.+[ _.])?(region|country|county|state|province|district|city|site|cent(er|re)|hospital|"
    r"clinic|school|batch|plate|lane|cohort|strat(um|a)|cluster|group|arm|tissue|species|strain|"
    r"race|ethnicity|religion|occupation|marital([ _.]?status)?)([ _.]?(id|code|no))?",
    re.IGNORECASE,
)
_SURVEY_WEIGHT = re.compile(
    r"(survey|svy|sampl(e|ing)|design|person|household|final|post[ _.]?strat\w*|case|ipw|[pd])"
    r"[ _.]?(weights?|wg?h?t)|.*wgh?t|(per|hh)wt|wt(mec|int)\w+",
    re.IGNORECASE,
)
_ANY_WEIGHT = re.compile(r"weights?|wts?|w", re.IGNORECASE)
#: A code has few values beside the rows. With two, it is a sound yes-or-no variable.
_MOST_LEVELS, _ROWS_PER_LEVEL = 100, 5
#: The weights of bodies vary by about a fifth of their mean, and those of surveys by half or more.
_UNEVEN = 0.35


def descriptors(table: Floats, labels: Labels) -> Note | None:
    """Warn of columns that look like codes of categories, or like survey weights."""
    if labels is None:
        return None
    names = [str(label).strip() for label in labels]
    codes = [j for j, name in enumerate(names) if _is_code(name, table[:, j])]
    weights = [j for j, name in enumerate(names) if _is_weight(name, table[:, j])]
    found = []
    if codes:
        found.append(f"{_looks(labels, codes)} a code for categories, which have no order")
    if weights:
        found.append(f"{_looks(labels, weights)} a survey weight, and rows are never weighted")
    if not found:
        return None
    return warning(
        "descriptors",
        f"{'; '.join(found)}. As a node, such a column gets edges that mean nothing. Leave it out.",
        Advice("Or allow for it, with {}.", "covariates= in dp.learn_network", "--covariate"),
    )


def _looks(labels: Labels, columns: list[int]) -> str:
    return f"{listed(named(labels, columns))} {'looks' if len(columns) == 1 else 'each look'} like"


def _is_code(name: str, column: Floats) -> bool:
    if not _CATEGORY.fullmatch(name) or re.search("age|income|size", name, re.IGNORECASE):
        return False  # An age group has an order.
    levels = np.unique(column[~np.isnan(column)])
    few = 3 <= len(levels) <= min(_MOST_LEVELS, len(column) // _ROWS_PER_LEVEL)
    return few and not (levels % 1).any()


def _is_weight(name: str, column: Floats) -> bool:
    if not ((plain := _ANY_WEIGHT.fullmatch(name)) or _SURVEY_WEIGHT.fullmatch(name)):
        return False
    values = column[~np.isnan(column)]
    if values.size == 0 or values.min() < 0 or values.min() == values.max():
        return False
    # Survey weights are often scaled to a mean of one.
    return not plain or abs(values.mean() - 1) < 0.25 or values.std() > _UNEVEN * values.mean()
