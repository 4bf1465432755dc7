"""The quantities of stochastic thermodynamics.

What belongs to the graph comes evaluated, as the steady state does: affinities, detailed balance,
the flux form of the entropy production, and sums over cycles. What is made of the cumulants
of observables comes unevaluated, for ``doit``, ``evalf``, ``subs`` and ``closed_form``.
"""

from .affinity import affinities
from .balance import detailed_balance_conditions, has_detailed_balance
from .cycle_sums import cycle_expansion
from .entropy import flux_entropy_production, gallavotti_cohen
from .hill import cycle_fluxes
from .linear_response import onsager_matrix, response
from .performance import diffusion_constant, efficiency, fano_factor, uncertainty_product

__all__ = [
    "affinities",
    "cycle_expansion",
    "cycle_fluxes",
    "detailed_balance_conditions",
    "diffusion_constant",
    "efficiency",
    "fano_factor",
    "flux_entropy_production",
    "gallavotti_cohen",
    "has_detailed_balance",
    "onsager_matrix",
    "response",
    "uncertainty_product",
]
