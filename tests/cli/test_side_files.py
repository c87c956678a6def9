"""Sample sheets and lists of variables, as R, pandas, QIIME, spreadsheets and people write them."""

import io
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import degreeprior as dp
from degreeprior.base.matching import match_labels
from degreeprior.io import read_table
from degreeprior.io.side_files import read_names, read_pairs_of, read_sample_sheet, sample_labels
from degreeprior.tables.sample_sheets import on_rows

FILES = Path(__file__).parents[1] / "io" / "side_files"
TRUE = {frozenset(["Tp53", gene]) for gene in ("Mdm2", "Cdkn1a", "Bax")}
GENES = ["Tp53", "Mdm2", "Myc", "Jun", "Sox2", "IL-6", "a b", "001"]
slow = partial(pytest.param, marks=pytest.mark.slow)


@pytest.fixture
def learn(run):
    def invoke(sheet, *more, table="table.csv", status=0):
        words = FILES / table, "--covariate-table", FILES / sheet, "--covariate", "batch", *more
        return run("learn", *words, status=status)

    return invoke


@pytest.fixture
def save(tmp_path):
    def write(text, name="file"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def edges(result):
    return set(map(frozenset, pd.read_csv(io.StringIO(result.stdout)).to_numpy()[:, :2]))


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("sheet.csv", "matched to the samples by its column 'sample'."),
        slow("sheet_numbered.csv", "by its column 'sample'"),
        ("sheet_lower_case.csv", "ignoring letter case (S001 is s001)"),
        slow("sheet_qiime.tsv", "by its column 'SampleID'"),
        slow("sheet_from_r.txt", "by its row labels"),
        slow("sheet_blanks.csv", "also lists 1 sample"),
    ],
)
def test_a_sheet_in_another_order_gives_the_true_edges(learn, sheet, said):
    result = learn(sheet, table="table_numbered.csv" if "numbered" in sheet else "table.csv")
    assert edges(result) == TRUE
    assert said in result.stderr
    assert result.stderr.count("were matched") == 1


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("sheet_typo.csv", "'S008' (perhaps 'S08')"),
        ("sheet_one_missing.csv", "no row for 1 sample, going by its column 'sample': 'S068'"),
        ("sheet_word_in_numbers.csv", "'unknown' for sample S005"),
        ("sheet_numbered.csv", "no row for 120 samples"),
    ],
)
def test_a_sheet_that_does_not_fit_is_refused_by_label(learn, sheet, said):
    assert said in learn(sheet, status=2).stderr


def test_a_doubt_about_a_file_is_said_once_with_the_options_that_apply_to_it(learn, save):
    table, sheet = save("", "t.csv"), save("", "s.csv")
    for path, name in ((table, "table.csv"), (sheet, "sheet.csv")):
        path.write_text((FILES / name).read_text().replace("S0", "é0"), "cp1252")
    said = learn(sheet, table=table).stderr
    assert (said.count("not UTF-8"), said.count("pass --encoding")) == (2, 1)
    assert "encoding=" not in said


def test_batches_that_differ_in_case_get_a_warning(learn):
    assert "differ only in letter case" in learn("sheet_batch_case.csv", "--quiet").stderr


def test_regulators_and_forbidden_pairs(learn):
    wrapped = learn("sheet.csv", "--regulators", FILES / "regulators_wrapped.txt")
    assert "by 4 regulators" in wrapped.stderr
    lists = "--regulators", FILES / "regulators_upper_case.txt", "--forbid"
    result = learn("sheet.csv", *lists, FILES / "forbid_from_r.csv")
    assert "letter case (TP53 is Tp53)" in result.stderr
    assert TRUE - edges(result) == {frozenset(["Tp53", "Mdm2"])}


@pytest.mark.parametrize("quote", ['"', ""])
def test_numbers_as_names_above_numbers_as_labels(save, quote):
    text = (FILES / "quoted_numeric_names.csv").read_text().replace('"', quote)
    with nullcontext() if quote else pytest.warns(dp.DataWarning, match="read as names"):
        data = read_table(save(text)).data
    assert data.shape == (60, 6)
    assert (data.columns[0], data.index[0]) == ("4417", "7031.9293")


@pytest.mark.parametrize("gap", ["-nan(ind)", "-nan", "nan(snan)", "1.#QNAN", "-1.#IND00"])
@pytest.mark.parametrize("cell", [(0, 0), (0, 2), (1, 1), (298, 0), (299, 2)])
def test_the_nan_of_a_c_library_is_missing_on_any_line(save, gap, cell):
    values = np.random.default_rng(0).normal(size=(300, 3))
    values[cell] = np.nan
    text = pd.DataFrame(values, columns=[*"abc"]).to_csv(index=False, na_rep=gap)
    np.testing.assert_array_equal(read_table(save(text)).data, values)


def matched(save, labels, sheet):
    rows = "".join(f"{label}{k}.5,{k * k}.5\n" for k, label in enumerate(labels[1:]))
    table = read_table(save(f"{labels[0]}a,b\n{rows}", "table"))
    return on_rows(read_sample_sheet(save(sheet))[0], sample_labels(table), "the sheet")


NAMED, NUMBERED = ["id,", "s-1,", "s-2,", "s-3,"], ["id,", "1,", "2,", "3,"]


@pytest.mark.parametrize(
    ("labels", "sheet"),
    [
        (NAMED, "#SampleID\tbatch\n#q2:types\tcategorical\ns-3\tB\ns-1\tA\ns-2\tB\n"),
        (NAMED, "sample-id\tbatch\n#q2:types\tcategorical\ns-3\tB\ns-1\tA\ns-2\tB\n"),
        (NAMED, '"","batch","mouse"\n"1","B","s.3"\n"2","A","s.1"\n"3","B","s.2"\n'),
        (NAMED, '"batch"\n"s-3" "B"\n"s-1" "A"\n"s-2" "B"\n'),
        (NAMED, "Study 7\n\nmouse;batch;remark\ns-3;B;\ns-1;A;\ns-2;B;late\ns-1;A;\n"),
        (NAMED, "mouse,batch,remark\ns-3,B\ns-1,A\ns-2,B,late\n"),
        (NAMED, "batch\nA\nB\nB\n"),
        (["id,", "é 1,", "é 2,", "é 3,"], "id,batch\ne\u0301 3,B\né\xa01,A\né 2,B\n"),
        (NAMED, ",batch\n0,A\n1,B\n2,B\n"),
        (NUMBERED, "batch,mouse\nB,3.0\nA,1.0\nB,2.0\nC,4.0\n"),
        ([",", "1.1,", "1.10,", "1.2,"], "id,batch\n1.2,B\n1.10,B\n1.1,A\n"),
        ([",", "1,", "2,", "3,"], "id,batch\n3,B\n1,A\n2,B\n"),
        ([",", "1,", "2,", "3,"], "id,batch,order\nx,A,3\ny,B,1\nz,B,2\n"),
        ([",mouse,", "1,x,", "2,y,", "3,z,"], ",mouse,batch\n1,z,B\n2,x,A\n3,y,B\n"),
        (["", "", "", ""], "id,batch\n3,A\n1,B\n2,B\n"),
    ],
)
def test_each_sample_gets_its_own_row(save, labels, sheet):
    assert list(matched(save, labels, sheet)[0]["batch"]) == [*"ABB"]


@pytest.mark.parametrize(
    ("labels", "sheet", "said"),
    [
        (NAMED, "mouse,batch\nx,A\ny,B\nz,B\n", "no row for 3 samples"),
        (NAMED, "id,batch\ns-1,A\ns-2,B\ns-3,B\ns-1,B\n", "rows that differ for 's-1'"),
        (NAMED, "batch\nA\nB\n", "each of the 3 samples, but it has 2"),
        (NUMBERED, "mouse,batch\n3,B\n1,A\n22,B\n", "'2'"),
    ],
)
def test_labels_that_disagree_are_never_matched_by_order(save, labels, sheet, said):
    with pytest.raises(dp.InputError, match=said):
        matched(save, labels, sheet)


@pytest.mark.parametrize(
    "text",
    [
        "Myc\nJun\na b\n'001\n",
        "Myc,Jun\na b,'001\n",
        'TF\nMyc Jun  # and not Sox2\n"a b"\n001\n',
        '"","x"\n"1","Myc"\n"2","Jun"\n"3","a b"\n"4","001"\n',
        "Myc\t7\n# no\nJun\t9\na b\t8\n001\t5\n",
        "regulator,target\nMyc,Sox2\nJun,Sox2\na b,Tp53\n001,Tp53\n",
        "family;gene\nbHLH;Myc\nbZIP;Jun\nnone;a b\nnone;001\n",
    ],
)
def test_names_are_read_from_a_list_or_from_a_column(save, text):
    assert read_names(save(text), GENES) == ["Myc", "Jun", "a b", "001"]


@pytest.mark.parametrize(
    "text",
    [
        '"V1" "V2"\n"1" "Myc" "IL.6"\n"2" "Jun" "Myc"\n',
        ",0,1\n0,Myc,IL-6\n1,Jun,Myc\n",
        "V1,V2\nMYC,IL-6\nJUN,MYC\n",
        "bait\tprey\tscore\nMyc\tIL-6\t2\nJun\tMyc\t1\n",
    ],
)
def test_pairs_are_spelt_as_the_variables_are(save, text):
    assert read_pairs_of(save(text), GENES)[0] == [("Myc", "IL-6"), ("Jun", "Myc")]


def test_another_spelling_counts_only_if_it_is_unambiguous():
    assert match_labels(["DL", "CD4-", "S1-11"], ["dl", "Dl", "CD4+", "S11-1"]).found == {}
    assert match_labels(["dl", "Dl"], ["Dl"]).lacking == ["dl"]


def test_python_matches_covariates_and_groups_by_the_same_rule():
    table = pd.read_csv(FILES / "table.csv", index_col=0)
    sheet = pd.read_csv(FILES / "sheet_lower_case.csv")
    subjects = pd.Series(np.arange(120) // 2, table.index)[::-1]
    learnt = dp.learn_network(table, covariates=sheet, groups=subjects)
    assert set(map(frozenset, learnt.network.to_networkx().edges)) == TRUE
    assert sum("were matched to the samples by its" in note for note in learnt.notes) == 2
    with pytest.raises(dp.InputError, match=r"'S008' \(perhaps 'S08'"):
        dp.learn_network(table, covariates=pd.read_csv(FILES / "sheet_typo.csv", index_col=0))


def test_check_refuses_a_matrix_of_other_variables(run):
    Path("C.csv").write_text("a,b\n1,0\n0,1\n")
    for names, status, said in (("B,A", 0, "by name"), ("V1,V2", 0, "by order"), ("a,c", 2, "'b'")):
        Path("X.csv").write_text(f"{names}\n1,0\n0,1\n")
        assert said in run("check", "X.csv", "C.csv", "--alpha", 0.1, status=status).stderr


@pytest.mark.usefixtures("pictures")
def test_a_file_of_groups_colours_the_pictures_in_the_formats_asked_for(run):
    Path("sets.tsv").write_text("gene\tset\nG0\tleft\ng1\tright\ng2\tNA\ng14\tdropped\n")
    words = "--node-groups", Path("sets.tsv").absolute(), "--figures", "SVG", "--out", "out"
    result = run("fit", "data.csv", "--first", 6, "--alpha", 0.001, *words)
    assert "colour 2 of 6 variables, in 2 groups" in result.stderr
    groups = pd.read_csv("out/nodes.csv", index_col="name")["group"]
    assert groups.dropna().to_dict() == {"g0": "left", "g1": "right"}
    assert " right<" in Path("out/network.svg").read_text()
    assert "--node-groups sets.tsv --figures svg" in Path("out/run.json").read_text()


@pytest.mark.parametrize("command", ["fit", "latent", "ising"])
@pytest.mark.parametrize(
    ("text", "out", "cause"),
    [
        ("g0,a\n", [], "Add --out"),
        ("x,a\n", ["--out", "out"], "none of the variables"),
        ("g0,a\ng0,b\n", ["--out", "out"], "both a and b"),
    ],
)
def test_a_mistake_in_the_groups_is_found_before_the_fit(run, command, text, out, cause):
    Path("sets.csv").write_text(text)
    result = run(command, "data.csv", "--node-groups", "sets.csv", *out, status=2)
    assert cause in result.stderr
    assert not result.stdout
