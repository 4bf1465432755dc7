"""Pictures of networks, cycles, statistics and closed forms. They need Matplotlib.

Every function draws on the axes ``ax``, or on a new figure, and returns the axes. None changes
Matplotlib's settings: fonts and sizes follow the style in force.
"""

from .deviations import rate_function, scgf
from .hill_diagrams import cycle_diagrams, spanning_trees
from .maps import parameter_map
from .networks import cycle, network, observable
from .time_statistics import dwell_time, noise_spectrum

__all__ = [
    "cycle",
    "cycle_diagrams",
    "dwell_time",
    "network",
    "noise_spectrum",
    "observable",
    "parameter_map",
    "rate_function",
    "scgf",
    "spanning_trees",
]
