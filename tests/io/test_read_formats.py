"""Workbooks, arrays, GEO files, the limits on size and the public data."""

import gzip
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from degreeprior import DataWarning, InputError, TooLargeError
from degreeprior.io import _limits, read_pairs, read_table

X = np.array([[1.5, 0, 2], [0, 3, 4.25]])
SOFT = (
    "^DATASET = GDS1\n!dataset_feature_count = 4\n!dataset_table_begin\n"
    "ID_REF\tIDENTIFIER\tGSM1\tGSM2\tGene title\n"
    "p1\tA\t1\t2\tx\np2\tA\t3\tnull\ty\np3\t\t5\t6\t\np4\tNA\t7\t8\tz\n!dataset_table_end\n"
)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_workbook_reads_the_first_sheet_with_content_or_the_chosen_one(tmp_path):
    one = [["A title"], [], [None, "=SUM(A1)", "001", "b"], [None, 1.5, 2, 3], [None, 4, 5]]
    path = workbook(tmp_path / "a.xlsx", one=one, two=[["x", "y"], [1, 2.5]])
    with pytest.warns(DataWarning, match="though it has numbers"):
        table = read_table(path)
    assert list(table.data) == ["=SUM(A1)", "001", "b"]
    np.testing.assert_array_equal(table.data, [[1.5, 2, 3], [4, 5, np.nan]])
    assert "'two'" in table.notes[1]
    assert list(read_table(path, sheet="two").data) == list(read_table(path, sheet=3).data)
    with pytest.raises(InputError, match=r"empty.*not 'one'.*--sheet"):
        read_table(path, sheet=1)
    with pytest.raises(InputError, match="no sheet 'three'"):
        read_table(path, sheet="three")


def test_formula_gives_its_saved_value_and_is_refused_without_one(tmp_path):
    path = workbook(tmp_path / "a.xlsx", one=[["a", "b"], [1, "=A2*2"], [3, 4]])
    with pytest.raises(InputError, match=r"Line 2, column 2.*formula"):
        read_table(path)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            new.writestr(name, text.replace("<v></v>", "<v>2</v>"))
    assert read_table(tmp_path / "b.xlsx").data["b"].tolist() == [2, 4]


def test_npy_reads_numbers_and_nothing_else(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, X.astype(">f4"))
    np.testing.assert_array_equal(read_table(path, transpose=True).data, X.T, strict=True)
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(InputError, match="truncated"):
        read_table(path)
    for array, message in [(X.astype(object), "pickled"), (X[0], "shape"), (X + np.inf, "inf")]:
        np.save(path, array)
        with pytest.raises(InputError, match=message):
            read_table(path)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_h5ad_gives_x_and_its_names(tmp_path, form):
    anndata = pytest.importorskip("anndata")
    var = pd.DataFrame(index=pd.Index(["a", "NA", "001"], dtype=object))
    obs = pd.DataFrame(index=pd.Index(["c1", "c2"], dtype=object))
    anndata.AnnData(form(X), obs=obs, var=var).write_h5ad(tmp_path / "a.h5ad")
    data = read_table(tmp_path / "a.h5ad").data
    assert (list(data.index), list(data)) == (["c1", "c2"], ["a", "NA", "001"])
    np.testing.assert_array_equal(data, X)


def test_h5ad_without_anndata_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "anndata.io", None)
    (tmp_path / "a.h5ad").write_bytes(b"\x89HDF\r\n\x1a\n")
    with pytest.raises(InputError, match="pip install anndata"):
        read_table(tmp_path / "a.h5ad")


def test_soft_names_variables_by_symbol_and_skips_annotation(tmp_path):
    (tmp_path / "a").write_text(SOFT)
    data = read_table(tmp_path / "a").data
    assert list(data) == ["A_p1", "A_p2", "p3", "NA"]
    np.testing.assert_array_equal(data, [[1, 3, 5, 7], [2, np.nan, 6, 8]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOFT.replace("!dataset_table_end\n", ""), "cut off"),
        (SOFT.replace("null", "oops"), r"Line 6, column 4 \('GSM2'\)"),
        ("^DATABASE = x\n^SERIES = GSE1\n", "series matrix"),
    ],
)
def test_bad_soft_is_refused(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a")


def test_archives_that_unpack_without_end_are_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1.00000,2.00000\n" * 2**18) * 2000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 40 * 2**20)
    for name in ("a.gz", "a.xlsx"):
        with pytest.raises(TooLargeError, match="unpacks to over"):
            read_table(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "unit"),
    [("MAX_LINE", "line"), ("MAX_SIDE", "lines"), ("MAX_CELLS", "cells"), ("MAX_BYTES", "bytes")],
)
def test_text_past_a_limit_is_refused(tmp_path, monkeypatch, limit, unit):
    monkeypatch.setattr(_limits, limit, 10)
    (tmp_path / "a.csv").write_text("1.25,2.25,3.25\n" * 20)
    with pytest.raises(TooLargeError, match=f"limit of 10 .*{unit}"):
        read_table(tmp_path / "a.csv")


def test_npy_that_claims_a_huge_shape_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(TooLargeError, match="cells"):
        read_table(tmp_path / "a.npy")


def test_h5ad_that_claims_a_huge_shape_is_refused(tmp_path):
    pytest.importorskip("anndata")
    with pytest.importorskip("h5py").File(tmp_path / "a.h5ad", "w") as file:
        file.create_dataset("X", (10**6, 10**6), "f4", chunks=(10, 10))
    with pytest.raises(TooLargeError, match="cells"):
        read_table(tmp_path / "a.h5ad")


@pytest.mark.slow
def test_import_leaves_heavy_libraries_alone():
    code = "import sys, degreeprior.io; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "cvxpy", "anndata", "openpyxl"} & set(loaded)


@pytest.mark.parametrize(
    ("name", "shape", "note"),
    [
        ("riboflavin.csv.gz", (71, 4088), "71 samples"),
        ("isoprenoid.csv", (118, 39), "39 variables"),
        ("alon_colon.csv.gz", (62, 2000), "89 repeated names"),
        ("stockdata_prices.csv.gz", (1258, 452), "comma"),
        ("psych_bfi.csv", (2800, 28), "comma"),
        ("sachs.csv", (7466, 11), "comma"),
        ("beeline_gsd.csv", (2000, 19), "row labels"),
        ("dream4_1.tsv", (100, 100), "tab"),
        ("dream4_2.tsv", (100, 100), "tab"),
        ("ecoli.csv.gz", (177, 1081), "comma"),
        ("flights.csv.gz", (1198, 110), "comma"),  # DAY is an airport.
        ("geo/GDS507.soft.gz", (17, 22645), "gene symbol"),
        ("geo/GDS100.soft.txt.gz", (8, 5764), "GEO"),
        ("geo/GDS596.soft.gz", (158, 182), "Warning: the header promises 22283 rows"),
        ("geo/GSE55457_series_matrix.txt.gz", (33, 22283), "GEO"),
    ],
)
def test_public_table_has_its_known_shape(data_dir, warns_if, name, shape, note):
    with warns_if(note.startswith("Warning"), "promises"):
        table = read_table(data_dir / name, transpose=name.startswith("beeline"))
    assert table.data.shape == shape
    assert table.data.columns.is_unique
    assert note in " ".join(table.notes)


def test_public_gaps_edges_and_empty_series(data_dir):
    assert read_table(data_dir / "psych_bfi.csv").data.isna().to_numpy().sum() == 731
    assert len(read_pairs(data_dir / "ecoli_edges.csv")) == 2055
    with pytest.raises(InputError, match="12 samples but has no values"):
        read_table(data_dir / "geo/GSE99709_series_matrix.txt.gz")
