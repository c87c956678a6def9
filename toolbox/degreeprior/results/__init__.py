"""Save a fit as a folder of ordinary files, and load it back."""

from degreeprior.results.run import Run
from degreeprior.results.store import load_run, save_run
from degreeprior.results.text import csv_text as csv_text

__all__ = ["Run", "load_run", "save_run"]
