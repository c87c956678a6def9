"""The result of choosing α and h."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

if TYPE_CHECKING:
    import pandas as pd

Fitted = TypeVar("Fitted")


@dataclass(frozen=True, eq=False)
class Selection(Generic[Fitted]):
    """A fit, and how it was chosen.

    Attributes
    ----------
    solution : Solution, or the result of another model
        The certified fit at the chosen α, which is ``solution.alpha``.
    h : callable
        The chosen prior.
    table : DataFrame
        Every candidate tried: columns h, alpha, edges, score and chosen, and whatever the rule
        adds, such as score_se and each fold's score.
    score_label : str
        What the score measures.
    notes : tuple of str
        How the choice was made, and anything that should temper trust in it.
    """

    solution: Fitted
    h: Callable[[Any], Any]
    table: "pd.DataFrame" = field(repr=False)
    score_label: str
    notes: tuple[str, ...]
