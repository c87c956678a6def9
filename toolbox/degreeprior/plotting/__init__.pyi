from .curves import plot_degrees, plot_selection
from .layout import network_layout
from .picture import plot_network

__all__ = ["network_layout", "plot_degrees", "plot_network", "plot_selection"]
