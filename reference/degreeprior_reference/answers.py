"""Take an answer as any solver gives it: a result object, a table or bare matrices."""

import math
from numbers import Real
from typing import Any, NamedTuple

from degreeprior import InputError
from degreeprior_reference._inputs import Matrix, array, in_order, names

#: Where result objects keep their matrix, and which problem that implies.
_FIELDS = {
    "precision": "fit",
    "precision_": "fit",
    "x": "prox",
    "sparse": "latent",
    "difference": "difference",
    "couplings": "ising",
    "coefficients": "regression",
}
#: The field that holds the rest of an answer in two parts.
_SECOND = {"latent": "low_rank", "ising": "fields"}


class Answer(NamedTuple):
    """A matrix, and what its solver claimed. A number that it did not claim is NaN."""

    X: Matrix
    dual: Matrix | None = None
    gap: float = math.nan
    objective: float = math.nan
    #: The latent model's L, or the Ising model's fields.
    second: Matrix | None = None


def kind_of(result: Any) -> str | None:
    return _FIELDS.get(_field(result) or "")


def main_part(result: Any) -> Any:
    return getattr(result, name) if (name := _field(result)) else result


def read(result: Any, kind: str, like: Any, n: int, dual: Any, gap: Any) -> Answer:
    """Return the answer, with its variables in the order of `like` if both have names."""
    X, second, objective = main_part(result), None, None
    if _field(result):
        if dual is None:
            dual = getattr(result, "dual", None)
            gap = getattr(result, "gap", None) if gap is None else gap
        objective = getattr(result, "objective", None)
        second = getattr(result, _SECOND.get(kind, ""), None)
    elif gap is not None and dual is None and kind != "regression":
        raise InputError("A gap can be checked only with its dual point; pass dual as well.")
    elif kind in _SECOND and isinstance(result, tuple) and len(result) == 2:
        X, second = result
    if kind == "ising":
        second = _fields(second, like, n)
    elif second is not None:
        second = _square(second, "L", like, n)
    return Answer(
        _square(X, "The answer", like, n),
        None if dual is None or kind == "regression" else _square(dual, "The dual", like, n),
        _claim(gap, "gap"),
        _claim(objective, "objective"),
        second,
    )


def _field(result: Any) -> str | None:
    if hasattr(result, "shape"):  # A table's columns are its attributes too.
        return None
    return next((name for name in _FIELDS if hasattr(result, name)), None)


def _square(values: Any, name: str, like: Any, n: int) -> Matrix:
    M = array(values, name)
    if M.shape != (n, n):
        raise InputError(f"{name} has shape {M.shape}, but the problem's is {(n, n)}.")
    return in_order(values, like, name)


def _fields(values: Any, like: Any, n: int) -> Matrix:
    if hasattr(values, "keys") and set(values.keys()) == set(names(like)):
        values = [values[name] for name in names(like)]
    if values is None or (b := array(values, "The fields").ravel()).size != n:
        raise InputError(f"An Ising answer is a tuple (J, b): the couplings, and {n} fields.")
    return b


def _claim(value: Any, name: str) -> float:
    if value is not None and not isinstance(value, Real):
        raise InputError(f"The claimed {name} must be a number, not {value!r}.")
    return math.nan if value is None else float(value)
