"""The record that every ready-made model comes as."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from types import MappingProxyType
from typing import Any

import sympy as sp

from ...errors import BadTypeError, BadValueError
from ...network.graph import MarkovGraph, jump_rates, with_rates
from ...network.observables import Observable, all_values, map_values
from ...network.values import TAKE_LIMIT, as_real
from ...network.widening import substituted

# Near equilibrium a current is the small difference of products of rates.
_COMPUTED_DIGITS = 60


@dataclass(frozen=True, repr=False)
class Model:
    """A graph together with what is needed to use it. It is immutable.

    Attributes
    ----------
    name
        What the model is called.
    graph
        The network.
    observables
        The observables of ``graph``, by name.
    parameters
        The symbols that have no value yet, in a fixed order.
    units
        The meaning and unit of each parameter and observable by name, and of ``"time"``.
    source
        Where the model comes from.
    values
        For a model read from a file, the file's number for each parameter that has one.
        ``model.subs(model.values)`` puts them all in.

    Examples
    --------
    >>> from sympy_markov_currents import models
    >>> kinesin = models.kinesin_six_state()
    >>> kinesin
    <Model: six-state kinesin; parameters f, Delta_mu; observables X, H>
    >>> f, dmu = kinesin.parameters
    >>> kinesin.units["f"]
    'load against the motion, in kT per step'
    """

    name: str
    graph: MarkovGraph
    observables: Mapping[str, Observable] = field(hash=False)
    parameters: tuple[sp.Symbol, ...]
    units: Mapping[str, str] = field(hash=False)
    source: str
    values: Mapping[sp.Symbol, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "observables", MappingProxyType(dict(self.observables)))
        object.__setattr__(self, "parameters", tuple(self.parameters))
        object.__setattr__(self, "units", MappingProxyType(dict(self.units)))
        object.__setattr__(self, "values", MappingProxyType(dict(self.values)))

    def subs(self, values: Mapping[Any, Any] | None = None, /, **by_name: Any) -> Model:
        """The model with values for some parameters, in the graph and all observables at once.

        Parameters
        ----------
        values, **by_name
            Numbers or expressions, by symbol or by name; all are put in at the same time. Exact
            numbers give an exact model, and floats a numeric one. Rates computed from floats keep
            60 digits or more, so that their rounding does not act as a force near equilibrium.

        Examples
        --------
        >>> import sympy_markov_currents as mc
        >>> from sympy_markov_currents import models
        >>> kinesin = models.kinesin_six_state().subs(f=5.0, Delta_mu=30.0)
        >>> round(float(mc.cumulant(kinesin.observables["X"])), 6)
        11.934561
        >>> models.ring(3).subs(b=0).parameters
        (a,)
        """
        rule = self._rule(values, by_name)
        floats = {symbol for symbol, value in rule.items() if value.is_Float}

        def checked(expr: sp.Expr, result: sp.Expr) -> sp.Expr:
            if result.has(sp.nan, sp.zoo):
                point = ", ".join(f"{s} = {value}" for s, value in rule.items() if expr.has(s))
                raise BadValueError(
                    f"{expr} is undefined at {point}; give a value nearby, or {TAKE_LIMIT}"
                )
            if result.is_number and expr.has(*floats) and not result.has(sp.Float):
                return result.evalf(_COMPUTED_DIGITS)  # SymPy makes an exact 1 of exp(0.0)
            return result

        def put(exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
            results = substituted(exprs, lambda expr, rule: expr.xreplace(rule), rule)
            return list(map(cache(checked), exprs, results))

        graph = with_rates(self.graph, put(jump_rates(self.graph)))
        observables = {}
        for name, phi in self.observables.items():
            changed = dict(zip(all_values(phi), put(all_values(phi))))
            observables[name] = map_values(phi, changed.__getitem__, graph, phi.name)
        remaining = dict.fromkeys(
            symbol
            for old in self.parameters
            for symbol in sp.ordered(rule.get(old, old).free_symbols)
        )
        left = {symbol: value for symbol, value in self.values.items() if symbol in remaining}
        return replace(
            self, graph=graph, observables=observables, parameters=tuple(remaining), values=left
        )

    def _rule(self, values: Any, by_name: Mapping[str, Any]) -> dict[sp.Symbol, sp.Expr]:
        if not (values is None or isinstance(values, Mapping)):
            raise BadTypeError(
                f"The values are {values!r}; give a dict {{parameter: value}}, or name=value."
            )
        symbols = {symbol.name: symbol for symbol in self.parameters}
        rule: dict[sp.Symbol, sp.Expr] = {}
        for key, given in [*(values or {}).items(), *by_name.items()]:
            symbol = key if key in self.parameters else symbols.get(str(key))
            if symbol is None:
                raise BadValueError(
                    f"The {self.name} has no parameter {key!r}; "
                    + (f"choose from {', '.join(symbols)}." if symbols else "all have values.")
                )
            if symbol in rule:
                raise BadValueError(f"The parameter {symbol} is given twice; give it once.")
            rule[symbol] = _checked(symbol, given)
        return rule

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (getattr(self, part.name) for part in fields(self))
        return Model, tuple(dict(part) if isinstance(part, Mapping) else part for part in parts)

    def __repr__(self) -> str:
        parameters = ", ".join(map(str, self.parameters))
        return (
            f"<Model: {self.name}; {f'parameters {parameters}' if parameters else 'no parameters'}"
            f"; observables {', '.join(self.observables)}>"
        )


def _checked(symbol: sp.Symbol, given: Any) -> sp.Expr:
    value = as_real(given, lambda: f"The value of {symbol}")
    if symbol.is_positive and value.is_negative:
        raise BadValueError(f"The value of {symbol} is {value}; give one that is not negative.")
    return sp.Float(0) if value.is_zero and isinstance(given, float | sp.Float) else value


def described(
    name: str,
    source: str,
    time: str,
    parameters: Mapping[sp.Symbol, str],
    observables: Mapping[str, tuple[Observable, str]],
) -> Model:
    """The model whose parameters and observables each come with their meaning and unit."""
    named = {label: phi.named(label) for label, (phi, _) in observables.items()}
    units = {symbol.name: unit for symbol, unit in parameters.items()}
    units |= {label: unit for label, (_, unit) in observables.items()} | {"time": time}
    return Model(name, next(iter(named.values())).graph, named, tuple(parameters), units, source)
