"""The convex core returns a status. Here, at the user's own call, it becomes a warning."""

from collections.abc import Sequence
from typing import Any, TypeVar

from degreeprior.base.notes import CONVERGENCE, raised, warning

Result = TypeVar("Result")


def warned(result: Result) -> Result:
    """Return a fit or a value, after a ConvergenceWarning if it has a `message`."""
    warn_once([result])
    return result


def warn_once(results: Sequence[Any]) -> None:
    messages = [message for result in results if (message := getattr(result, "message", ""))]
    if len(messages) > 1:
        messages = [f"{len(messages)} of the fits did not converge. The first: {messages[0]}"]
    raised(warning(CONVERGENCE, message) for message in messages)
