"""The layouts that well-known tools write, one to a row of `LAYOUTS`.

Patterns match a whole name in any case, and a space in them stands for any punctuation, because R
turns ``LFQ intensity`` into ``LFQ.intensity``.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import chain, filterfalse, groupby

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Advice, remark
from degreeprior.base.words import counted
from degreeprior.io._cells import is_missing, is_number
from degreeprior.io._grid import Grid
from degreeprior.io._names import FEATURES, INDEX, pattern
from degreeprior.io._table import KEEP, quote, some

NONE = "(?!)"


@dataclass(frozen=True)
class Layout:
    name: str
    #: It is recognised if the header has all of `marks`, and a row label is one of `row_marks`.
    marks: tuple[str, ...] = ()
    row_marks: frozenset[str] = frozenset()
    #: The columns that name the rows. Each fills the gaps of the one before.
    names: tuple[str, ...] = (".*",)
    #: Columns that are not data, and a column that only such columns precede.
    aside: str = NONE
    last_aside: str = NONE
    #: The columns of data, if only some are. The first pattern to match wins; group 1 is the name.
    values: tuple[str, ...] = ()
    #: The label of a row that only annotation precedes; labels of other rows that are not data;
    #: and columns in which a plus sign marks such rows.
    last_head: str = NONE
    not_data: str = NONE
    flags: str = NONE
    #: If the `not_data` rows are totals of reads, the number of columns that a sample may fill.
    strands: int = 0
    #: Why a file with these marks is no matrix, if it is not.
    refusal: str = ""
    in_rows: bool = True
    two_line_header: bool = False
    zero_is_missing: bool = False


_HTSEQ = ("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
_STAR = ("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous")
_CLUSTER = Layout(
    "Cluster (PCL or CDT)",
    marks=("gweight|gorder",),
    names=("yorf|uniqid|uid|clid", "(?!gid$).*"),
    aside="gid|name",
    last_aside="gweight|gorder",
    last_head="aid|eweight|eorder",
    not_data="eweight|eorder",
)
_PORTAL_NAMES = "hugo symbol|composite element ref|entity stable id|geneset id"
_CBIOPORTAL = Layout(
    "cBioPortal",
    marks=(f"{_PORTAL_NAMES}|entrez gene id",),
    names=(_PORTAL_NAMES, f"{INDEX.pattern}|(gene )?symbol|gene( name)?", "entrez gene id"),
    aside="(entrez gene|gene|locus) id|cytoband|name|description|url",
)
GCT = Layout("GCT")
LAYOUTS = (
    _CLUSTER,
    replace(_CLUSTER, marks=(), row_marks=frozenset({"EWEIGHT", "EORDER"})),
    replace(_CLUSTER, marks=("yorf|uniqid|clid|gid", "name")),
    Layout(
        "featureCounts",
        marks=("chr", "start", "end", "strand", "length"),
        names=("geneid", ".*"),
        aside="(gene|transcript|exon) (number|version)|level",  # --extraAttributes, if numbers.
        last_aside="chr|start|end|strand|length",
    ),
    Layout(
        "htseq-count",
        row_marks=frozenset({"__no_feature", "no_feature", "X__no_feature", "__ambiguous"}),
        not_data="X?__.*|" + "|".join(_HTSEQ),
        strands=1,
    ),
    Layout("STAR", row_marks=frozenset(_STAR), not_data="|".join(_STAR), strands=3),
    Layout("GDC", ("unstranded", "stranded first"), refusal="holds the counts of one sample"),
    Layout("MAF", ("hugo symbol", "tumor sample barcode"), refusal="lists mutations or fusions"),
    _CBIOPORTAL,
    replace(_CBIOPORTAL, name="GISTIC", marks=("gene symbol", "cytoband")),
    Layout(
        "MaxQuant",
        marks=("(t )?(majority )?protein ids|peptide counts all |lfq intensity .+",),
        names=("(t )?gene names", "(t )?majority protein ids", "(t )?protein ids"),
        values=(
            "lfq intensity (.+)",
            r"reporter intensity corrected (\d+\W.+)",
            r"reporter intensity corrected (\d+)",
            r"reporter intensity (\d+\W.+)",
            r"reporter intensity (\d+)",
            "ratio h l normalized (.+)",
            "intensity (.+)",
            "ibaq(?! peptides) (.+)",
        ),
        not_data="(CON|REV)__.*",
        flags="(c )?(reverse|decoy|(potential )?contaminant|only identified by site)",
        zero_is_missing=True,
    ),
    Layout(
        "Qualtrics",
        marks=("startdate", "enddate", "responseid|duration in seconds "),
        names=("responseid",),
        aside="startdate|enddate|status|ipaddress|progress|duration in seconds |finished|"
        "recordeddate|recipient.*|external(data)?reference|location(lat|long)itude|"
        "distributionchannel|userlanguage|q (recaptcha|relevantid).*|"
        ".* (first click|last click|page submit|click count)",
        last_head="start date|response id|.*importid.*",
        in_rows=False,
    ),
    Layout(
        "yfinance",
        marks=("price|ticker|(adj )?close",),
        row_marks=frozenset({"Ticker", "Price", "Date", "Datetime"}),
        values=(
            r"adj close(?:\.\d+)?\s(.+)",
            r"(.+?)(?:\.\d)?\sadj close",
            r"close(?:\.\d+)?\s(.+)",
            r"(.+?)(?:\.\d)?\sclose",
        ),
        last_head="ticker|price|date(time)?",
        in_rows=False,
        two_line_header=True,
    ),
)
_ROW_MARKS = frozenset().union(*(layout.row_marks for layout in LAYOUTS))


def recognise(grid: Grid) -> Layout | None:
    """Return the layout whose marks the grid has."""
    if grid.annotated:
        return GCT
    # R may have put its row numbers before the labels.
    labels = _ROW_MARKS.intersection(chain(*(grid.text[j] for j in sorted(grid.text)[:2])))
    ends = grid.names[:40] + grid.names[-40:]
    possible = (layout for layout in LAYOUTS if labels & layout.row_marks or not layout.row_marks)
    return next((x for x in possible if all(_matching(mark, ends) for mark in x.marks)), None)


def apply(layout: Layout, grid: Grid, kept: Collection[int], chosen: bool) -> None:
    """Set aside all but the layout's data and the `kept` columns.

    If the user has `chosen` columns, the layout does not choose among its kinds of values.
    """
    if layout.refusal:
        raise InputError(
            f"This {layout.name} file {layout.refusal}. Make a table with a column for each "
            "sample, or pass --layout plain to read it as it stands."
        )
    grid.in_rows = f"as always in {layout.name} files" if layout.in_rows else ""
    names, notes, grid.zero_is_missing = grid.names, grid.notes, layout.zero_is_missing
    # Row numbers that R or pandas added.
    before = [j for j, x in enumerate(names[1:3]) if j + 1 in grid.text or FEATURES.fullmatch(x)]
    numbering = [j for j in before if INDEX.fullmatch(names[j]) and not grid.tally(j)[0]]
    naming = _name_rows(layout, grid, numbering)
    lead, ends = (grid.annotated or [-1])[0], list(_matching(layout.last_aside, names))
    _set_rows_aside(layout, grid, naming, ends)
    # Someone may have moved the annotation behind the samples.
    lead = max([lead, *(ends if ends and ends[0] < 10 and ends[-1] < len(names) - 1 else ())])
    aside = {*range(lead + 1), *ends, *numbering, *naming, *_matching(layout.aside, names)}
    if layout.strands and grid.rows.aside:
        aside |= _without_own_totals(grid, aside, 1 if chosen else layout.strands)
    if layout.two_line_header:
        grid.columns.names = names = [f"{a} {b}" for a, b in zip(names, grid.row(0), strict=True)]
    shown, kinds = names, (_matching(kind, names) for kind in layout.values if not chosen)
    if found := next(filter(None, kinds), None):
        aside |= set(grid.columns) - set(found)
        grid.columns.names = [found[j][1] if j in found else name for j, name in enumerate(names)]
        # Columns that come once for each sample are named as a family: 'Intensity *'.
        member = "|".join(re.escape(match[1]) for match in found.values())
        shown = [re.sub(rf"(?<=\W)({member})$|^({member})(?=\W)", "*", name) for name in names]
        family = quote(shown[min(found)])
        advice = Advice("Choose others with {}.", "columns=", "--columns")
        notes.append(remark("layout", f"The values are the columns {family}.", advice))
    gone = sorted(aside.difference(kept))
    grid.columns.remove(gone)
    if listed := list(dict.fromkeys(shown[j] or j + 1 for j in gone if j != naming[0])):
        finding = f"Set aside {counted(len(listed), 'column')}: {some(listed, 40)}."
        notes.append(remark("aside", finding, KEEP))
    if layout.zero_is_missing:
        notes.append(f"Zeros were read as missing, since {layout.name} writes 0 for no signal.")


def _matching(expression: str, names: list[str]) -> dict[int, re.Match[str]]:
    return {j: match for j, match in enumerate(map(pattern(expression).fullmatch, names)) if match}


def _name_rows(layout: Layout, grid: Grid, numbering: list[int]) -> list[int]:
    """Label the rows, and return the columns that the labels come from."""
    marked = [j for j, cells in grid.text.items() if not layout.row_marks.isdisjoint(cells)]
    order = [j for j in (*marked, *sorted(grid.text), *grid.columns) if j not in numbering]
    named = ([j for j in order if pattern(e).fullmatch(grid.names[j])] for e in layout.names)
    # A pattern for any column is a last resort, which takes the first column of text.
    most = 1 if layout.names[-1].endswith(".*") else None
    naming = [found[0] for found in named if found][:most] or order[:1]
    rows = list(zip(*map(grid.cells, naming), strict=True))
    grid.rows.names = [next(filterfalse(is_missing, cells), cells[-1]) for cells in rows]
    title = quote(name) if (name := grid.names[naming[0]]) else f"column {naming[0] + 1}"
    gaps = sum(label != cells[0] for label, cells in zip(grid.rows.names, rows, strict=True))
    filled = f", or by their identifier in the {gaps} where it is empty" if gaps else ""
    grid.notes.append(f"The layout is {layout.name}, with rows named by {title}{filled}.")
    return naming


def _set_rows_aside(layout: Layout, grid: Grid, naming: list[int], weights: list[int]) -> None:
    """Set aside the rows of annotation at the top, and others by their labels or flags."""
    labels, tops = grid.rows.names or [], [grid.text.get(j, [])[:100] for j in (0, 1, naming[0])]
    marks = {i: x[0] for cells in tops for i, x in _matching(layout.last_head, cells).items()}
    # Sorting may have put genes above such a label. They have a weight, or else a last value.
    probe = grid.cells((weights or [len(grid.names) - 1])[-1]) if marks else []
    rows = {i for i in range(max(marks, default=-1) + 1) if not is_number(probe[i])}
    rows.update(range(len(labels))[: (grid.annotated or [0])[-1]])
    for cells in (grid.text.get(0, []), *map(grid.cells, naming)):
        marks |= (found := {i: x[0] for i, x in _matching(layout.not_data, cells).items()})
        rows.update(found)
    for cells in map(grid.cells, _matching(layout.flags, grid.names)):
        rows.update(i for i, cell in enumerate(cells) if cell == "+")
    for i in marks:
        labels[i] = marks[i] if is_missing(labels[i]) else labels[i]
    order = sorted(rows)
    lines = "" if grid.lines is None else f", on line {some(grid.lines[order].tolist())}"
    note = f"Set aside {{}} of annotation, totals or contaminants{lines}: {{}}."
    grid.rows.set_aside(order, note, shown=[marks.get(i, labels[i]) for i in order])


def _without_own_totals(grid: Grid, aside: set[int], strands: int) -> set[int]:
    """Return the columns that lack totals, or only count their neighbour's reads by strand."""
    rows = {name: grid.row(i) for name, i in grid.rows.aside.items()}
    own = [j for j in grid.columns if any(is_number(row[j]) for row in rows.values())]
    same = [rows[name] for name in _STAR[:2] if name in rows]
    runs = [list(run) for _, run in groupby(sorted({*own} - aside), lambda j: [x[j] for x in same])]
    if strands > 1 and all(len(run) == strands for run in runs):
        grid.notes.append("Of the three counts of each sample, the first, unstranded, was used.")
        own = [run[0] for run in runs]
    return set(grid.columns).difference(own)
