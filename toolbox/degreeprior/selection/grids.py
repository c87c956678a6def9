"""Read a grid of h, or of anything else that is tuned, in any of the forms that users give."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from degreeprior.base.errors import InputError
from degreeprior.penalty.priors import as_callable, distinct_labels


def labelled(grid: Any) -> dict[str, Any]:
    """Return the settings of one function, a list of them or a dict of them, nested or not.

    >>> list(labelled({"root": {"low": [0, 2, 3], "high": [0, 3, 4]}, "mine": abs}))
    ['root [low]', 'root [high]', 'mine']
    """
    if isinstance(grid, str | Real):
        raise InputError(
            f"{grid!r} is neither an h nor a function from samples to scores. Give a function, or "
            "a list or a dict of them."
        )
    if isinstance(grid, Mapping):
        parts = {str(name): labelled(part) for name, part in grid.items()}
        settings = {
            name if len(part) == 1 else f"{name} [{key}]": setting
            for name, part in parts.items()
            for key, setting in part.items()
        }
    else:
        values = list(grid) if isinstance(grid, Iterable) and not callable(grid) else None
        if values is None or (values and isinstance(values[0], Real)):  # Numbers are a table of h.
            values = [values or grid]
        else:
            values = [setting for part in values for setting in labelled(part).values()]
        settings = dict(zip(distinct_labels(values), values, strict=True))
    if not settings:
        raise InputError("A grid is empty; give it at least one setting.")
    return settings


def labelled_priors(grid: Any) -> dict[str, Callable[[Any], Any]]:
    return {name: as_callable(h) for name, h in labelled(grid).items()}
