"""Put the words, the numbers and the scripts into one file."""

import html

import jinja2
from bokeh.resources import Resources

import degreeprior
from degreeprior.results.report import account
from degreeprior.results.report.contents import Findings, contents

#: In the order in which they run. state.js holds all that the reader can change.
_SCRIPTS = (
    *("text", "network", "state", "view", "scene", "labels", "picture", "pointer", "export"),
    *("table", "aside", "filters", "prior", "explore"),
)


def page_html(run: Findings) -> str:
    """Return the whole page. The same run gives the same text."""
    loader = jinja2.PackageLoader("degreeprior.results", "report")
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render(
        run=run,
        account=account,
        contents=contents(run),
        bokeh=Resources("inline", minified=True, components=["bokeh", "bokeh-api"]).js_raw,
        scripts=_SCRIPTS,
        version=degreeprior.__version__,
    )
    # A file's name, and so a note, may hold bytes that are not text.
    return page.encode(errors="backslashreplace").decode()


def notebook_html(run: Findings) -> str:
    """Return the page in a frame, which keeps its scripts and styles apart from the notebook's."""
    return (
        '<iframe title="Network report" sandbox="allow-scripts allow-downloads" '
        'style="width: 100%; height: 900px; border: 0" '
        f'srcdoc="{html.escape(page_html(run))}"></iframe>'
    )
