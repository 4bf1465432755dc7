"""Schemes from SBML, against their rates worked out from the rate laws."""

import sys

import pytest
import sympy as sp
from same_fraction import same
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

libsbml = pytest.importorskip("libsbml")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
math = libsbml.parseL3Formula


def react(model, name, reactants, products, law, **local):
    reaction = model.createReaction()
    reaction.setId(name), reaction.setReversible(True), reaction.setFast(False)
    for create, side in (reaction.createReactant, reactants), (reaction.createProduct, products):
        for species in side.split():
            reference = create()
            (
                reference.setSpecies(species),
                reference.setStoichiometry(1),
                reference.setConstant(True),
            )
    rate = reaction.createKineticLaw()
    rate.setMath(math(law))
    for key, value in local.items():
        parameter = rate.createLocalParameter() or rate.createParameter()
        parameter.setId(key), parameter.setValue(value)


def enzyme(binding="cell * (kon * E * S - koff * ES)", level=(3, 1)):
    """E + S <-> ES -> E + P in a volume of 4, with S buffered at the concentration 2."""
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    cell = model.createCompartment()
    cell.setId("cell"), cell.setSize(4), cell.setConstant(True)
    for name, amount in {"E": 1, "ES": 0, "S": 8, "P": 0}.items():
        species = model.createSpecies()
        species.setId(name), species.setCompartment("cell"), species.setInitialAmount(amount)
        species.setBoundaryCondition(name == "S"), species.setConstant(False)
        species.setHasOnlySubstanceUnits(False)
    for name, value in {"kon": 3, "koff": 0.5, "kcat": 7, "x": 1}.items():
        parameter = model.createParameter()
        parameter.setId(name), parameter.setValue(value), parameter.setConstant(False)
    react(model, "bind", "E S", "ES", binding)
    react(model, "cat", "ES", "E P", "cell * kcat * ES")
    return document, model


def rule(create, variable, formula):
    element = create()
    (getattr(element, "setVariable", None) or element.setSymbol)(variable)
    element.setMath(math(formula))


kon, koff, kcat, S, x, cell = sp.symbols("kon koff kcat S x cell", positive=True)


@pytest.mark.parametrize("level", [(2, 4), (3, 1), (3, 2)])
def test_michaelis_menten(level):
    model = models.from_sbml(enzyme(level=level)[0])
    assert model.graph == mc.MarkovGraph(
        [("E", "ES", kon * S, koff, "bind"), ("ES", "E", kcat, 0, "cat")]
    )
    assert model.values == {kon: 3, koff: 0.5, kcat: 7, S: 2}
    assert list(model.observables) == ["bind", "cat"]
    assert float(mc.cumulant(model.subs(model.values).observables["cat"])) == close(42 / 13.5)


@pytest.mark.parametrize(
    ("law", "forward", "backward"),
    [
        ("kon * E * S - koff * ES", kon * S / cell, koff / cell),
        ("cell * kon * (S * E - ES / 2.5e1)", kon * S, kon / 25),
        ("cell * (kon * E + 0.1 * S^2 * E)", kon + S**2 / 10, 0),
        ("cell * (kon * E * S - koff * ES) / (1 + x)", kon * S / (1 + x), koff / (1 + x)),
        ("cell * E * (sqrt(4) + log10(1000) + log(2, 8) + ln(exponentiale) + root(3, 8))", 11, 0),
        ("cell * E * piecewise(5, 1 < 2 && 3 < 2, 6)", 6, 0),
    ],
)
def test_rate_laws(law, forward, backward):
    edge = models.from_sbml(enzyme(law)[0]).graph.edges[0]
    assert same(edge.forward, forward) and same(edge.backward, backward)


def test_functions_rules_and_local_parameters():
    document, model = enzyme("cell * net(kon * S, E, koff, ES)")
    function = model.createFunctionDefinition()
    function.setId("net"), function.setMath(math("lambda(kcat, a, kon, b, kcat * a - kon * b)"))
    rule(model.createAssignmentRule, "koff", "2 * x")
    rule(model.createInitialAssignment, "kon", "x / 2")
    rule(model.createInitialAssignment, "S", "5 * x")
    react(model, "leak", "ES", "E", "cell * (kcat + own) * ES", kcat=11, own=13)
    found = models.from_sbml(document)
    assert found.graph.edges[0][2:4] == (x * S / 2, 2 * x)
    values = {symbol.name: value for symbol, value in found.values.items()}
    assert values == {"x": 1, "S": 5, "kcat": 7, "leak_kcat": 11, "own": 13}


def test_amounts_and_a_conservation_law():
    document, model = enzyme("kon * E * S - koff * ES")
    for name in "E", "ES", "S":
        model.getSpecies(name).setHasOnlySubstanceUnits(True)
    model.getSpecies("E").setBoundaryCondition(True)
    rule(model.createAssignmentRule, "E", "x - ES")
    found = models.from_sbml(document)
    assert found.graph.edges[0][:4] == ("E", "ES", kon * S, koff) and found.values[S] == 8
    model.getRule("E").setMath(math("x - 2 * ES"))
    with pytest.raises(ValueError, match="rule sets the species 'E'"):
        models.from_sbml(document)


def test_a_reaction_that_the_carrier_only_catalyses_is_a_loop():
    document, model = enzyme()
    react(model, "side", "S", "P", "cell * (x * ES + 2 * E)")
    react(model, "swap", "E S", "E P", "cell * E * (S - x) / kon")
    loops = [edge[:4] for edge in models.from_sbml(document).graph.edges[2:]]
    assert loops == [("E", "E", 2, 0), ("ES", "ES", x, 0), ("E", "E", S / kon, x / kon)]


def test_what_is_left_out_is_reported():
    document, model = enzyme()
    model.getSpecies("S").setBoundaryCondition(False)
    with pytest.raises(ValueError, match=r"reaction 'bind'.*\['E', 'S'\] into \['ES'\].*states="):
        models.from_sbml(document)
    model.createEvent().setId("pulse")
    model.createConstraint().setMath(math("x > 0"))
    model.createAlgebraicRule().setMath(math("x - 1"))
    rule(model.createRateRule, "kon", "1")
    model.getReaction("bind").setFast(True)
    react(model, "decay", "P", "", "x * P")
    omitted = "'pulse'.*rules for 'kon'.*algebraic.*constraints.*fast.*'bind'.*'decay'.*species 'S'"
    with pytest.warns(UserWarning, match=omitted):
        found = models.from_sbml(document, states=["E", "ES"])
    assert found.graph == models.from_sbml(enzyme()[0]).graph


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("kon * E^2", "not first order"),
        ("kon * E / (1 + E)", "not first order"),
        ("kon * E + 1", "not first order"),
        ("piecewise(E, E > 1, 2 * E)", "not first order"),
        ("kon * E + koff * ES", "negative"),
        ("time * E", "uses time"),
        ("delay(E, 1)", "uses delay"),
        ("unknown * E", "'unknown' is no species"),
        ("f(E)", "no function 'f'"),
        ("bind * E", "in terms of itself"),
    ],
)
def test_a_bad_rate_law_names_its_reaction(law, message):
    with pytest.raises(mc.MarkovCurrentsError, match=f"'bind'.*{message}"):
        models.from_sbml(enzyme(law)[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("declared", [True, False])
def test_files_as_windows_saves_them(tmp_path, encoding, declared):
    document, model = enzyme()
    model.setName("Enzym bei 37 °C")
    text, path = libsbml.writeSBMLToString(document), tmp_path / "enzym ü.xml"
    text = text.replace("UTF-8", encoding.removesuffix("-sig")) if declared else text
    path.write_text(text, encoding, newline="\r\n")
    assert models.from_sbml(path) == models.from_sbml(document)


def test_broken_input(tmp_path, monkeypatch):
    text, path = libsbml.writeSBMLToString(enzyme()[0]), tmp_path / "broken.xml"
    for broken in "", text[:500], "<html/>", text.replace("<times/>", "<thyme/>"):
        path.write_text(broken)
        with pytest.raises(mc.MarkovCurrentsError, match=r"broken\.xml is not"):
            models.from_sbml(path)
    with pytest.raises(FileNotFoundError):
        models.from_sbml(tmp_path / "absent.xml")
    with pytest.raises(ValueError, match="no species 'EP'; the ids are 'E', 'ES'"):
        models.from_sbml(enzyme()[0], ["E", "EP"])
    with pytest.raises(TypeError, match="or a path"):
        models.from_sbml(3)
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(ImportError, match="pip install python-libsbml"):
        models.from_sbml(path)
