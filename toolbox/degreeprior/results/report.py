"""A run's report, as a whole page or as a frame for a notebook."""

from degreeprior.report.page import page_html
from degreeprior.results.run import Run, findings

notebook_html = Run._repr_html_


def report_html(run: Run) -> str:
    return page_html(findings(run))
