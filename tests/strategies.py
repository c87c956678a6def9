"""The exported strategies, under their short name."""

from degreeprior_reference.strategies import *  # noqa: F403
