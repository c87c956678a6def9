"""Progress bars for long loops. The library is silent unless asked."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_delay: ContextVar[float | None] = ContextVar("delay", default=None)


@contextmanager
def show_progress(delay: float = 2.0) -> Iterator[None]:
    """Inside this context, draw a bar on standard error for each loop that runs long.

    Parameters
    ----------
    delay : float
        The seconds that a loop must have run before its bar appears.

    Examples
    --------
    >>> import degreeprior as dp
    >>> with dp.show_progress():
    ...     solution = dp.solve([[1, 0.5], [0.5, 1]], 0.1)
    """
    token = _delay.set(delay)
    try:
        yield
    finally:
        _delay.reset(token)


def track(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    """Return `items`, wrapped in a bar if progress is being shown."""
    delay = _delay.get()
    if delay is None:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=what, total=total, delay=delay, mininterval=1.0, leave=False)
