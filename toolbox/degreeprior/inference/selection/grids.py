"""Read a grid of h, or of anything else that is tuned, in any of the forms that users give."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

from degreeprior.base.errors import InputError
from degreeprior.convex.penalty.priors import (
    LinearPrior,
    LogPrior,
    PriorLike,
    SqrtPrior,
    as_callable,
    label,
)

#: One h, a list of them, or a dict of them by name. Lists and dicts may be nested.
Grid: TypeAlias = PriorLike | Iterable[Any] | Mapping[Any, Any]

#: From no preference for hubs to a strong one. Ties go to the earlier.
CANDIDATES = (LinearPrior(), SqrtPrior(1.0), LogPrior(10.0, 0.1), LogPrior(10.0, 0.02))


def candidate_priors(h: Grid) -> dict[str, Callable[[Any], Any]]:
    grid = labelled(CANDIDATES if h is None else h)
    return {name: as_callable(prior) for name, prior in grid.items()}


def labelled(grid: Any) -> dict[str, Any]:
    """Return a grid's settings by name. Those that would share one, as lambdas do, are numbered.

    >>> list(labelled([{"root": {"low": [0, 2, 3], "high": [0, 3, 4]}}, abs, abs]))
    ['root [low]', 'root [high]', 'abs #1', 'abs #2']
    """
    if not (settings := _settings(grid)):
        raise InputError("A grid is empty; give it at least one setting.")
    names = [name for name, _ in settings]
    return {
        f"{name} #{names[: k + 1].count(name)}" if names.count(name) > 1 else name: setting
        for k, (name, setting) in enumerate(settings)
    }


def _settings(grid: Any) -> list[tuple[str, Any]]:
    if isinstance(grid, str | Real):
        raise InputError(
            f"{grid!r} is neither an h nor a function from samples to scores. Give a function, "
            "such as LogPrior(), or a list or a dict of them."
        )
    if isinstance(grid, Mapping):
        parts = [(str(name), labelled(part)) for name, part in grid.items()]
        return [
            (name if len(part) == 1 else f"{name} [{key}]", setting)
            for name, part in parts
            for key, setting in part.items()
        ]
    if isinstance(grid, Iterable) and not callable(grid):
        grid = list(grid)
        if not (grid and isinstance(grid[0], Real)):  # Numbers are the table of one h.
            return [setting for part in grid for setting in _settings(part)]
    return [(label(grid), grid)]
