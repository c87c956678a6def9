"""Independent tasks on processes, threads or a Dask cluster, with the same result on each."""

from degreeprior.base.parallel.tasks import run_all

__all__ = ["run_all"]
