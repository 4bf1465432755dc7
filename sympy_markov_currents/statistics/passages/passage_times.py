"""First-passage, dwell and waiting times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from ...domains.expressions import are_numbers
from ...errors import BadTypeError, BadValueError
from ...kernels.passage import Passage
from ...kernels.passage_moments import Quantity
from ...network.graph import (
    MarkovGraph,
    possible_jumps,
    recurrent_states,
    require_graph,
    topology_of,
)
from ...network.labels import label_source, label_text
from ...network.observables import Observable, common_model, from_numbers, jump_values, state_values
from ...network.topology import listing
from ...network.values import as_real
from ...quantum.system import OpenSystem
from ..cumulants import checked_order
from ..dispatch import check_form
from ..packing import is_packed, unpack
from ..time_arguments import Points, read_points, read_start, read_states
from ..unevaluated import Statistic
from .passage_densities import density, distribution, time_constants
from .passage_routes import Route
from .passage_statistics import complex_parts, laplace_transform, passage_statistic
from .quantum_routes import ChannelRoute

_NAMED_STATES = 4


def first_passage(G: MarkovGraph, start: Any, target: Any) -> PassageTime:
    """The time until the process first is in ``target``, given that it ever gets there.

    ``start`` is a state or a dict of probabilities, and ``target`` a state or a list or set of
    them. A start inside the target takes no time. Competing targets are the absorbing states of a
    graph with ``reducible=True``; a target that cannot be reached at all is an error.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> k, off = sp.symbols("k off", positive=True)
    >>> G = mc.MarkovGraph([("bound", "product", k, 0), ("bound", "free", off, 0)], reducible=True)
    >>> T = mc.first_passage(G, "bound", "product")
    >>> T.probability(), T.moment(1)
    (k/(k + off), 1/(k + off))
    """
    chances, goal = read_start(require_graph(G), start), read_states(G, target, "The target")
    begin = from_numbers(G, {}, chances, _name(G, list(chances)) if len(chances) == 1 else None)
    return PassageTime(begin, from_numbers(G, {}, dict.fromkeys(goal, sp.S.One), _name(G, goal)))


def dwell_time(G: MarkovGraph, states: Any) -> PassageTime:
    """The length of one stay in a state, or in a list or set of them, in the steady state.

    Each stay counts once, as in a histogram of the open times of a channel.

    >>> import sympy_markov_currents as mc
    >>> G = mc.MarkovGraph([("shut", "open", 1, 4), ("open", "blocked", 2, 1)])
    >>> mc.dwell_time(G, ["open", "blocked"]).moment(1)
    3/4
    """
    inside, topology = read_states(require_graph(G), states, "states"), topology_of(G)
    visited = np.isin(recurrent_states(G), inside)
    if visited.all() or not visited.any():
        raise BadValueError(
            f"The stationary process never {'leaves' if visited.any() else 'enters'} "
            f"[{listing(G.states[state] for state in inside)}], so it has no dwell time there. "
            "Name only some of the states that it visits, or use first_passage from a start."
        )
    before, after = np.isin(topology.jump_sources, inside), np.isin(topology.jump_targets, inside)

    def count(crossing: np.ndarray, word: str) -> Observable:
        jumps = dict.fromkeys(np.flatnonzero(crossing).tolist(), sp.S.One)
        return from_numbers(G, jumps, {}, f"{word} {_name(G, inside)}")

    return PassageTime(count(after & ~before, "into"), count(before & ~after, "out of"))


def waiting_time(count: Observable) -> PassageTime:
    """The time between successive jumps of a sum of jump counts, in the steady state.

    The current of a one-way edge is such a count too, as are those of an :class:`OpenSystem`.
    A net current is an error.

    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> L, R, s = sp.symbols("L R s", positive=True)
    >>> dot = mc.MarkovGraph([(0, 1, L, 0, "in"), (1, 0, R, 0, "out")])
    >>> mc.waiting_time(mc.jump_count(dot, key="out")).laplace(s)
    L*R/((L + s)*(R + s))
    """
    graph, values = common_model([count]), jump_values(count)
    if isinstance(graph, OpenSystem):
        return _between_quantum_jumps(count)
    advice = "A waiting time lies between the jumps of a sum of jump_count(G, u, v)."
    if state_values(count):
        raise BadValueError(f"{count} grows with the time spent in states. {advice}")
    jumps = np.intersect1d(possible_jumps(graph), list(values)).astype(int).tolist()
    for jump in jumps:
        if not (values[jump].is_Integer and values[jump].p > 0):
            kind = "a net current" if values[jump].could_extract_minus_sign() else "no jump count"
            raise BadValueError(
                f"{count} is {kind}: it gains {values[jump]} at the jump "
                f"{label_source(topology_of(graph).name(jump))}. {advice}"
            )
    if not jumps:
        raise BadValueError(f"{count} counts no jump with a nonzero rate. {advice}")
    marks = from_numbers(graph, dict.fromkeys(jumps, sp.S.One), {}, count.name)
    return PassageTime(marks, marks)


def _between_quantum_jumps(count: Observable) -> PassageTime:
    values = jump_values(count)
    for value in values.values():
        if not (value.is_Integer and value.p > 0):
            kind = "a net current" if value.could_extract_minus_sign() else "no jump count"
            raise BadValueError(
                f"{count} is {kind}: it gains {value} in one channel. A waiting time lies between "
                "the jumps of a sum of system.count(key)."
            )
    marks = from_numbers(count.graph, dict.fromkeys(values, sp.S.One), {}, count.name)
    return PassageTime(marks, marks)


def _name(graph: MarkovGraph, states: Sequence[int]) -> str:
    names = [label_text(graph.states[state]) for state in states[:_NAMED_STATES]]
    return " or ".join(names + ["..."] * (len(states) > _NAMED_STATES))


class PassageTime(sp.Basic):
    """A random time, from :func:`first_passage`, :func:`dwell_time` or :func:`waiting_time`.

    Everything but :meth:`probability` is conditional on arrival. Symbols give formulas, exact
    numbers exact results, and floats are right to a relative 1e-9 or come with an
    :class:`AccuracyWarning`. ``subs`` reaches the rates and the start.

    With ``evaluate=False`` a method gives an unevaluated expression for :func:`closed_form`, which
    also takes ``subs``, ``diff``, ``evalf`` and ``doit(form=...)``.

    Examples
    --------
    >>> import sympy as sp
    >>> import sympy_markov_currents as mc
    >>> a, b = sp.symbols("a b", positive=True)
    >>> T = mc.first_passage(mc.MarkovGraph([(0, 1, a, 0), (1, 2, b, 0)]), 0, 2)
    >>> T.moment(1), T.randomness()
    ((a + b)/(a*b), (a**2 + b**2)/(a + b)**2)
    >>> T.cumulant(2, evaluate=False)
    kappa_2(0, 2)
    >>> T.subs({a: 1, b: 1}).cumulant(3)
    4
    """

    __slots__ = ("_route",)
    _route: Route | ChannelRoute

    def __new__(cls, begin: Observable, end: Observable) -> PassageTime:
        if not (isinstance(begin, Observable) and isinstance(end, Observable)):
            raise BadTypeError("Build a PassageTime by first_passage, dwell_time or waiting_time.")
        model = common_model([begin, end])
        self = sp.Basic.__new__(cls, begin, end)
        self._route = ChannelRoute(begin) if isinstance(model, OpenSystem) else Route(begin, end)
        return self

    @property
    def graph(self) -> MarkovGraph:
        """The network."""
        return self._route.graph

    def _passage(self, bits: int | None = None) -> Passage[sp.Expr]:
        return self._route.passage(self._route.weights(bits), self._route.rates)

    def _ask(self, kind: type[PassageStatistic], evaluate: bool, *scalars: Any) -> sp.Expr:
        statistic = kind(*self.args, *scalars)
        return statistic._value(self, "auto") if evaluate else statistic

    def probability(self, *, evaluate: bool = True) -> sp.Expr:
        """The probability that the target is ever reached."""
        return self._ask(PassageProbability, evaluate)

    def moment(self, n: int, *, evaluate: bool = True) -> sp.Expr:
        """The mean of Tⁿ."""
        return self._ask(PassageMoment, evaluate, n) if checked_order(n, 0) else sp.S.One

    def cumulant(self, n: int, *, evaluate: bool = True) -> sp.Expr:
        """The mean for n = 1, the variance for n = 2, and so on."""
        return self._ask(PassageCumulant, evaluate, checked_order(n))

    def randomness(self, *, evaluate: bool = True) -> sp.Expr:
        """The variance over the squared mean: 1/n for n equal steps in a row."""
        return self._ask(PassageRandomness, evaluate)

    def laplace(self, s: Any, *, evaluate: bool = True) -> Any:
        """The mean of exp(-sT), at a real or complex ``s``, or at an array for a model of numbers.

        Where that mean diverges, it is the value of the same rational function.
        """
        points = _read_complex(s)
        if points.shape is None:
            return self._ask(PassageLaplace, evaluate, points.values[0])
        if not evaluate:
            raise BadTypeError("With evaluate=False, give one value or symbol for s, not an array.")
        passage = self._passage()
        if not (are_numbers(passage.chain.rates) and are_numbers(points.values)):
            points.require_numbers(passage.chain.rates)
        return points.shaped(laplace_transform(passage, points.values, in_floats=True))

    def pdf(self, t: Any) -> Any:
        """The density at a time, a symbol or an array, without the weight of the time zero."""
        return density(self._passage(), t)

    def cdf(self, t: Any) -> Any:
        """The probability of having arrived by the time ``t``, which is as for :meth:`pdf`."""
        return distribution(self._passage(), t)

    def time_constants(self) -> list[sp.Expr]:
        """The τ of the terms exp(-t/τ) in the density, each as often as its pole is repeated.

        Numbers come from the longest down, followed by the complex ones of oscillating terms.
        """
        return time_constants(self._passage())

    def _sympystr(self, printer: Any) -> str:
        return f"T({', '.join(map(printer._print, dict.fromkeys(self.args)))})"

    def _latex(self, printer: Any) -> str:
        shown = r",\, ".join(map(printer._print, dict.fromkeys(self.args)))
        return rf"T\left({shown}\right)"


def _read_complex(s: Any) -> Points:
    if isinstance(s, sp.Expr) and not s.is_Matrix:
        for part in complex_parts(s) if s.is_finite is not False else [s]:
            as_real(part, lambda: "s")
        return Points("s", [s], None)
    try:
        is_complex = np.iscomplexobj(s)
    except ValueError:  # rows of different lengths, which read_points explains
        is_complex = False
    if not is_complex:
        return read_points(s, "s")
    real, imaginary = read_points(np.real(s), "s"), read_points(np.imag(s), "s")
    return real._replace(values=[x + sp.I * y for x, y in zip(real.values, imaginary.values)])


class PassageStatistic(Statistic):
    """What a method of :class:`PassageTime` gives with ``evaluate=False``."""

    __slots__ = ()
    quantity: ClassVar[Quantity]
    _letter: ClassVar[str]
    _least_order: ClassVar[int] = 0

    def __new__(cls, *args: Any) -> Any:
        if is_packed(args):  # SymPy rebuilds the statistic from its args
            args = *unpack(args[:4]), *args[4:]
        return cls._of(args[:2], *map(sp.S, args[2:]))

    @property
    def order(self) -> int:
        """How many moments it takes."""
        return int(self._scalars[0]) if self._scalars else self._least_order

    def _with(self, observables: Sequence[Observable], scalars: Sequence[sp.Expr]) -> sp.Expr:
        return self.func(*observables, *scalars)

    def _value(self, time: PassageTime, form: str, bits: int | None = None) -> sp.Expr:
        return passage_statistic(time._passage(bits), self.quantity, self.order, form, bits)

    def doit(self, **hints: Any) -> sp.Expr:
        """Evaluate it; the hint ``form`` is that of :func:`cumulant`."""
        check_form(form := hints.get("form", "auto"))
        return self._value(PassageTime(*self._observables), form)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.is_number:
            return None
        return self._value(PassageTime(*self._observables), "auto", prec)._eval_evalf(prec)

    def _eval_is_extended_real(self) -> bool | None:
        return True

    def __getnewargs__(self) -> tuple[Any, ...]:
        return *self._observables, *self._scalars

    def _sympyrepr(self, printer: Any) -> str:
        time = ", ".join(map(printer._print, self._observables))
        arguments = ", ".join([*map(printer._print, self._scalars), "evaluate=False"])
        return f"PassageTime({time}).{self.quantity.value}({arguments})"

    def _notation(self) -> tuple[str, Sequence[sp.Basic]]:
        subscript = f"_{self.order}" if self._scalars else ""
        return self._letter + subscript, list(dict.fromkeys(self._observables))


class PassageProbability(PassageStatistic):
    __slots__ = ()
    quantity, _letter = Quantity.PROBABILITY, "P"


class PassageMoment(PassageStatistic):
    __slots__ = ()
    quantity, _letter = Quantity.MOMENT, "m"


class PassageCumulant(PassageStatistic):
    __slots__ = ()
    quantity, _letter = Quantity.CUMULANT, "kappa"


class PassageRandomness(PassageStatistic):
    __slots__ = ()
    quantity, _letter, _least_order = Quantity.RANDOMNESS, "r", 2


class PassageLaplace(PassageStatistic):
    __slots__ = ()
    quantity = Quantity.LAPLACE

    @property
    def s(self) -> sp.Expr:
        """The argument of the transform."""
        return self._scalars[0]

    def _value(self, time: PassageTime, form: str, bits: int | None = None) -> sp.Expr:
        return laplace_transform(time._passage(bits), [self.s], form, bits)[0]

    def _eval_is_extended_real(self) -> bool | None:
        return self.s.is_extended_nonnegative or None

    def _notation(self) -> tuple[str, Sequence[sp.Basic]]:
        return "L", [*dict.fromkeys(self._observables), self.s]
