"""Pictures of networks, of their degrees and of model selection, drawn on matplotlib axes."""

from degreeprior.plotting.curves import plot_degrees, plot_selection
from degreeprior.plotting.layout import network_layout
from degreeprior.plotting.picture import plot_network

__all__ = ["network_layout", "plot_degrees", "plot_network", "plot_selection"]
