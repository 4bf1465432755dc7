"""Mean currents, noise and higher cumulants of Markov jump processes, as SymPy expressions."""

from . import models, plotting, storage
from .errors import AccuracyWarning, MarkovCurrentsError, TooLargeError
from .export.analysis.asymptotics import limit, series
from .export.analysis.roots import solve
from .export.closed_form.form import ClosedForm, closed_form
from .export.paper.paper_form import paper_form
from .export.paper.simplification import simplify
from .network.gauge import boundary, coboundary, cocycle_part, cycle_part, gauge_equivalent
from .network.graph import MarkovGraph
from .network.observables import JumpObservable, Observable
from .network.spanning_tree import SpanningTree
from .network.standard import activity, current, entropy_production, jump_count, occupation
from .network.topology import Edge
from .physics.rapid_equilibrium import rapid_equilibrium
from .physics.simulation import Estimate, Trajectory, estimate_cumulants, simulate, time_average
from .physics.thermodynamics import (
    affinities,
    cycle_expansion,
    cycle_fluxes,
    detailed_balance_conditions,
    diffusion_constant,
    efficiency,
    fano_factor,
    flux_entropy_production,
    gallavotti_cohen,
    has_detailed_balance,
    onsager_matrix,
    response,
    uncertainty_product,
)
from .quantum.system import OpenSystem
from .settings import options
from .statistics.cumulants import (
    chord_cumulants,
    covariance,
    cumulant,
    cumulants,
    factorial_cumulants,
)
from .statistics.large_deviations import rate_function, scgf
from .statistics.passages.passage_times import PassageTime, dwell_time, first_passage, waiting_time
from .statistics.scaled_cumulant import ScaledCumulant
from .statistics.spectra import NoiseSpectrum, noise_spectrum
from .statistics.steady_state import steady_currents, steady_state
from .statistics.tilted_generator import TiltedGenerator
from .statistics.time_evolution.finite_times import (
    correlation,
    count_distribution,
    cumulants_at,
    probabilities,
)

__version__ = "0.2.0"

storage.register()

__all__ = [
    "AccuracyWarning",
    "ClosedForm",
    "Edge",
    "Estimate",
    "JumpObservable",
    "MarkovCurrentsError",
    "MarkovGraph",
    "NoiseSpectrum",
    "Observable",
    "OpenSystem",
    "PassageTime",
    "ScaledCumulant",
    "SpanningTree",
    "TiltedGenerator",
    "TooLargeError",
    "Trajectory",
    "activity",
    "affinities",
    "boundary",
    "chord_cumulants",
    "closed_form",
    "coboundary",
    "cocycle_part",
    "correlation",
    "count_distribution",
    "covariance",
    "cumulant",
    "cumulants",
    "cumulants_at",
    "current",
    "cycle_expansion",
    "cycle_fluxes",
    "cycle_part",
    "detailed_balance_conditions",
    "diffusion_constant",
    "dwell_time",
    "efficiency",
    "entropy_production",
    "estimate_cumulants",
    "factorial_cumulants",
    "fano_factor",
    "first_passage",
    "flux_entropy_production",
    "gallavotti_cohen",
    "gauge_equivalent",
    "has_detailed_balance",
    "jump_count",
    "limit",
    "models",
    "noise_spectrum",
    "occupation",
    "onsager_matrix",
    "options",
    "paper_form",
    "plotting",
    "probabilities",
    "rapid_equilibrium",
    "rate_function",
    "response",
    "scgf",
    "series",
    "simplify",
    "simulate",
    "solve",
    "steady_currents",
    "steady_state",
    "time_average",
    "uncertainty_product",
    "waiting_time",
]
