"""What common tools export, also after R or Excel. The files in misread/ hold invented numbers."""

import csv
import gzip
import io
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from degreeprior import DataWarning, InputError
from degreeprior.io import read_table
from degreeprior.tables.preparation import prepare

FILES = Path(__file__).with_name("misread")
CLEAN, COUNTS = (pd.read_csv(FILES / f"{name}.csv", index_col=0) for name in ("clean", "counts"))
HTSEQ = "__no_feature __ambiguous __too_low_aQual __not_aligned __alignment_not_unique"
#: The table that a file holds, and what its notes must name.
IN_ROWS = {
    "cbioportal.txt": (CLEAN, "Entrez_Gene_Id"),
    "cluster.pcl": (CLEAN, "NAME GWEIGHT EWEIGHT"),
    "cluster.cdt": (CLEAN, "GID NAME GWEIGHT AID EWEIGHT"),
    "htseq.tsv": (COUNTS, HTSEQ),
    "featurecounts.txt": (COUNTS, "Chr Start End Strand Length"),
    "proteinGroups.txt": (CLEAN * 1e6, "LFQ Gene names CON__ REV__ Score"),
    "expression_1.2.gct": (CLEAN, "Description"),
    "expression_1.3.gct": (CLEAN, "pr_gene_id pr_gene_title group dose"),
    "genes_in_rows.csv": (CLEAN, "row"),
    "tenx": (COUNTS, "features.tsv.gz barcodes.tsv.gz"),
    "tenx/matrix.mtx.gz": (COUNTS, "10x"),
}
IN_COLUMNS = {
    "time_column.csv": (CLEAN, "Time keep="),
    "patient_id.csv": (CLEAN, "PatientID"),
    "long.csv": (CLEAN, "long wide"),
    "yfinance.csv": (CLEAN, "Close High Low Open Volume"),
    "qualtrics.csv": (CLEAN, "2, 3 Duration Progress Finished"),
    "year_header.csv": (COUNTS.set_axis(list(map(str, range(2011, 2019))), axis=1), "names"),
    "empty_formulas.xlsx": (CLEAN, "32, 33, 34"),
    "table.dta": (CLEAN, "Stata"),
    "table.parquet": (CLEAN, "Parquet"),
}
CASES = IN_ROWS | IN_COLUMNS
TEXT = [name for name in CASES if re.search(r"\.(txt|pcl|cdt|tsv|gct|csv)$", name)]


def assert_holds(table, expected, words=""):
    assert list(table.data) == list(expected)
    np.testing.assert_allclose(table.data, expected, rtol=1e-14)  # 1e6 × a decimal is rounded.
    assert table.annotations.index.equals(table.data.index)
    assert [word for word in words.split() if word not in " ".join(table.notes)] == []


def cells(name):
    text = (FILES / name).read_text()
    return list(csv.reader(io.StringIO(text), delimiter="," if name.endswith("csv") else "\t"))


def as_text(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("name", CASES)
def test_export_gives_its_table_and_names_what_was_set_aside(warns_if, name):
    with warns_if(name == "year_header.csv", "though it has numbers"):
        assert_holds(read_table(FILES / name), *CASES[name])
    if name in IN_ROWS:
        assert_holds(read_table(FILES / name, transpose=True), *CASES[name])


@pytest.mark.parametrize("name", TEXT)
def test_export_survives_excel(save, tmp_path, warns_if, name):
    rows = cells(name)
    rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    german = [[re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(x) if re.fullmatch(r"\d+\.\d+", x) else x or None for x in row])
    book.save(tmp_path / "a.xlsx")
    with warns_if(name == "year_header.csv", "though it has numbers"):
        assert_holds(read_table(save(as_text(rows).encode("utf-8-sig"))), *CASES[name])
        assert_holds(read_table(save(as_text(german, delimiter=";"))), *CASES[name])
        assert_holds(read_table(tmp_path / "a.xlsx"), *CASES[name])


@pytest.mark.parametrize("row_names", ["numbers", "short header", "first column"])
@pytest.mark.parametrize("name", [n for n in TEXT if not re.search("gct|year|yfinance", n)])
def test_export_survives_r(save, name, row_names):
    header, *rows = (row for row in cells(name) if not row[0].startswith("#"))
    header = [re.sub(r"\W", ".", cell) for cell in header]
    if row_names != "first column":
        header, rows = ["", *header], [[str(2 * i + 1), *row] for i, row in enumerate(rows)]
    elif re.match("long|genes_in|qualtrics", name):
        return  # The first column cannot name the rows, or its name was the only mark.
    else:
        header[0] = ""
    rows = [header[row_names == "short header" :], *([x or "NA" for x in row] for row in rows)]
    text = as_text(rows, delimiter="\t" if row_names == "short header" else ",")
    assert_holds(read_table(save(text)), CASES[name][0])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("edge_list.tsv", "edge list.*--forbid.*compare --truth"),
        ("table.sav", "SPSS.*CSV"),
        ("table.rds", "R data.*write.csv"),
    ],
)
def test_other_files_are_refused_for_what_they_are(name, message):
    with pytest.raises(InputError, match=message):
        read_table(FILES / name)


def test_names_that_became_dates_are_pointed_out():
    with pytest.warns(DataWarning, match="turned into dates"):
        table = read_table(FILES / "date_names.xlsx", transpose=True)
    np.testing.assert_array_equal(table.data, CLEAN)
    assert re.search("Warning.*spreadsheet.*2024-03-01.*2024-09-02", " ".join(table.notes))
    table = read_table(FILES / "date_serials.xlsx", transpose=True)
    probes = CLEAN.set_axis([f"P00{i}_at" for i in range(1, 9)], axis=1)
    assert_holds(table, probes, "symbol 45352 45537")


def test_counts_fractions_and_copies_are_noticed_once_prepared():
    def prepared(name, **options):
        frame, notes = prepare(read_table(FILES / name).data, **options)
        return frame, " ".join(notes)

    for log in (False, True):
        with pytest.warns(DataWarning, match="raw counts"):
            assert re.search("Warning.*raw counts.*depth", prepared("counts.csv", log=log)[1])
    frame, notes = prepared("fractions.csv", log=True)
    assert float(re.search(r"log2\(x \+ (.+?)\)", notes)[1]) < 1e-4
    assert "Consider --log" not in notes
    with pytest.warns(DataWarning, match="identical"):
        frame, notes = prepared("identical.csv")
    assert not frame.T.duplicated().any()
    assert "RARE6" in notes


def test_annotation_rows_describe_the_samples():
    annotations = read_table(FILES / "expression_1.3.gct").annotations
    assert annotations.iloc[:2].to_dict("list") == {"group": ["ctl", "trt"], "dose": [0, 10]}


def test_gct_that_is_cut_off_says_so(save):
    text = as_text(cells("expression_1.2.gct")[:-1], delimiter="\t")
    with pytest.warns(DataWarning, match="promises 8 rows"):
        assert "promises 8 rows" in " ".join(read_table(save(text)).notes)


def test_samples_named_by_time_are_not_taken_for_a_gene(save):
    text = "GID\tYORF\tNAME\tGWEIGHT\t0\t7.5\t15\t30\t60\nGENE0X\tA\t\t1\t1\t2\t3\t4\t5\n"
    with pytest.warns(DataWarning, match="though it has numbers"):
        assert list(read_table(save(text)).data.index) == ["0", "7.5", "15", "30", "60"]


def test_gene_without_a_symbol_is_named_by_its_identifier(save):
    text = "Hugo_Symbol\tEntrez_Gene_Id\ta\tb\n\t100130426\t1\t2\nA\t\t3\tNA\nNA\t7\t5\t6\n"
    assert list(read_table(save(text)).data) == ["100130426", "A", "7"]


def test_maxquant_zeros_are_gaps_and_other_intensities_can_be_chosen(save):
    text = (
        "Protein IDs\tIntensity a\tIntensity b\tLFQ intensity a\tLFQ intensity b\tReverse\n"
        "P1\t1\t2\t0\t4\t\nP2\t5\t6\t7\t8\t\nP3\t1\t1\t1\t1\t+\n"
    )
    np.testing.assert_array_equal(read_table(save(text)).data, [[np.nan, 7], [4, 8]])
    chosen = read_table(save(text), columns="Intensity *").data
    np.testing.assert_array_equal(chosen, [[1, 5], [2, 6]])


def test_10x_with_a_prefix_and_antibodies(tmp_path):
    for file in (FILES / "tenx").iterdir():
        shutil.copy(file, tmp_path / f"GSM1_{file.name}")
    features = tmp_path / "GSM1_features.tsv.gz"
    text = gzip.decompress(features.read_bytes())
    features.write_bytes(gzip.compress(text.replace(b"H\tGene Expression", b"H\tAntibody Capture")))
    assert_holds(read_table(tmp_path), COUNTS.iloc[:, :7], "Antibody GENH")
    assert_holds(read_table(tmp_path, keep="GENH"), COUNTS)
    features.write_bytes(gzip.compress(b"id\tname\n" + text))
    with pytest.raises(InputError, match="8 rows, but 9 are named"):
        read_table(tmp_path)


def melted():
    wide = CLEAN.reset_index().assign(age=np.arange(30) + 0.5, arm=["a", "b"] * 15)
    return wide.melt(["sample", "age", "arm"])


def test_long_table_keeps_what_describes_its_samples_and_may_have_gaps(save):
    table = read_table(save(melted().iloc[:-1].to_csv()))
    assert_holds(table, CLEAN.mask(np.arange(240).reshape(30, 8) == 239), "age arm")
    assert table.annotations["arm"].tolist() == ["a", "b"] * 15


def test_long_table_with_numbered_subjects_and_visits(save):
    long = melted().assign(subject=np.arange(240) % 30 // 3, visit=np.arange(240) % 3)
    assert_holds(read_table(save(long[["subject", "visit", "variable", "value"]].to_csv())), CLEAN)


def test_long_table_with_several_measures_or_repeats(save):
    path = save(melted().assign(tpm=2 * melted()["value"]).to_csv(index=False))
    assert_holds(read_table(path), CLEAN, "tpm")
    assert_holds(read_table(path, columns="tpm"), 2 * CLEAN)
    assert read_table(path, layout="plain").data.shape == (240, 3)
    with pytest.raises(InputError, match=r"Line 242.*second value"):
        read_table(save(melted().iloc[[*range(240), 5]].to_csv(index=False)))


def test_geo_gives_traits_and_bears_a_latin_1_byte(save):
    text = '!Series_title\t"é, ü and µ"\n!Sample_characteristics_ch1\t"sex: F"\t"sex: M"\n'.encode()
    table = read_table(save(text + b'!Sample_x\t"5 \xb5g"\n"ID_REF"\t"GSM1"\t"GSM2"\np\t1\t2\n'))
    assert table.data["p"].tolist() == [1, 2]
    assert table.annotations["sex"].tolist() == ["F", "M"]


@pytest.mark.parametrize("names", ["gene,variable,value", "gene,name,value", "Var1,Var2,value"])
def test_melted_genes_in_rows_keep_their_roles(save, names):
    rows = melted()[["variable", "sample", "value"]].to_csv(index=False, header=False)
    assert_holds(read_table(save(f"{names}\n{rows}")), CLEAN)


def test_transpose_swaps_roles_that_were_guessed(save):
    path = save(melted()[["sample", "variable", "value"]].to_csv(index=False))
    assert_holds(read_table(path, transpose=True), CLEAN.T)


def test_gct_may_have_a_stray_quote_and_trimmed_lines(save):
    text = '#1.2\n3\t2\nName\tDescription\ta\tb\nx\t"5 end\t1\t2\ny\t\t3\nz\t3" end\t5\t6\n'
    with pytest.warns(DataWarning, match="ends early"):
        table = read_table(save(text))
    np.testing.assert_array_equal(table.data, [[1, 3, 5], [2, np.nan, 6]])
    assert "line 5 ends early" in " ".join(table.notes)


@pytest.mark.parametrize(
    "name", ["cbioportal.txt", "featurecounts.txt", "htseq.tsv", "cluster.pcl"]
)
def test_annotation_may_be_moved_behind_the_samples_and_a_total_added(save, name):
    rows = [row for row in cells(name) if not row[0].startswith("#")]
    moved = [row[-30:] + row[:-30] for row in rows]
    assert_holds(read_table(save(as_text(moved))), *CASES[name])
    with pytest.warns(DataWarning, match="looks like a summary"):
        notes = read_table(save(as_text([*rows, ["Total", *rows[-1][1:]]]))).notes
    assert "looks like a summary" in " ".join(notes)


def test_points_that_may_mark_thousands_are_pointed_out(save):
    path = save(COUNTS.map("{:,}".format).to_csv(sep="\t").replace(",", "."))
    with pytest.warns(DataWarning, match="marks thousands"):
        assert "marks thousands" in " ".join(read_table(path).notes)
    assert_holds(read_table(path, decimal=","), COUNTS)


@pytest.mark.parametrize(
    "text",
    [
        # htseq-count --additional-attr leaves the attributes of its counters empty.
        "7|x|1|1|2\n8|y|2|3|4\n__no_feature|||9|9\n__ambiguous|||0|0",
        "Geneid|Chr|Start|End|Strand|Length|exon_number|a|b\n7|1|1|9|+|9|1|1|2\n8|1|1|9|-|9|2|3|4",
        "GID|UID|NAME|GWEIGHT|a|b\nEWEIGHT||||1|1\nGENE1X|7|x|1|1|2\nGENE0X|8|y|1|3|4",
        "Protein IDs|iBAQ peptides|iBAQ|iBAQ a|iBAQ b\n7|5|3|1|2\n8|6|7|3|4",
        "Protein IDs|Reporter intensity 10|Reporter intensity 10 a|Reporter intensity 10 b\n"
        "7|3|1|2\n8|7|3|4",
        # Sorting moves EWEIGHT down among the genes, and TreeView adds rows of its own above it.
        "UID|NAME|GWEIGHT|a|b\n7|x|1|1|2\nEWEIGHT||1|1|1\n8|y|1|3|4",
        "UID|a|b\n7|1|2\nEORDER|2|1\n8|3|4\nEWEIGHT|1|1",
        "GID|UID|NAME|GWEIGHT|a|b\ndose||||5|9\nEWEIGHT||||1|1\nG1X|7|x|1|1|2\nG0X|8|y|1|3|4",
        # R's write.table, with the first column as row names.
        "UID|NAME|GWEIGHT|a|b\nAID|NA|NA|NA|ARRY1X|ARRY0X\nG1X|7|x|1|1|2\nG0X|8|y|1|3|4",
        "Peptides|LFQ.intensity.a|LFQ.intensity.b\n7|5|1|2\n8|6|3|4",
        # Row numbers before identifiers that are numbers too.
        "|Entrez_Gene_Id|a|b\n1|7|1|2\n2|8|3|4",
        "|X|GSM1001|GSM1002\n1|7|1|2\n2|8|3|4",
        # Lines that lost their empty last cells.
        "Protein IDs|iBAQ a|iBAQ b|Reverse|Sites\n7|1|2\n8|3|4||2;5\n9|5|6|+",
        "Hugo_Symbol|Sample_Id|Value|cbp_driver\n7|a|1\n7|b|2|Unknown\n8|a|3\n8|b|4",
        # Two files of STAR, side by side.
        "N_unmapped|5|5|5|6|6|6\nN_multimapping|2|2|2|3|3|3\nN_noFeature|1|4|2|1|5|3\n"
        "7|1|0|1|2|1|1\n8|3|1|2|4|0|4",
        "gene|a|b\nN_unmapped|0|0\nN_multimapping|0|0\n7|1|2\n8|3|4",
        "Gene Symbol|Locus ID|Cytoband|a|b\n7|11|1p36|1|2\n8|12|1p35|3|4",
        "Hugo_Symbol|Entrez_Gene_Id|Sample_Id|Value\n7|11|a|1\n7|11|b|2\n8|12|a|3\n8|12|b|4",
    ],
)
def test_variants_that_the_formats_describe(save, warns_if, text):
    with warns_if(re.search("Sites|cbp_driver", text), "ends early|may be a long table"):
        data = read_table(save(text.replace("|", "\t"))).data
    assert data.to_dict("list") == {"7": [1, 2], "8": [3, 4]}


def test_cbioportal_clinical_gaps_are_missing_and_mutations_are_no_matrix(save):
    text = "#Patient\tAge\tSize\nPATIENT_ID\tAGE\tSIZE\np\t[Not Available]\t2\nq\t61\t3\n"
    np.testing.assert_array_equal(read_table(save(text)).data, [[np.nan, 2], [61, 3]])
    text = "Hugo_Symbol,Tumor_Sample_Barcode,t_ref_count,t_alt_count\nA,s,9,4\nB,t,8,3\n"
    with pytest.raises(InputError, match="lists mutations"):
        read_table(save(text))


def test_the_ways_of_counting_one_sample_are_not_samples(save):
    header = "gene_id,gene_name,unstranded,stranded_first,stranded_second,tpm_unstranded\n"
    totals, genes = "N_unmapped,,7,7,7,\nN_noFeature,,1,5,4,\n", "g1,A,9,4,5,0.5\ng2,B,3,1,2,0.25\n"
    path = save("# gene-model: v1\n" + header + totals + genes)
    assert_holds(read_table(path), pd.DataFrame({"g1": [9], "g2": [3]}), "stranded_first tpm_")
    assert read_table(path, columns="*_second").data.to_numpy().tolist() == [[5, 2]]
    with pytest.raises(InputError, match="counts of one sample"):
        read_table(save(header + genes))


def test_a_gene_called_aid_is_not_the_row_of_that_name(save):
    text = "UID,NAME,GWEIGHT,a,b\nEWEIGHT,,,1,1\np,x,1,1,2\nAID,y,1,3,4\n"
    assert list(read_table(save(text)).data) == ["p", "AID"]


def test_repeated_genes_do_not_make_a_table_long(save):
    pairs = [(symbol, entrez) for symbol in "ABC" for entrez in (11, 12)]
    rows = (f"{symbol},{entrez},{i}.5\n" for i, (symbol, entrez) in enumerate(pairs))
    data = read_table(save("Hugo_Symbol,Entrez_Gene_Id,s\n" + "".join(rows))).data
    assert data.to_numpy().tolist() == [[0.5, 1.5, 2.5, 3.5, 4.5, 5.5]]


@pytest.mark.parametrize("name", ["featurecounts.txt", "proteinGroups.txt"])
def test_spaces_may_separate_cells_that_hold_lists(save, name):
    rows = [[x or "NA" for x in row] for row in cells(name) if not row[0].startswith("#")]
    assert_holds(read_table(save(as_text(rows, delimiter=" "))), *CASES[name])
