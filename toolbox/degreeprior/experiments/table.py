"""The short table of a comparison, as text and as LaTeX."""

import unicodedata

import pandas as pd

_SHOWN = {
    "area": "{area:.3f}",
    "vs_l1": "{vs_l1:+.3f} ± {vs_l1_ci:.3f}",
    "vs_best": "{vs_best:+.3f} ± {vs_best_ci:.3f}",
    "hubs_found": "{hubs_found:.2f}",
    "avalanches": "{avalanches}",
}
#: What pandas does not escape, and pdflatex would refuse or misprint.
_MATHS = {"±": r"\pm", "−": "-", "√": r"\surd", "≤": r"\le", "≥": r"\ge"} | {c: c for c in "<>|"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψω"  # Unicode names them as LaTeX does, but for its "lamda".
_NAMES = {c: unicodedata.name(c).split()[-1].replace("LAMDA", "LAMBDA") for c in _GREEK}
_MATHS |= {c: f"\\{name.lower()}" for c, name in _NAMES.items()}
_MATHS |= {c: f"\\{_NAMES[c.lower()].title()}" for c in "ΓΔΘΛΞΠΣΦΨΩ"}


def place(summary: pd.DataFrame) -> list[str]:
    """Return the columns that tell the trials apart. A release's tables have no sizes."""
    sizes = summary.filter(["family", "n", "samples"]).groupby("family").nunique()
    return ["family", *sizes.columns[sizes.max() > 1]]


def short_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the main measures as text. One graph has no intervals, and a chain no hubs."""
    rows, names = summary.to_dict("records"), summary.filter(_SHOWN)
    shown = {name: [_SHOWN[name].format(**row) for row in rows] for name in names}
    table = pd.DataFrame(shown, pd.MultiIndex.from_frame(summary[[*place(summary), "method"]]))
    return table.replace({" ± nan": "", "^nan": "-"}, regex=True)


def latex(table: pd.DataFrame) -> str:
    aligned = "l" * table.index.nlevels + "r" * len(table.columns)
    text = table.to_latex(escape=True, multirow=False, column_format=aligned)
    # A bracket that starts a row would be read as an argument of the rule above.
    text = text.replace("\n[", "\n{}[").replace("& -", "& −")
    return text.translate({ord(c): f"${m}$" for c, m in _MATHS.items()})
