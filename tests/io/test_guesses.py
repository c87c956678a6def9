"""Tables of no known layout: what is guessed, what is said, and how it is overruled."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from degreeprior import DataWarning, InputError
from degreeprior.io import read_covariance, read_pairs, read_table
from degreeprior.results.text import csv_text

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(RNG.normal(size=(12, 4)).round(3), columns=["alpha", "beta", "gamma", "delta"])
WHOLE, FRACTIONS = RNG.permutation(12) * 7 + 10_000, RNG.normal(size=12)


def beside(columns):
    return pd.concat([DATA, pd.DataFrame(columns)], axis=1).to_csv(index=False)


@pytest.mark.parametrize(
    "columns",
    [
        {"subject_id": WHOLE},
        {"Batch": WHOLE % 3},
        {"Time (s)": np.arange(12) / 4},
        {"t": np.arange(12) / 4},
        {"year": 2000 + WHOLE % 3},
        {"lat": FRACTIONS, "lon": FRACTIONS},
        {"x_centroid": FRACTIONS},
        {"chr": [*"1" * 11, "X"], "pos": WHOLE},
    ],
)
def test_bookkeeping_is_set_aside_by_name(save, columns):
    table = read_table(save(beside(columns)))
    assert table.data.equals(DATA)
    assert list(table.annotations) == list(columns)
    assert all(name in " ".join(table.notes) for name in columns)
    name = list(columns)[-1]
    assert read_table(save(beside(columns)), keep=name).data[name].tolist() == list(columns[name])


@pytest.mark.parametrize(
    "columns",
    [
        {"q": WHOLE},
        {"q": np.arange(12) / 4},
        {"time": abs(FRACTIONS)},
        {"x": FRACTIONS, "y": FRACTIONS},
    ],
)
def test_doubtful_column_is_read_with_a_warning_until_confirmed(save, columns):
    with pytest.warns(DataWarning, match="Settle it with drop= or keep=") as raised:
        table = read_table(save(beside(columns)))
    assert [each.filename for each in raised] == [__file__]
    assert list(table.data) == [*DATA, *columns]
    assert table.notes[-1].startswith(f"Warning: column {next(iter(columns))!r}")
    assert len(read_table(save(beside(columns)), keep=list(columns)).notes) == 1


@pytest.mark.parametrize("name", ["LAT", "lon", "BID", "ID1", "lipid", "t", "hours", "length"])
def test_a_gene_or_measure_with_such_a_name_is_left_alone(save, name):
    table = read_table(save(beside({name: FRACTIONS})))
    assert name in table.data
    assert len(table.notes) == 1


@pytest.mark.parametrize(
    ("genes", "samples"),
    [
        ([f"ENSG0000000000{i}" for i in range(4)], range(12)),
        (["ACTB", "RPL3", "ZNF10", "FOO"], list("abcdefghijkl")),
        (list("abcd"), [f"GSM1000{i}" for i in range(12)]),
    ],
)
def test_genes_in_rows_are_recognised_unless_overruled(save, warns_if, genes, samples):
    frame = DATA.set_axis(genes, axis=1).set_axis(list(map(str, samples)))
    with warns_if(samples[0] == 0, "though it has numbers"):
        assert read_table(save(frame.T.to_csv())).data.equals(frame)
        assert read_table(save(frame.T.to_csv()), variables_in="columns").data.equals(frame.T)
    assert read_table(save(frame.to_csv(index_label="sample"))).data.equals(frame)


def test_a_corner_left_over_from_turning_the_table_does_not_mislead(save):
    frame = DATA.set_axis([f"S{i}" for i in range(12)])
    assert read_table(save(frame.to_csv(index_label="gene"))).data.equals(frame)


def test_columns_that_describe_genes_are_not_samples(save):
    text = DATA.T.add_prefix("s").assign(Length=WHOLE[:4], padj=0.5).to_csv(index_label="gene_id")
    np.testing.assert_array_equal(read_table(save(text)).data, DATA)


@pytest.mark.parametrize(("header", "index"), [(True, False), (True, True), (False, False)])
def test_names_in_the_last_column_are_used(save, header, index):
    frame = DATA.T.add_prefix("s").rename_axis("what").reset_index().iloc[:, [*range(1, 13), 0]]
    data = read_table(save(frame.to_csv(header=header, index=index)), transpose=True).data
    assert data.to_dict("list") == DATA.to_dict("list")


@pytest.mark.parametrize("transpose", [False, True])
def test_variables_are_chosen_by_name_or_pattern(save, transpose):
    path = save(DATA.T.add_prefix("s").to_csv() if transpose else DATA.to_csv())
    for options, left in [
        ({"columns": "*ta"}, ["beta", "delta"]),
        ({"columns": ["*ta", "alpha"], "drop": "d*"}, ["alpha", "beta"]),
        ({"drop": "alpha, gamma"}, ["beta", "delta"]),
    ]:
        table = read_table(path, transpose=transpose, **options)
        assert list(table.data) == left
        assert set(DATA) <= {*left, *table.unread}
    with pytest.raises(InputError, match="--drop 'betta' matches no column"):
        read_table(path, transpose=transpose, drop="betta")
    with pytest.raises(InputError, match="Nothing is left"):
        read_table(path, transpose=transpose, drop="*a")


def test_dropping_a_faulty_row_or_column_lets_the_rest_be_read(save):
    path = save("id,a,b,c\nunit,mm,kg,s\nx,1.5,2,5%\ny,3,4,7%\n")
    assert read_table(path, drop=["unit", "c"]).data.to_numpy().tolist() == [[1.5, 2], [3, 4]]


def test_delimiter_and_header_can_be_stated(save):
    path = save("made: 1,2\n7:9\n0.5:1\n1.5:2\n")
    assert read_table(path, delimiter=":", header=2).data.to_dict("list") == {
        "7": [0.5, 1.5],
        "9": [1, 2],
    }
    path = save("7\t9\n0.5\t1.5\n1.5\t2.5\n2.5\t0.5\n")
    assert read_table(path, delimiter="tab", header=0).data.shape == (4, 2)
    for options in ({"header": 9}, {"header": -1}, {"delimiter": "ab"}, {"layout": "x"}):
        with pytest.raises(InputError, match=f"--{next(iter(options))}"):
            read_table(path, **options)


@pytest.mark.parametrize("transpose", [False, True])
def test_answers_stay_as_words_on_request(save, transpose):
    frame = pd.DataFrame({"a": ["yes", "No", "?", "no"], "b": [0, 1, 1, 0], "c": list("ynyn")})
    text = frame.T.add_prefix("s").to_csv() if transpose else frame.to_csv(index=False)
    data = read_table(save(text), words=True, transpose=transpose).data
    assert data.to_dict("list") == frame.replace({"?": None}).to_dict("list")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",A,b\na,2,1\nB,1,3\n", ["A", "b"]),
        (",IL.6,X7SK\nIL-6,2,1\n7SK,1,3\n", ["IL-6", "7SK"]),
        ("2,1,a\n1,3,b\n", ["a", "b"]),
    ],
)
def test_covariance_names_may_differ_in_spelling(save, text, names):
    assert list(read_covariance(save(text)).data) == names
    assert read_covariance(save(text), drop=names[0]).data.to_dict() == {names[1]: {names[1]: 3}}


def test_covariance_whose_names_only_case_tells_apart_must_agree(save):
    with pytest.raises(InputError, match="Row 1 is named 'A'"):
        read_covariance(save(",a,A\nA,2,1\na,1,3\n"))


PARTS = [*"=+-@'#,;\"\\\x01 é1.x", "NA", "u0041", "001", "TRUE"]
NAMES = st.lists(st.sampled_from(PARTS), min_size=1, max_size=4).map("".join).map(str.strip)


@given(st.lists(st.tuples(NAMES.filter(bool), NAMES.filter(bool)), max_size=4))
def test_every_edge_list_that_we_write_reads_back(save, pairs):
    edges = pd.DataFrame(pairs, columns=["source", "target"]).assign(partial_correlation=0.5)
    assert read_pairs(save(csv_text(edges))) == pairs


def test_a_symbol_that_reads_as_a_number_leaves_its_column_text(save):
    text = beside({"clone": [*"abcdefghijk", "2310009E13"]})
    assert read_table(save(text)).data.equals(DATA)
    with pytest.raises(InputError, match="'BDL' is not a number"):
        read_table(save(beside({"lead": ["BDL"] * 11 + ["0.5"]})))


def test_ranges_are_text_though_one_looks_like_a_quantity(save):
    assert read_table(save(beside({"age": ["18-40", "41-65", ">65"] * 4}))).data.equals(DATA)


@pytest.mark.parametrize(
    ("text", "in_python", "flag"),
    [
        ("a,b\n1.5,2\n2.5,7\n0.5,4\n", "transpose=True", "--transpose"),
        ("id,a,b\nx,1.5,2\ny,2.5,7\nz,0.5,4\n", "labels=False", "--no-labels"),
        ("1.5,2.1\n2.5,7.2\n0.5,4.3\n", "header=1", "--header"),
        ("a,b,year\n1.5,2,2001\n2.5,7,2002\n0.5,4,2003\n", "keep=", "--keep"),
    ],
)
def test_a_note_names_an_option_as_its_reader_would_write_it(save, text, in_python, flag):
    notes = read_table(save(text)).notes
    assert not any("--" in note for note in notes)
    (note,) = [note for note in notes if in_python in note]
    assert flag in note.for_command([flag])
