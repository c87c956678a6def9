"""Tables with one value to a line: long tables, which are made wide, and edge lists."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, warning
from degreeprior.io import _limits, _names
from degreeprior.io._grid import Grid, Store
from degreeprior.io._guesses import is_text
from degreeprior.io._table import Reading, quote, some

_VARIABLE = _names.pattern(
    f"{_names.FEATURES.pattern}|variable|analyte|marker|ticker|item|parameter|species|measure"
)
_SAMPLE = _names.pattern(f"{_names.IDENTIFIER.pattern}|{_names.TIME.pattern}|sample name|cell|var1")
_ABOUT_GENES = _names.pattern(f"{_names.FEATURES.pattern}|{_names.POSITION.pattern}")
_VALUE = _names.pattern(
    "val(ue)?s?|expr(ession)?( (value|level))?|counts?|abundance|intensity|[tc]pm|[fr]pkm|freq"
)
#: How strongly the name of a key suggests that it holds the variables.
_VOTES = {_names.FEATURES: 4, _VARIABLE: 2, _names.pattern("name|key|var2"): 1, _SAMPLE: -1}


def refuse_edge_list(grid: Grid) -> None:
    """Refuse a table that starts with two columns of the names of nodes."""
    start = int(bool(grid.header) and not grid.names[0])
    rows, width = grid.rows.used, len(grid.names) - start
    if width > 12 or not all(j in grid.text and is_text(grid, j) for j in (start, start + 1)):
        return
    ends = grid.text[start], grid.text[start + 1]
    shared = width <= 3 and (set(ends[0]) & set(ends[1])) - {""}
    loops = sum(u == v for u, v in zip(*ends, strict=True))
    head = ",".join(grid.names[start : start + 2])
    headed = _names.PAIR.fullmatch(head) and head != "Var1,Var2"  # Those are from R's melt.
    if headed or (shared and 2 * loops < len(rows)):
        raise InputError(
            f"This is an edge list, with pairs such as {some([end[0] for end in ends])}, "
            "not a table of samples. Give it to --forbid or to compare --truth. To read it as a "
            "table all the same, pass --layout plain."
        )


def widen(grid: Grid, usable: Collection[int], reading: Reading) -> Grid | None:
    """Return samples × variables if the table is long, with its values in a `usable` column."""
    names, rows, notes, stated = grid.names, grid.rows.used, grid.notes, reading.layout == "long"
    numbered = bool(grid.header and _names.INDEX.fullmatch(names[0]))
    columns = list(range(numbered, len(names))) if len(names) <= 30 or stated else []
    keys = [j for j in columns if _is_key(grid, j)]
    measures = [j for j in columns if j not in keys and j in usable]
    if len(keys) < 2 and len(columns) == 3 and (stated or (keys and _VALUE.fullmatch(names[-1]))):
        keys, measures = columns[:2], columns[2:]
    certain = stated or len(measures) == 1
    likely = measures and keys[1:] and (certain or any(_VARIABLE.fullmatch(names[j]) for j in keys))
    table = pd.DataFrame({j: pd.Categorical(grid.cells(j)) for j in keys if likely})
    # A key that never repeats, or never changes, tells nothing about the shape.
    keys = [j for j in table if 1 < table[j].nunique() <= len(rows) / 1.5]
    if len(keys) < 2 or (not stated and all(_ABOUT_GENES.fullmatch(names[j]) for j in keys)):
        if stated:
            raise InputError(
                "A long table needs a column of samples, one of variables and one of values. "
                "Name them sample, variable and value, or leave out --layout."
            )
        return None
    sample, variable = _roles(names, table[keys])
    if (repeated := table.duplicated([*sample, variable])).any():
        if not stated and repeated.mean() > (0.8 if certain else 0.2):
            return None
        raise InputError(
            f"{grid.place(int(repeated.argmax()), variable)}: this long table has a second value "
            "for one sample and variable. Average or remove the repeats, or pass --layout plain."
        )
    if reading.variables_in == "rows":
        if sample[1:] or _names.FEATURES.fullmatch(names[variable]):
            notes.append("Did not transpose, since the table says which are the variables.")
        else:
            sample, variable = [variable], sample[0]
    i = table.groupby(sample, sort=False, observed=True).ngroup().to_numpy()
    first, (k, variables) = np.unique(i, return_index=True)[1], table[variable].factorize()
    # A column that is the same throughout each sample describes the samples.
    cells = ((j, np.array(grid.cells(j), object)) for j in columns if j in table or measures[1:])
    constant = {j: x[first].tolist() for j, x in cells if (x[first][i] == x).all()}
    measures = [j for j in measures if j not in constant] or measures
    value = next((j for j in measures if _VALUE.fullmatch(names[j])), measures[0])
    if len(measures) > 1 and not (stated or _VALUE.fullmatch(names[value])):
        doubt = f"this may be a long table, with a line for each sample's {quote(names[variable])}."
        advice = Advice("If so, name its column of values with {}.", "columns=", "--columns")
        notes.append(warning("long", doubt, advice))
        return None
    grid.require_numbers([value])
    _limits.check_shape(len(first), len(variables))
    wide = np.full((len(first), len(variables)), np.nan)
    wide[i, k] = grid.data(rows, np.array([value]))[:, 0]
    labels = [" ".join(parts) for parts in zip(*(constant[j] for j in sample), strict=True)]
    result = Grid(notes, list(variables), settled=True).fill(Store([wide]), labels)
    called = grid.columns.called
    result.columns.aside = {names[j] or f"column {j + 1}": cells for j, cells in constant.items()}
    notes.append(
        f"The table is long, and was made wide: samples from {some(called(sample))}, variables "
        f"from {some(called([variable]))} and values from {some(called([value]))}. To read it as "
        "it stands, pass --layout plain."
    )
    rest = [j for j in columns if j not in (*sample, variable, value)]
    grid.columns.set_aside(rest, "Set aside {}: {}.")
    return result


def _is_key(grid: Grid, column: int) -> bool:
    """Whether a column may name samples or variables: text, or numbers under such a name."""
    name, top = grid.names[column], grid.take(grid.rows.used[:99], np.array([column]))
    numbered = _VARIABLE.fullmatch(name) and not np.modf(top)[0].any()
    return bool(is_text(grid, column) or _SAMPLE.fullmatch(name) or numbered)


def _roles(names: list[str], table: pd.DataFrame) -> tuple[list[int], int]:
    """Choose the keys of the samples and the key of the variables, so that few rows repeat."""

    def like_variables(j: int) -> int:
        levels = list(table[j].unique())
        samples = max(_names.share(kind, levels) for kind in (_names.SAMPLE, _names.MAYBE_SAMPLE))
        votes = sum(weight for kind, weight in _VOTES.items() if kind.fullmatch(names[j]))
        return votes + 4 * (_names.share(_names.GENE, levels) > 0.3) - 3 * (samples > 0.5)

    keys = sorted(table, key=like_variables)
    tried: list[tuple[int, int, list[int], int]] = []
    for variable in [j for j in keys[::-1] if like_variables(j) > 0] or keys[::-1]:
        others = [j for j in keys if j != variable]
        # A sample may take several columns to name, such as subject and visit.
        for sample in [[j] for j in others] + [others[:n] for n in range(2, len(others) + 1)]:
            if sample[1:] and len(table.drop_duplicates(sample)) - 1 >= len(table) / 1.5:
                break
            if not (repeats := table.duplicated([*sample, variable]).sum()):
                return sample, variable
            tried.append((repeats, len(tried), sample, variable))
    return min(tried)[2:]
