"""The scheme of one enzyme, receptor or transporter, from SBML."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from xml.dom import minidom
from xml.parsers.expat import ExpatError

import sympy as sp

from ...domains.polynomial_ring import lowest_form
from ...errors import BadTypeError, BadValueError, MissingPackageError
from ...network.standard import current
from ...network.topology import listing
from .kinetic_schemes import Scheme, first_order, read_text
from .record import Model
from .sbml_quantities import Quantities

_ADVICE = "Name the forms of one molecule as states=[...]; all other species are then held fixed."


def from_sbml(
    document_or_path: Any, states: Iterable[str] | None = None, *, reducible: bool = False
) -> Model:
    """One molecule of the carrier in an SBML model. It needs the package ``python-libsbml``.

    Each reaction must turn one form of the carrier into another, at a rate of first order in those
    forms. It becomes an edge with the reaction's id as its key, and its net count is the observable
    of that name. Parameters and all other species stay symbols, with their numbers in ``values``.
    Function definitions and assignment rules are put in, and the volume of the carrier's
    compartment cancels. A local parameter whose id is not unique is called ``reaction_id``.

    Parameters
    ----------
    document_or_path
        A ``libsbml.SBMLDocument``, or the path of a file.
    states
        The ids of the carrier's forms. By default, all species that the reactions change, except
        for by-products on which no rate depends.
    reducible
        Whether to allow several closed classes of states.

    Warns
    -----
    UserWarning
        Of what is left out: events, rate rules, algebraic rules, constraints, the flag ``fast``,
        reactions without the carrier, and the changes of a species that is held fixed.

    Raises
    ------
    ValueError
        If the file is broken, or a reaction is not first order in one conserved carrier.
    ImportError
        If libSBML is not installed.

    Examples
    --------
    >>> from sympy_markov_currents import models
    >>> enzyme = models.from_sbml("enzyme.xml", states=["E", "ES"])  # doctest: +SKIP
    >>> enzyme.subs(enzyme.values).observables["catalysis"]  # doctest: +SKIP
    """
    try:
        import libsbml
    except ImportError as error:
        raise MissingPackageError.of("from_sbml needs libSBML", "python-libsbml", "sbml") from error
    document = _load(libsbml, document_or_path)
    model = document.getModel()
    states = _default_states(libsbml, document) if states is None else _checked(model, states)
    quantities = Quantities(libsbml, document, states)
    scheme, unrelated = Scheme(states, parameters=quantities.parameters), []
    for reaction in model.getListOfReactions():
        try:
            edges = _edges(quantities, reaction)
        except BadValueError as fault:
            raise BadValueError(
                f"The reaction {reaction.getId()!r} cannot be read: {fault}"
            ) from None
        scheme.edges += edges
        unrelated += [reaction.getId()] * (not edges)
    if not scheme.edges:
        raise BadValueError(f"No reaction of the model involves the states [{listing(states)}].")
    _check_rules(quantities)

    keys = dict.fromkeys(edge[4] for edge in scheme.edges)
    found = scheme.model(
        model.getName() or model.getId() or "SBML model",
        f"The SBML model {model.getId() or 'without an id'}.",
        model.getTimeUnits() or "the file's unit of time",
        lambda G: {key: (current(G, key=key), f"net events of {key}, per carrier") for key in keys},
        reducible,
    )
    used = {scheme.parameters[symbol].long_name for symbol in scheme.used()}
    if omitted := [
        f"{what} {listing(ids)}" for what, ids in _left_out(model, used, unrelated) if ids
    ]:
        warnings.warn(
            f"The Markov model leaves out {'; '.join(omitted)}. Its parameters are constant, with "
            "their initial numbers in values.",
            stacklevel=2,
        )
    return found


def _load(libsbml: Any, given: Any) -> Any:
    name = "The document"
    if isinstance(given, libsbml.Model):
        given = given.getSBMLDocument()
    if not isinstance(given, libsbml.SBMLDocument):
        name, text = f"The file {given}", read_text(given, "a libsbml.SBMLDocument")
        try:  # libSBML reads only UTF-8 that is declared as such
            text = minidom.parseString(text.lstrip()).toxml(encoding="UTF-8").decode()
        except ExpatError as error:
            raise BadValueError(f"{name} is not well-formed XML: {error}.") from None
        given = libsbml.readSBMLFromString(text)
    for entry in map(given.getError, range(given.getNumErrors())):
        if entry.isError() or entry.isFatal():
            raise BadValueError(f"{name} is not valid SBML: {' '.join(entry.getMessage().split())}")
    if given.getModel() is None:
        raise BadValueError(f"{name} holds no SBML model.")
    for package in (given.getPlugin(n).getPackageName() for n in range(given.getNumPlugins())):
        if package in ("comp", "multi", "qual", "spatial", "arrays", "distrib"):
            raise BadValueError(
                f"{name} uses the SBML package {package!r}; convert it to core SBML first."
            )
    return given


def _species(references: Any) -> list[str]:
    return [reference.getSpecies() for reference in references]


def _participants(reaction: Any) -> list[str]:
    return _species(reaction.getListOfReactants()) + _species(reaction.getListOfProducts())


def _changing(model: Any) -> list[str]:
    """The species whose amounts the reactions change."""
    reacting = {name for reaction in model.getListOfReactions() for name in _participants(reaction)}
    return [
        species.getId()
        for species in model.getListOfSpecies()
        if species.getId() in reacting
        and not (species.getBoundaryCondition() or species.getConstant())
        and model.getAssignmentRule(species.getId()) is None
    ]


def _default_states(libsbml: Any, document: Any) -> list[str]:
    model = document.getModel()
    reactions, changing = list(model.getListOfReactions()), _changing(model)
    quantities = Quantities(libsbml, document, changing)
    amounts, needed = quantities.amounts, set()
    for reaction in reactions:
        needed.update(_species(reaction.getListOfReactants()))
        with suppress(BadValueError):  # it is reported with the reaction's name later
            symbols = quantities.rate_law(reaction).free_symbols
            needed.update(name for name in changing if amounts[name] in symbols)
    # One form may be given by a conservation law, as in E = E_total - ES.
    reacting, states = {name for r in reactions for name in _participants(r)}, set(changing)
    for name in reacting:
        with suppress(BadValueError):
            if model.getAssignmentRule(name) and quantities[name].has(*amounts.values()):
                states.add(name)
                needed.add(name)
    for products in (set(_species(r.getListOfProducts())) for r in reactions):
        if products & needed & states:
            states -= products - needed
    return [species.getId() for species in model.getListOfSpecies() if species.getId() in states]


def _checked(model: Any, states: Any) -> list[str]:
    if isinstance(states, str) or not isinstance(states, Iterable):
        raise BadTypeError(f"The states are {states!r}; give a list of species ids.")
    ids = [species.getId() for species in model.getListOfSpecies()]
    given = list(states)
    if unknown := [state for state in given if state not in ids]:
        raise BadValueError(
            f"There is no species {listing(unknown)}; the ids are {listing(ids, 30)}."
        )
    return [name for name in ids if name in given] if isinstance(states, set) else given


def _edges(quantities: Quantities, reaction: Any) -> list[tuple[Any, ...]]:
    """The reaction's edge. One that the carrier only catalyses is a loop at each active form."""
    amounts, key = quantities.amounts, reaction.getId()
    sides = reaction.getListOfReactants(), reaction.getListOfProducts()
    used, made = ([r for r in side if r.getSpecies() in amounts] for side in sides)
    if (used or made) and not (len(used) == len(made) == 1 and all(map(_is_single, used + made))):
        raise BadValueError(
            f"it turns [{listing(_species(used))}] into [{listing(_species(made))}], which is not "
            f"one molecule of a conserved carrier into one. {_ADVICE}"
        )
    ends = _species(used + made)
    try:
        law = quantities.rate_law(reaction) * _conversion_factor(quantities, ends)
    except BadValueError as fault:
        raise BadValueError(f"{fault}.") from None
    if not (ends or law.has(*amounts.values())):
        return []
    slopes = first_order(law, list(amounts.values()))
    if slopes is None or (ends and not slopes.keys() <= {amounts[name] for name in ends}):
        raise BadValueError(
            f"its rate is not first order in {listing(dict.fromkeys(ends or amounts))}. {_ADVICE}"
        )
    rates = {name: _tidied(slopes.get(amounts[name], sp.S.Zero)) for name in ends or amounts}
    if len(set(ends)) == 2:
        return [(*ends, rates[ends[0]], -rates[ends[1]], key)]
    return [
        (name, name, *_both_ways(rate), key) for name, rate in rates.items() if ends or rate != 0
    ]


def _is_single(reference: Any) -> bool:
    model, count = reference.getModel(), reference.getStoichiometry()
    name = reference.getId()
    varies = name and (model.getRule(name) or model.getInitialAssignment(name))
    return not (varies or reference.isSetStoichiometryMath()) and (count == 1 or math.isnan(count))


def _conversion_factor(quantities: Quantities, ends: list[str]) -> sp.Expr:
    """The amount of the carrier that one unit of a reaction's extent turns over."""
    model = quantities.model
    names = {model.getSpecies(s).getConversionFactor() or model.getConversionFactor() for s in ends}
    if len(names) > 1:
        raise BadValueError("its species have different conversion factors, so none is conserved")
    name = names.pop() if names else model.getConversionFactor()
    return quantities[name] if name else sp.S.One


def _tidied(rate: sp.Expr) -> sp.Expr:
    """``rate`` with the volume cancelled where it stands in each term of a sum."""
    return min(rate, sp.factor_terms(rate), key=lambda x: (len(x.free_symbols), sp.count_ops(x)))


def _both_ways(net: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The positive and the negative terms of a loop's net rate."""
    top, bottom = net.as_numer_denom()
    terms = sp.Add.make_args(sp.expand_mul(top))
    backward = -sp.Add(*(term for term in terms if term.as_coeff_Mul()[0] < 0))
    return (sp.Add(*terms, backward) / bottom, backward / bottom) if backward else (net, sp.S.Zero)


def _check_rules(quantities: Quantities) -> None:
    """A rule may set a form of the carrier only to what the others leave of a constant total."""
    for state, amount in quantities.amounts.items():
        if (rule := quantities.model.getRule(state)) is None:
            continue
        others = [other for other in quantities.amounts.values() if other != amount]
        if not rule.isAssignment() or lowest_form(
            quantities.assigned_amount(state) + sp.Add(*others)
        ).has(*others):
            raise BadValueError(
                f"A rule sets the species {state!r}, so the carrier is not conserved. {_ADVICE}"
            )


def _left_out(model: Any, used: set[str], unrelated: list[str]) -> Iterator[tuple[str, list[Any]]]:
    """Each kind of element that the Markov model ignores, with the ids or numbers of those."""

    def ids(elements: Iterable[Any]) -> list[Any]:
        return [element.getId() or number for number, element in enumerate(elements, start=1)]

    rules = list(model.getListOfRules())
    yield "the events", ids(model.getListOfEvents())
    yield "the rate rules for", [rule.getVariable() for rule in rules if rule.isRate()]
    yield "the algebraic rules", ids(rule for rule in rules if rule.isAlgebraic())
    yield "the constraints", ids(model.getListOfConstraints())
    yield (
        "the flag fast (see rapid_equilibrium) of",
        ids(r for r in model.getListOfReactions() if r.getFast()),
    )
    yield "the reactions", unrelated
    yield "the changes of the species", [name for name in _changing(model) if name in used]
