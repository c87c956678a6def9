"""Delimited text as people save it: the clean result, or a message that names the cause."""

import csv
import gzip
import hashlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from degreeprior import DataWarning, InputError
from degreeprior.io import read_covariance, read_pairs, read_table

CLEAN = "a,é,c\n1.5,2,-3\n4,5.25,6\n7,8,9.5\n"
VALUES = [[1.5, 2, -3], [4, 5.25, 6], [7, 8, 9.5]]


def labelled(corner, labels):
    starts = [corner, *(f"{label}," for label in labels)]
    return "".join(a + b for a, b in zip(starts, CLEAN.splitlines(True), strict=True))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN, "3 samples × 3 variables"),
        (CLEAN.replace(",", "\t"), "tab-separated"),
        (CLEAN.replace(",", "   "), "space-separated"),
        (CLEAN.replace(",", " , "), "comma-separated"),
        (CLEAN.replace(",", ";").replace(".", ","), "decimal marks"),
        ("sep=;\n" + CLEAN.replace(",", ";"), "semicolon"),
        (CLEAN.replace("\n", "\r"), "transpose=True"),
        (CLEAN.replace("\n", ",\r\n\r\n"), "3 samples"),
        (CLEAN.replace("-", "−"), "3 samples"),
        (gzip.compress(CLEAN.encode(), mtime=0), "3 samples"),
        *[(CLEAN.encode(name), "3 samples") for name in ("utf-8-sig", "utf-16")],
        ("My study\nExported, today\n\n" + CLEAN, "title on line 1, 2"),
        ("A rather long title\n" + CLEAN.replace(",", " "), "title on line 1"),
        ("My study,,\n,,\n" + CLEAN, "title on line 1"),
        ('# a 5" disk\n' + CLEAN + "# end\n", "comment (#) on line 1, 6"),
        ("# " + CLEAN.replace(",", " "), "names come from the comment"),
        (CLEAN + "Source: our lab\n", "under the table"),
        (labelled(",", "012"), "row labels"),
        (labelled("Unnamed: 0,", "582"), "row labels"),
        (labelled("sample_id,", [17, 4, 99]), "row labels"),
        (labelled("tissue,", "xyz"), "row labels"),
        (labelled("", ['"1"', '"2"', '"3"']), "one field short"),
        (labelled("id,group,", ["1,x", "2,y", "3,x"]), "1 column of text"),
        (labelled(",", [""] * 3), "empty column"),
    ],
)
def test_untidy_file_gives_the_clean_result_and_says_how(save, content, note):
    path = save(content)
    table = read_table(path)
    assert list(table.data) == ["a", "é", "c"]
    assert table.data.to_numpy().tolist() == VALUES
    assert note in " ".join(table.notes)
    assert table.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("5.25", "oops"), r"Line 3, column 2 \('é'\): 'oops'"),
        (CLEAN.replace("4", "oops"), "Line 3, column 1.*--labels"),
        (CLEAN.replace("4", "#DIV/0!"), "Line 3, column 1"),
        (CLEAN.replace("5.25", "1_0"), "Line 3, column 2"),
        (CLEAN.replace("5.25", "-inf"), "Line 3, column 2.*infinite"),
        (CLEAN.replace("5.25,", ""), "Line 3 has 2 fields, but line 1 has 3"),
        (CLEAN.replace("5.25", "5,25"), "Line 3 has 4 fields"),
        (CLEAN.replace("5.25", '"5'), "Line 3.*never closed"),
        ("1.5,oops,2.5\n1,2,3\n4,5,6\n", "Line 1, column 2"),
        ("a,b\n1.5,2,3\n4.5,5,6\n", "Line 2 has 3 fields"),
        ("a,b\n1,2,3,4\n5,6,7,8\n", "Line 2 has 4 fields"),
        ("a,b\nmm,kg\n1.5,2\n3.5,4\n", "Line 2"),
        ("a,b\n1,5%\n2,7%\n", "'5%' is not a number"),
        ("a\tb\n1,234\t2\n5,678\t3\n", "decimals or thousands"),
        ("a;b\n1,5;2,5\n1.234;3,5\n", "Line 3, column 1.*--decimal"),
        ("a,b\nx,y\n", "No column holds numbers"),
        ("a,b\n", "no rows"),
        ("a,b\nno data,\nnone yet,\n", "no rows"),
        ("", "empty"),
        ("é,ö,ü\n1,2,3\n".encode() + b"\xff", "Line 3 is not valid utf-8"),
        (b"a,b\n1,2\n3,\x004\n", "Line 3 holds binary"),
        (bytes(range(256)) * 4, "binary"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "truncated"),
    ],
)
def test_bad_file_is_refused_with_its_cause(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content))


def test_directories_missing_files_and_bad_options_are_explained(save, tmp_path):
    for source, options, message in [
        (tmp_path, {}, "directory"),
        (tmp_path / "absent.csv", {}, "absent.csv: No such file"),
        (save(CLEAN), {"encoding": "klingon"}, "not a text encoding"),
        (save(CLEAN), {"encoding": "ascii"}, "Line 1 is not valid ascii"),
        (save(CLEAN), {"decimal": ";"}, "--decimal"),
        (save(CLEAN), {"sheet": "x"}, "no sheets"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(source, **options)


def test_options_override_detection(save):
    path = save("id\tb\n7\t1,234\n9\t5,678\n")
    assert read_table(path, decimal=".").data.to_dict("list") == {"b": [1234, 5678]}
    data = read_table(path, decimal=",", labels=False).data
    assert data.to_dict("list") == {"id": [7, 9], "b": [1.234, 5.678]}
    assert list(read_table(save(CLEAN), labels=True, transpose=True).data) == ["1.5", "4", "7"]
    assert list(read_table(save("ген,b\n1,2\n".encode("koi8-r")), encoding="koi8-r").data) == [
        "ген",
        "b",
    ]


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", "null", "#N/A", "?", "-", "."])
def test_missing_cells_become_nan(save, spelling):
    data = read_table(save(f"a,b\n1.5,{spelling}\n{spelling},2\n3,4\n")).data
    np.testing.assert_array_equal(data, [[1.5, np.nan], [np.nan, 2], [3, 4]])


def test_a_row_without_values_is_kept_with_a_warning(save):
    with pytest.warns(DataWarning, match="missing on line 5"):
        assert "missing on line 5" in read_table(save(CLEAN + "-,-,-\n")).notes[-1]


def test_a_code_for_missing_is_kept_with_a_warning(save):
    with pytest.warns(DataWarning, match="-999"):
        assert "-999" in read_table(save(CLEAN.replace("-3", "-999"))).notes[-1]


@pytest.mark.parametrize(
    "names", [["=SUM(A1)", "NA", "001", "p44/42"], ["7157", "672", "1956", "4609"], list("0123")]
)
@pytest.mark.parametrize("transpose", [False, True])
def test_names_stay_as_written(save, names, transpose):
    frame = pd.DataFrame(np.arange(16).reshape(4, 4) + 0.5, columns=names)
    text = frame.T.to_csv() if transpose else frame.to_csv(index=False)
    with pytest.warns(DataWarning, match="though it has numbers"):
        data = read_table(save(text), transpose=transpose).data
    assert data.to_dict("list") == frame.to_dict("list")


def test_repeated_names_never_take_a_given_name(save):
    table = read_table(save("a,a,a_2,\n1,2,3,4\n"))
    assert list(table.data) == ["a", "a_3", "a_2", "V4"]
    assert "1 repeated name" in " ".join(table.notes)


def matrices(cells):
    return st.integers(2, 5).flatmap(
        lambda n: st.lists(st.lists(cells, min_size=n, max_size=n), min_size=2, max_size=6)
    )


FINITE = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.filterwarnings("ignore:every value is missing on line")  # Such rows may be drawn.
@given(
    rows=matrices(FINITE | st.just(np.nan)),
    suffix=st.text("aé字 ,;\t\"'=/#1", max_size=5),
    notation=st.sampled_from([",.", "\t.", ";.", ";,", " .", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    labels=st.booleans(),
    transpose=st.booleans(),
)
def test_written_table_reads_back_exactly(
    save, rows, suffix, notation, encoding, labels, transpose
):
    delimiter, mark = notation
    if delimiter == " ":
        suffix = suffix.replace("\t", " ")  # Space-separated text takes tabs for spaces.
    rows = [[0.5] * len(rows[0]), *rows]
    names = [f"g{j}{suffix}x" for j in range(len(rows[0]))]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(["sample"] * labels + names)
    for i, row in enumerate(rows):
        writer.writerow([f"s{i}"] * labels + [repr(x).replace(".", mark) for x in row])
    data = read_table(save(text.getvalue().encode(encoding)), transpose=transpose).data
    data = data.T if transpose else data
    assert list(data) == names
    np.testing.assert_array_equal(data, rows)


@given(matrices(FINITE), st.sampled_from(", \t"))
def test_headerless_numbers_keep_every_row(save, rows, delimiter):
    text = "\n".join(delimiter.join(map(repr, row)) for row in rows)
    assert read_table(save(text)).data.to_numpy().tolist() == rows


@given(matrices(FINITE), st.data())
def test_stray_word_is_located_wherever_it_falls(save, rows, data):
    cells = [[f"g{j}" for j in range(len(rows[0]))], *([repr(x) for x in row] for row in rows)]
    i, j = data.draw(st.integers(1, len(rows))), data.draw(st.integers(0, len(rows[0]) - 1))
    cells[i][j] = "oops"
    with pytest.raises(InputError, match=f"Line {i + 1}, column {j + 1} "):
        read_table(save("\n".join(map(",".join, cells))))


PIECES = [*',,,;\t "\n\n\n#.a01', "2.5", "NA", "id", "inf", "^DATASET\n", "ID_REF\t", "\r"]


@pytest.mark.filterwarnings("ignore::degreeprior.DataWarning")  # Any doubt may be right here.
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_content_gives_a_valid_result_or_an_input_error(save, content):
    path = save(content)
    for reader in (read_table, read_covariance, read_pairs):
        try:
            result = reader(path)
        except InputError as error:
            result = str(error)
        if isinstance(result, str):
            assert result.startswith(str(path))
        elif isinstance(result, list):
            assert all(a and b for a, b in result)
        else:
            assert result.data.size > 0
            assert result.data.columns.is_unique
            assert not np.isinf(result.data.to_numpy()).any()


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("2,1\n1,3\n", ["V1", "V2"]),
        ("a,b\n2,1\n1,3\n", ["a", "b"]),
        ("a,2,1\nb,1,3\n", ["a", "b"]),
        (",a,b\na,2,1\nb,1,3\n", ["a", "b"]),
        ("a b\n1 2 1\n2 1 3\n", ["a", "b"]),
        (",70,9\n70,2,1\n9,1,3\n", ["70", "9"]),
    ],
)
def test_covariance_takes_names_from_either_side(save, warns_if, text, names):
    with warns_if(names[0].isdigit(), "though it has numbers"):
        data = read_covariance(save(text)).data
    assert list(data.index) == list(data.columns) == names
    assert data.to_numpy().tolist() == [[2, 1], [1, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\nb,2,1\na,1,3\n", "Row 1 is named 'b' but column 1 is named 'a'"),
        ("a,b\n1,2\n3,4\n5,6\n", "must be square"),
        ("a,b\n2,\n1,3\n", "Row 1, column 2"),
    ],
)
def test_bad_covariance_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_covariance(save(text))


@pytest.mark.parametrize(
    "text",
    [
        "NA,001\nx y,b\n",
        "source,target,weight\nNA,001,0.5\nx y,b,1\n",
        "Known edges\nGene 1\tGene 2\nNA\t001\n\n# note\nx y\tb\n",
        ",from,to\n0,NA,001\n1,x y,b\n",
        'NA 001\n"x y" b\n',
    ],
)
def test_pairs_are_read_with_or_without_a_header(save, text):
    assert read_pairs(save(text)) == [("NA", "001"), ("x y", "b")]


def test_a_lone_name_is_not_a_pair(save):
    with pytest.raises(InputError, match="Line 2 does not hold two names"):
        read_pairs(save("a,b\nc\nd,e\n"))


def test_columns_set_aside_stay_aligned_with_the_samples(save):
    table = read_table(save("id,batch,a,b\ns1,x,1.5,2\ns2,NA,3,4\ns3,y,5,6\n"))
    assert table.annotations.index.equals(table.data.index)
    assert table.annotations["batch"].fillna("").tolist() == ["x", "", "y"]
