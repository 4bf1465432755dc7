"""How objects are pickled, so that they outlive changes to the layout of the package.

A class says in the usual ways what it stores: its public call, by ``__reduce__`` or
``__getnewargs__``, or plain data, by ``__getstate__``. :func:`register` has ``pickle`` write the
class as its bare name and the number of the format, so that only this module is named. To change
what a class stores, or to rename it, raise ``FORMAT`` and convert older data in :func:`restore`.

Version 0.1.0 named each class with its module. The last part of this file keeps those names alive.
"""

from __future__ import annotations

import copyreg
import sys
from types import ModuleType
from typing import Any

from .errors import BadValueError, MissingPackageError
from .export.closed_form.form import ClosedForm

FORMAT = 2

_PACKAGE = __name__.partition(".")[0]
_classes: dict[str, type] = {}


def restore(name: str, version: int, call: bool, args: Any, keywords: Any) -> Any:
    """A stored object, by a call of its class or else of ``__new__``. Pickles name this."""
    if version > FORMAT or name not in _classes:
        raise BadValueError(
            f"This {name} was stored in format {version} by a newer version of "
            f"sympy-markov-currents; this one reads formats up to {FORMAT}. Upgrade to open it."
        )
    cls: Any = _classes[name]
    return cls(*args, **keywords) if call else cls.__new__(cls, *args, **keywords)


def _reduce(instance: Any) -> Any:
    """What ``pickle`` would store by itself, with the class behind :func:`restore`."""
    reduced = instance.__reduce_ex__(2)
    (maker, args, *state), keywords = reduced, {}
    if maker is copyreg.__newobj_ex__:  # type: ignore[attr-defined]
        cls, args, keywords = args
    elif maker is copyreg.__newobj__:  # type: ignore[attr-defined]
        cls, args = args[0], args[1:]
    elif isinstance(maker, type) and _classes.get(maker.__name__) is maker:
        cls = maker
    else:
        return reduced
    return restore, (cls.__name__, FORMAT, cls is maker, args, keywords), *state


def register() -> None:
    """Take charge of every class of the package. It is called once all modules are imported."""
    # The top level comes last, so that a public class keeps its name against any namesake.
    names = sorted((name for name in list(sys.modules) if _is_ours(name)), reverse=True)
    for name in names:
        for member in vars(sys.modules[name]).values():
            if isinstance(member, type) and _is_ours(member.__module__):
                _classes[member.__name__] = member
    for cls in _classes.values():
        copyreg.pickle(cls, _reduce)
    _provide_released_names()


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == _PACKAGE


# What pickles of version 0.1.0 may name, by module. Functions are there for stored partial calls.
RELEASED_NAMES = {
    "errors": "AccuracyWarning BadTypeError BadValueError MarkovCurrentsError TooLargeError",
    "export.closed_form": "ClosedForm closed_form",
    "export.evaluator.domain": "Domain",
    "export.evaluator.evaluator": "Evaluator",
    "export.evaluator.program": "Program",
    "export.headings": "Heading",
    "export.notation": "Kind Spelling",
    "export.translation": "Translation",
    "network.gauge": "boundary coboundary cocycle_part cycle_part gauge_equivalent",
    "network.graph": "MarkovGraph",
    "network.labels": "Opaque",
    "network.observables": "JumpObservable Observable",
    "network.spanning_tree": "SpanningTree",
    "network.standard": "activity current entropy_production jump_count occupation",
    "network.substitution": "Values",
    "network.topology": "Edge Topology",
    "physics.models.elementary": "michaelis_menten quantum_dot ring",
    "physics.models.exclusion": "exclusion_open exclusion_ring",
    "physics.models.motors": "kinesin_four_state kinesin_six_state two_state_motor",
    "physics.models.record": "Model",
    "physics.simulation.estimates": "Estimate estimate_cumulants",
    "physics.simulation.gillespie": "simulate",
    "physics.simulation.trajectory": "Trajectory time_average",
    "physics.thermodynamics.affinity": "affinities",
    "physics.thermodynamics.balance": "detailed_balance_conditions has_detailed_balance",
    "physics.thermodynamics.entropy": "flux_entropy_production gallavotti_cohen",
    "physics.thermodynamics.hill": "CycleFlux cycle_fluxes",
    "physics.thermodynamics.linear_response": "onsager_matrix response",
    "physics.thermodynamics.performance": "diffusion_constant efficiency fano_factor "
    "uncertainty_product",
    "plotting.axes": "MissingMatplotlibError",
    "plotting.deviations": "rate_function scgf",
    "plotting.maps": "parameter_map",
    "plotting.networks": "cycle network observable",
    "settings": "options",
    "statistics.cumulants": "chord_cumulants covariance cumulant cumulants",
    "statistics.large_deviations.functions": "rate_function scgf",
    "statistics.scaled_cumulant": "ScaledCumulant Summand",
    "statistics.steady": "steady_currents steady_state",
    "statistics.tilted": "TiltedGenerator",
    "statistics.unevaluated": "CumulantDerivative",
}


class _ReleasedRecord:
    """Reads an inner named tuple as a plain one."""

    def __new__(cls, *fields: Any) -> Any:
        return fields


class _ReleasedClosedForm:
    """Becomes a :class:`ClosedForm` when it gets its stored attributes."""

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        definitions, results, spellings, _, legend, signed_rates = state["_translation"]
        self.__class__ = ClosedForm
        self.__setstate__(
            {
                "definitions": definitions,
                "results": results,
                "shape": state["_shape"],
                "spellings": spellings,
                "legend": legend,
                "signed_rates": signed_rates,
            }
        )


def _provide_released_names() -> None:
    """Put each name where ``pickle`` looks for it; a module that is gone is made in memory."""
    stand_ins: dict[str, Any] = dict.fromkeys(
        ["Domain", "Heading", "Program", "Spelling", "Translation"], _ReleasedRecord
    )
    stand_ins["ClosedForm"] = _ReleasedClosedForm
    stand_ins["MissingMatplotlibError"] = MissingPackageError
    stand_ins["Kind"] = ["CUMULANT", "POWER", "COEFFICIENT", "STEP", "RATE", "VALUE"].__getitem__
    package = sys.modules[_PACKAGE]
    for place, names in RELEASED_NAMES.items():
        path = f"{_PACKAGE}.{place}"
        module = sys.modules.setdefault(path, ModuleType(path))
        public = vars(package.plotting if place.startswith("plotting") else package)
        current = _classes | vars(package.models) | public | stand_ins
        for name in current.keys() & names.split():
            vars(module).setdefault(name, current[name])
