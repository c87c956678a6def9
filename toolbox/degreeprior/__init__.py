"""Learn networks with hubs: a convex degree prior for Gaussian graphical models."""

import lazy_loader

from degreeprior.base import moved

__version__ = "0.4.0"

# The public names are listed in __init__.pyi and load on first use, so that importing the package
# waits for neither Numba nor scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = moved.keep_old_paths(__getattr__)
