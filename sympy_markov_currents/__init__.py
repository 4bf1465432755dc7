"""Mean currents, noise and higher cumulants of Markov jump processes, as SymPy expressions."""

from . import export, models
from .errors import AccuracyWarning, MarkovCurrentsError, TooLargeError
from .export import *  # noqa: F403
from .network.gauge import boundary, coboundary, cocycle_part, cycle_part, gauge_equivalent
from .network.graph import MarkovGraph
from .network.observables import JumpObservable, Observable
from .network.spanning_tree import SpanningTree
from .network.standard import activity, current, entropy_production, jump_count, occupation
from .network.topology import Edge
from .physics import simulation, thermodynamics
from .physics.simulation import *  # noqa: F403
from .physics.thermodynamics import *  # noqa: F403
from .settings import options
from .statistics import large_deviations
from .statistics.cumulants import chord_cumulants, covariance, cumulant, cumulants
from .statistics.large_deviations import *  # noqa: F403
from .statistics.scaled_cumulant import ScaledCumulant
from .statistics.steady import steady_currents, steady_state
from .statistics.tilted import TiltedGenerator

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Edge",
    "JumpObservable",
    "MarkovCurrentsError",
    "MarkovGraph",
    "Observable",
    "ScaledCumulant",
    "SpanningTree",
    "TiltedGenerator",
    "TooLargeError",
    "activity",
    "boundary",
    "chord_cumulants",
    "coboundary",
    "cocycle_part",
    "covariance",
    "cumulant",
    "cumulants",
    "current",
    "cycle_part",
    "entropy_production",
    "gauge_equivalent",
    "jump_count",
    "models",
    "occupation",
    "options",
    "steady_currents",
    "steady_state",
]
__all__ += export.__all__ + large_deviations.__all__ + simulation.__all__ + thermodynamics.__all__
