"""Keep the import paths of released names that have moved, for programs and for pickles."""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Packages that moved whole, but for the modules that are listed below.
_PACKAGES = {
    "interface": "api",
    "learning": "inference.learning",
    "models": "api.models",
    "network": "results.network",
    "penalty": "convex.penalty",
    "probabilities": "inference.probabilities",
    "proximal": "convex.printed",
    "selection": "inference.selection",
    "solvers": "convex.solvers",
}
#: Each released module, and all the modules that now hold its names.
_MODULES = {
    "correlations": "tables.correlations",
    "covariance": "tables.covariance base.pairs",
    "errors": "base.errors",
    "estimators": "inference.estimators",
    "preparation": "tables.preparation",
    "priors": "convex.penalty.priors",
    "progress": "base.progress",
    "models.difference": "api.models",
    "models.ising": "api.models",
    "models.latent": "api.models",
    "models.permutation": "inference.permutation",
    "models.select": "inference.selection.models",
    "network.graph": "results.network",
    "penalty.dual_norm": "api.omega",
    "penalty.value": "api.omega",
    "proximal.driver": "api.prox convex.solvers.prox",
    "proximal.edge_set": "api.prox",
    "proximal.methods": "convex.solvers.prox",
    "selection.estimators": "inference.estimators",
    "selection.path": "api.path",
    "selection.refit": "api.solve",
    "solvers.driver": "api.solve",
    "solvers.losses": "convex.losses.loss convex.losses.gaussian",
    "solvers.minimize": "api.minimize convex.solvers.minimum",
}


class _Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old path with a module that looks each name up in its new homes."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if _homes(name) else None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in _homes(module.__name__)]
        if len(homes) == 1 and module.__name__.removeprefix("degreeprior.") not in _PACKAGES:
            sys.modules[module.__name__] = homes[0]
        else:
            vars(module)["__getattr__"] = partial(_find, homes)


def _homes(module: str) -> list[str]:
    root, _, old = module.partition(".")
    package, dot, rest = old.partition(".")
    new = _MODULES.get(old, _PACKAGES[package] + dot + rest if package in _PACKAGES else "")
    return [f"{root}.{home}" for home in new.split() if root == "degreeprior"]


def _find(homes: list[ModuleType], name: str) -> object:
    return getattr(next((home for home in homes if hasattr(home, name)), homes[0]), name)


def keep_old_paths(lookup: Callable[[str], object]) -> Callable[[str], object]:
    """Serve the old imports, and extend the package's `__getattr__` to the old names."""
    sys.meta_path.append(_Forwarder())
    return lambda name: import_module(old) if _homes(old := f"degreeprior.{name}") else lookup(name)
