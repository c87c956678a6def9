"""A comparison as a printed table, as LaTeX and in plots."""

import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import degreeprior as dp
from degreeprior.experiments import Design, compare, plot_gain, plot_roc

AWKWARD = r"[my_h] <λ> α±√Ω 5% & $#{}~^\|"


@pytest.fixture(scope="module")
def ranked():
    design = Design(n=[10, 20], samples=[50, 200], graphs=2, tuning_graphs=0)
    methods = {AWKWARD: lambda data: np.abs(np.corrcoef(data.T))}
    return compare(None, {AWKWARD: "hubs", "chain": "chain"}, design, methods=methods, rivals=[])


def axes():
    return Figure().add_subplot()


def test_a_comparison_prints_a_line_for_each_row_of_its_summary(ranked):
    measures, places, *lines = str(ranked).splitlines()
    assert measures.split() == ["area", "vs_l1", "vs_best", "hubs_found", "avalanches"]
    assert places.split() == ["family", "n", "samples", "method"]
    for line, row in zip(lines, ranked.summary.itertuples(), strict=True):
        assert f"{row.area:.3f}  {row.vs_l1:+.3f} ± {row.vs_l1_ci:.3f}" in line
    assert "nan" not in str(ranked)


def test_the_latex_is_ascii_with_every_name_escaped(ranked, tmp_path):
    text = ranked.to_latex(tmp_path / "table.tex")
    assert text == (tmp_path / "table.tex").read_text(encoding="ascii")
    assert r"[my\_h] $<$$\lambda$$>$ $\alpha$$\pm$$\surd$$\Omega$ 5\% \&" in text
    assert r"vs\_l1" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_with_booktabs_alone(ranked, tmp_path):
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(start + ranked.to_latex() + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(("against", "fixed"), [("samples", {"n": 20}), ("n", {"samples": 200})])
def test_the_gain_is_drawn_against_either_size(ranked, against, fixed):
    ax = plot_gain(ranked, against, "chain", axes(), **fixed)
    ((key, value),) = fixed.items()
    rows = ranked.summary.query(f"family == 'chain' and {key} == {value} and method != 'L1'")
    x, y = ax.containers[1].lines[0].get_data()
    assert list(x) == pytest.approx(rows[against].tolist(), rel=0.02)
    assert list(y) == rows["vs_l1"].tolist()


def test_the_curves_are_drawn_for_one_size(ranked):
    ax = plot_roc(ranked, "chain", axes(), samples=200)
    rows = ranked.curves.query("family == 'chain' and n == 10 and samples == 200")
    assert np.concatenate([line.get_ydata() for line in ax.lines]).tolist() == rows["tpr"].tolist()
    assert ax.get_title() == "chain, 10 nodes, 200 samples"


@pytest.mark.parametrize("wrong", [{"against": "m"}, {"family": "star"}, {"n": 7}, {"nodes": 10}])
def test_a_plot_names_what_it_can_draw(ranked, wrong):
    with pytest.raises(dp.InputError, match="must be one of"):
        plot_gain(ranked, ax=axes(), **wrong)


@pytest.mark.parametrize("file", sorted(Path(__file__).parents[1].glob("release/*/*.pickle")))
def test_the_comparison_of_a_release_is_still_shown(file):
    old = pickle.loads(pickle.loads(file.read_bytes())["Comparison"])
    assert f"{old.summary['area'][0]:.3f}" in str(old)
    assert r"vs\_l1" in old.to_latex()
    assert len(plot_roc(old, ax=axes()).lines) == len(old.summary)
    with pytest.raises(dp.InputError, match="only one value of samples"):
        plot_gain(old, ax=axes())
