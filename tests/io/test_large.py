"""Reading in blocks, and loading a shortlist, give what the plain ways give."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

from degreeprior import DataWarning, InputError, TooLargeError
from degreeprior.base.choices import Steps
from degreeprior.io import _body, _bytes, _grid, _header, _limits, _read, read_table
from degreeprior.tables.preparation import prepare
from degreeprior.tables.shortlist import shortlist

NUMBERS = [
    "1.5",
    "-2",
    "0.30000000000000004",
    "1.1e-30",
    "0.000000000000000000123",
    '"4"',
    "NA",
    "",
]
FAULTS = [
    *("", "# note", "#a|1|2|x|3", "||||", "s|1|2|x", "s|1|2|x|3|", "s|1|2|x|3|4", "Source: a lab"),
    *("Source: a lab||||", "s|oops|2|x|3", "s|1|inf|x|3", "s|n/a|−2|x| 3", '"s|t"|1|2| "x"|'),
    *('"s\nt"|1|2|x|3', 's"|1|2|x|3', "s|1_0|2|x|3", "s||||", "007|1|2|NA|3", "s|1|2|x|TRUE"),
]


def outcome(path):
    try:
        table = read_table(path)
    except InputError as error:
        return str(error)
    return table.data.to_csv(), table.annotations.to_csv(), sorted(table.notes)


@pytest.mark.filterwarnings("ignore:-2 may stand for a missing value")  # The notes are compared.
@settings(max_examples=80)
@given(
    cells=st.lists(st.sampled_from(NUMBERS), min_size=12, max_size=12),
    faults=st.lists(st.tuples(st.integers(0, 12), st.sampled_from(FAULTS)), max_size=2),
    notation=st.sampled_from([",.", "\t.", ";,", " ."]),
)
def test_blocks_are_read_as_single_lines_are(save, cells, faults, notation):
    lines = [f"s{i}|{cells[i]}|{i}.25|x|{cells[-i]}" for i in range(12)]
    for place, line in faults:
        lines.insert(place, line)
    text = "\n".join(["id|a|b|c|d", *["r|0.5|1.5|y|2.5"] * 61, *lines])
    path = save(text.translate(str.maketrans("|.", notation)))
    with pytest.MonkeyPatch.context() as patch:
        expected = outcome(path)  # The whole of so short a file is in the first sample.
        patch.setattr(_header, "SAMPLE", 50)
        patch.setattr(_body, "CHARACTERS", 60)
        assert outcome(path) == expected


@pytest.mark.parametrize("delimiter", [",", "\t", " ", "   "])
def test_a_regular_table_goes_to_the_library_and_keeps_every_digit(save, monkeypatch, delimiter):
    converted, convert = [], _body._convert
    monkeypatch.setattr(_body, "_convert", lambda *a: converted.append(1) or convert(*a))
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 3)), columns=list("abc"))
    frame = frame.mask(frame > 2).rename(index="s,{}".format)
    text = frame.to_csv(sep=delimiter[0], na_rep="NA", index_label="id").replace(" ", delimiter)
    assert read_table(save(text), delimiter=delimiter[0]).data.equals(frame)
    assert len(converted) <= _header.SAMPLE


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(_grid, "IN_MEMORY", 500)
    for module in (_grid, _body):
        monkeypatch.setattr(module, "BLOCK", 300)


def counts():
    rng = np.random.default_rng(1)
    values = rng.poisson(np.exp(rng.normal(2, 2, 90)), (40, 90)) * rng.uniform(0.5, 1, (40, 90))
    values[rng.random(values.shape) < 0.003] = values[:30, 7] = np.nan
    values[:, 60:] = values[:, [np.nanvar(values, axis=0).argmax()]]
    return pd.DataFrame(values).add_prefix("v").rename(index="r{}".format)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(
    "steps",
    [{}, {"log": True}, {"difference": True, "first": 50}, {"missing": "drop", "log": True}],
)
def test_shortlist_leads_to_the_same_prepared_table(save, little_memory, steps, transpose):
    frame, steps = counts(), steps | {"top_variance": 5}
    frame = frame.cumsum() if "difference" in steps else frame
    path = save((frame.T if transpose else frame).to_csv())
    table = read_table(path, transpose=transpose, shortlist=shortlist(Steps(**steps), ["v89"]))
    assert table.data.shape[1] < 35
    assert set(frame) <= {*table.data, *table.unread}
    assert "v89" in table.data
    with pytest.warns(DataWarning, match="identical to an earlier one"):
        short, whole = (prepare(data, **steps)[0] for data in (table.data, frame))
    pd.testing.assert_frame_equal(short, whole)


def test_shortlist_ranks_the_variables_without_blanked_rows(save, little_memory):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(np.arange(90, 0, -1), np.linspace(1, 3, 90), (40, 90)))
    frame.iloc[[3, 20, 31]] = 0
    path = save(frame.add_prefix("v").to_csv(index=False))
    data = read_table(path, shortlist=shortlist(Steps(top_variance=5))).data
    assert {f"v{j}" for j in frame.drop([3, 20, 31]).var().nlargest(5).index} <= set(data)


@pytest.mark.parametrize("form", ["C", "F", "mtx"])
def test_shortlist_lifts_the_limit_on_cells(tmp_path, little_memory, monkeypatch, warns_if, form):
    values = counts().fillna(0).to_numpy()
    with (path := tmp_path / "a").open("wb") as file:
        if form == "mtx":
            io.mmwrite(file, sparse.coo_array(values))
        else:
            np.save(file, np.array(values, order=form))
    monkeypatch.setattr(_limits, "MAX_CELLS", 1000)
    with pytest.raises(TooLargeError, match="--top-variance"):
        read_table(path)
    with warns_if(form == "mtx", "no features.tsv"):
        data = read_table(path, shortlist=shortlist(Steps(first=4))).data
    np.testing.assert_allclose(data, values[:, :4], rtol=1e-15)


@pytest.mark.parametrize("delimiter", [",", "\t", "   "])
def test_too_many_cells_are_refused_before_any_is_parsed(save, monkeypatch, delimiter):
    path = save((delimiter.join(["1.5"] * 50) + "\n") * 50)
    monkeypatch.setattr(_limits, "MAX_CELLS", 2500)
    assert read_table(path).data.size == 2500
    monkeypatch.setattr(_limits, "MAX_CELLS", 2400)
    monkeypatch.delattr(_read, "parse")
    with pytest.raises(TooLargeError, match="cells"):
        read_table(path)


@pytest.mark.parametrize(
    "member", [2**20, *(pytest.param(x, marks=pytest.mark.slow) for x in (2**30, 2**16))]
)
def test_gzip_past_the_limit_is_refused_from_its_start_unless_untypical(save, monkeypatch, member):
    def packed(text):
        parts = (text[start : start + member] for start in range(0, len(text), member))
        return save(b"".join(gzip.compress(part, 1) for part in parts))

    def numbers(rows, digits):
        cells = np.random.default_rng(0).integers(*b"1:", (rows, 500, digits + 1), np.uint8)
        cells[:, :, -1], cells[:, -1, -1] = b",\n"
        return cells.tobytes()

    text = numbers(4000, 1)
    unpacked, gunzip = [], _bytes.gunzip
    monkeypatch.setattr(_bytes, "gunzip", lambda f: (unpacked.append(c) or c for c in gunzip(f)))
    monkeypatch.setattr(_bytes, "CHUNK", 2**16)
    monkeypatch.setattr(gzip, "READ_BUFFER_SIZE", 2**13, raising=False)  # 2**17 from Python 3.12.
    monkeypatch.setattr(_limits, "RATIO_FROM", 2**18)
    monkeypatch.setattr(_limits, "MAX_CELLS", 1_800_000)
    with pytest.raises(TooLargeError, match="cells"):
        read_table(packed(text))
    assert sum(map(len, unpacked)) < len(text) / 2
    # Short numbers first and long ones later: the start promises more cells than there are.
    path = packed(numbers(1000, 1) + numbers(1000, 8))
    assert read_table(path).data.shape == (2000, 500)
