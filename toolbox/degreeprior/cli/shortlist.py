"""The shortlist, from a mapping of options."""

from typing import Any

from degreeprior.base.choices import Steps
from degreeprior.tables import shortlist as typed


def shortlist(given: dict[str, Any]) -> Any:
    steps = Steps(**{name: given[name] for name in Steps._fields if name in given})
    return typed.shortlist(steps, given.get("covariate", ()))
