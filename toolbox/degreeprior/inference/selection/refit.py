"""Refit as the command line does."""

from typing import Any

from degreeprior.api.status import warned
from degreeprior.convex.solvers import refit
from degreeprior.convex.solvers.refit import least_penalty as least_penalty


def on_edges(*arguments: Any, **options: Any) -> Any:
    return warned(refit.on_edges(*arguments, **options))
