"""Keep the import paths of released modules that have moved, for programs and for pickles."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_ROOMS = {
    "correlations": "tables",
    "covariance": "tables",
    "errors": "base",
    "estimators": "selection",
    "preparation": "tables",
    "priors": "penalty",
    "progress": "base",
}
_MOVED = {f"degreeprior.{name}": f"degreeprior.{room}.{name}" for name, room in _ROOMS.items()} | {
    "degreeprior.penalty.dual_norm": "degreeprior.interface.omega",
    "degreeprior.penalty.value": "degreeprior.interface.omega",
    "degreeprior.proximal.driver": "degreeprior.interface.prox",
    "degreeprior.proximal.edge_set": "degreeprior.interface.prox",
    "degreeprior.solvers.driver": "degreeprior.interface.solve",
    "degreeprior.solvers.minimize": "degreeprior.interface.minimize",
}


class _Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old path with the module at the new one."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])


def keep_old_paths(lookup: Callable[[str], object]) -> Callable[[str], object]:
    """Serve the old imports, and extend the package's `__getattr__` to the old names."""
    sys.meta_path.append(_Forwarder())
    return lambda name: import_module(f"degreeprior.{name}") if name in _ROOMS else lookup(name)
