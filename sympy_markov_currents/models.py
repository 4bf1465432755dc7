"""Ready-made models, each with its named observables, symbolic parameters, units and source.

``from_sbml`` and ``from_myokit`` read others from files.

>>> import sympy_markov_currents as mc
>>> from sympy_markov_currents import models
>>> enzyme = models.michaelis_menten()
>>> mc.cumulant(enzyme.observables["P"])
k_cat*k_on*s/(k_cat + k_off + k_on*s)
>>> mc.cumulant(enzyme.subs(k_on=2, s=1, k_off=1, k_cat=3).observables["P"])
1
"""

from .physics.models.elementary import michaelis_menten, quantum_dot, ring
from .physics.models.exclusion import exclusion_open, exclusion_ring
from .physics.models.motors import kinesin_four_state, kinesin_six_state, two_state_motor
from .physics.models.myokit_files import from_myokit
from .physics.models.record import Model
from .physics.models.sbml_files import from_sbml

__all__ = [
    "Model",
    "exclusion_open",
    "exclusion_ring",
    "from_myokit",
    "from_sbml",
    "kinesin_four_state",
    "kinesin_six_state",
    "michaelis_menten",
    "quantum_dot",
    "ring",
    "two_state_motor",
]
