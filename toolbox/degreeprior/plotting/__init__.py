"""Pictures of networks, of their degrees and of model selection, and the places of the nodes."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
