"""What each identifier of an SBML model stands for: an amount, a parameter or a formula."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import sympy as sp

from ...errors import BadValueError
from .kinetic_schemes import Parameter
from .sbml_math import MathReader


class Quantities:
    """The formulas of a document, in the amounts of the species ``states`` and in parameters."""

    def __init__(self, libsbml: Any, document: Any, states: Iterable[str]) -> None:
        self.model = document.getModel()
        self.amounts = {state: sp.Dummy(real=True) for state in states}
        self.parameters: dict[sp.Symbol, Parameter] = {}
        self._math = MathReader(libsbml, self.model)
        self._known: dict[str, sp.Expr | None] = {}
        # In this copy libSBML has replaced the initial assignments by their numbers.
        self._evaluated = document.clone()
        libsbml.SBMLTransforms.expandInitialAssignments(self._evaluated.getModel())

    def rate_law(self, reaction: Any) -> sp.Expr:
        """The events of ``reaction`` per unit of time."""
        law, own = reaction.getKineticLaw(), {}
        if law is None:
            raise BadValueError("it has no rate law")
        for local in map(law.getParameter, range(law.getNumParameters())):
            own[local.getId()] = self._parameter(local, f"{reaction.getId()}_{local.getId()}")
        return self._math.read(law.getMath(), lambda name: own[name] if name in own else self[name])

    def assigned_amount(self, species: str) -> sp.Expr:
        """The amount that its assignment rule gives to ``species``."""
        rule = self.model.getAssignmentRule(species)
        return self._math.read(rule.getMath(), self.__getitem__) * self._volume(species)

    def __getitem__(self, name: str) -> sp.Expr:
        if name not in self._known:
            self._known[name] = None
            self._known[name] = self._read(name)
        if (known := self._known[name]) is None:
            raise BadValueError(f"{name!r} is defined in terms of itself")
        return known

    def _read(self, name: str) -> sp.Expr:
        model = self.model
        if name in self.amounts:
            return self.amounts[name] / self._volume(name)
        if (rule := model.getAssignmentRule(name)) is not None:
            return self._math.read(rule.getMath(), self.__getitem__)
        if (reaction := model.getReaction(name)) is not None:
            return self.rate_law(reaction)
        if (start := model.getInitialAssignment(name)) is not None and model.getParameter(name):
            formula = self._math.read(start.getMath(), self.__getitem__)
            if not (formula.is_number or formula.has(*self.amounts.values())):
                return formula  # such as a rate that detailed balance ties to others
        model = self._evaluated.getModel()
        element = model.getSpecies(name) or model.getParameter(name) or model.getCompartment(name)
        if element is None:
            raise BadValueError(f"{name!r} is no species, parameter or compartment of the model")
        return self._parameter(element, name)

    def _volume(self, species: str) -> sp.Expr:
        """What the amount of a species is divided by where a formula names it."""
        element = self.model.getSpecies(species)
        compartment = self.model.getCompartment(element.getCompartment())
        if element.getHasOnlySubstanceUnits() or (
            compartment is not None and compartment.getSpatialDimensionsAsDouble() == 0
        ):
            return sp.S.One
        return self[element.getCompartment()]

    def _parameter(self, element: Any, long_name: str) -> sp.Symbol:
        kind, symbol = element.getElementName(), sp.Dummy(real=True)
        if kind.startswith("specie"):
            value = self._initial_value(element)
            unit = "amount" if element.getHasOnlySubstanceUnits() else "concentration"
        else:
            is_set = element.isSetSize() if kind == "compartment" else element.isSetValue()
            getter = element.getSize if kind == "compartment" else element.getValue
            value, unit = getter() if is_set else math.nan, element.getUnits() or "no unit given"
        meaning = f"{element.getName()}, {unit}" if element.getName() else unit
        self.parameters[symbol] = Parameter(element.getId(), long_name, value, meaning)
        return symbol

    def _initial_value(self, species: Any) -> float:
        compartment = self._evaluated.getModel().getCompartment(species.getCompartment())
        size = math.nan
        if compartment is not None and compartment.getSpatialDimensionsAsDouble() == 0:
            size = 1.0
        elif compartment is not None and compartment.isSetSize():
            size = compartment.getSize() or math.nan
        as_amount = species.getHasOnlySubstanceUnits()
        if species.isSetInitialAmount():
            return species.getInitialAmount() / (1 if as_amount else size)
        if species.isSetInitialConcentration():
            return species.getInitialConcentration() * (size if as_amount else 1)
        return math.nan
