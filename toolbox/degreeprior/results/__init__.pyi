from .run import Run
from .store import load_run, save_run

__all__ = ["Run", "load_run", "save_run"]
