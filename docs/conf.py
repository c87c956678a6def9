"""Sphinx settings for the manual."""

import shutil
from pathlib import Path

import degreeprior

project = "degreeprior"
version = release = degreeprior.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The lessons show their stored outputs.
autodoc_typehints = "none"
napoleon_use_ivar = True
html_theme = "furo"
html_show_copyright = False


def setup(app):
    """Copy the course to docs/course, since Sphinx reads nothing outside its own folder."""
    notebooks, course = Path(app.srcdir).parent / "notebooks", Path(app.srcdir, "course")
    shutil.rmtree(course, ignore_errors=True)
    course.mkdir()
    for lesson in notebooks.glob("*.ipynb"):
        shutil.copy2(lesson, course)
    front = (notebooks / "README.md").read_text("utf-8").replace("](../docs/", "](../")
    contents = "\n```{toctree}\n:hidden:\n:glob:\n\n*\n```\n"
    (course / "index.md").write_text(front + contents, "utf-8")
