"""Channels from Myokit, against Myokit's own matrices and derivatives."""

import pickle
import sys

import numpy as np
import pytest
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents import models

myokit = pytest.importorskip("myokit")
markov = pytest.importorskip("myokit.lib.markov")
formats = pytest.importorskip("myokit.formats")

CHANNEL = """[[model]]
name: three states
desc: Measured at 37 °C
k.C = 0.5
k.O = 0.3
k.I = 0.2
cell.V = -40
cell.Ca = 0.1
cell.m = 0.1

[cell]
t = 0 bind time
    in [ms]
dot(V) = -k.i
    label membrane_potential
    in [mV]
dot(Ca) = 1 - Ca
dot(m) = 2 * (1 - m) - m
p = 0.25

[k]
use cell.V
p = 3 / 2
z = 0.04
a = p * exp(z * V)
b = cell.p * exp(-V / 17.5)
c = if(V < 0, 0.7, 0.9)
dot(C) = -a * C + b * O + 0.1 * I
dot(O) = a * C - (b + c) * O
dot(I) = c * O - 0.1 * I
i = O * (V + 80)
"""
FULL = "dot(C) = -a * C + b * O + 0.1 * I"
COMPACT = CHANNEL.replace("k.C = 0.5\n", "").replace(FULL, "C = 1 - O - I")
FLUXES = CHANNEL.replace("-a * C + b * O", "-J").replace("a * C - (b + c) * O", "J - c * O")
FLUXES += "J = a * C - b * O\n"
TWO = CHANNEL.replace("cell.m =", "g.open = 0\ncell.m =")
TWO += "[g]\nshut = 1 - open\ndot(open) = cell.Ca * shut - 2 * open\n"


def read(text, *component):
    return models.from_myokit(myokit.parse_model(text), *component)


def matrix(model, **changes):
    order = [model.graph.states.index(state) for state in "COI"]
    values = {symbol.name: value for symbol, value in model.values.items()} | changes
    return np.array(model.subs(values).graph.generator().extract(order, order), dtype=float)


@pytest.mark.parametrize("text", [CHANNEL, COMPACT, FLUXES])
@pytest.mark.parametrize("voltage", [-40.0, 25.0])
def test_the_generator_gives_myokits_derivatives(text, voltage):
    theirs = myokit.parse_model(CHANNEL)
    rows = [theirs.evaluate_derivatives([*start, voltage, 0.1, 0.1])[:3] for start in np.eye(3)]
    assert matrix(read(text), V=voltage) == close(np.array(rows), rel=1e-13)


def test_the_generator_is_myokits_matrix():
    text = CHANNEL.replace("b * O + 0.1 * I", "b * O").replace(
        "(b + c) * O", "(b + c) * O + 0.1 * I"
    )
    theirs = markov.LinearModel(myokit.parse_model(text), ["k.C", "k.O", "k.I"])
    assert matrix(read(text), V=-15.0) == close(theirs.matrices(-15.0)[0].T, rel=1e-13)


def test_a_scaled_voltage_is_no_parameter_of_its_own():
    assert read(CHANNEL.replace("exp(z * V)", "exp(v)") + "v = z * V\n") == read(CHANNEL)


def test_parameters_stay_symbols():
    model = read(CHANNEL)
    assert {s.name: v for s, v in model.values.items()} == {
        "k_p": 1.5,
        "cell_p": 0.25,
        "z": 0.04,
        "V": -40,
    }
    assert set(model.parameters) == model.graph.free_symbols
    assert {s.name for s in model.parameters if not s.is_positive} == {"z", "V"}
    assert (model.units["V"], model.units["time"]) == ("mV", "ms")
    assert model.observables["O"] == mc.occupation(model.graph, "O", name="O")
    assert pickle.loads(pickle.dumps(model)) == model
    assert {s.name for s in model.subs(V=0).values} == {"k_p", "cell_p", "z"}
    assert not model.graph.has(sp.Float)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "kanal ü.mmt"
    path.write_text(CHANNEL + "[[script]]\nraise SystemExit\n", encoding, newline="\r\n")
    assert models.from_myokit(path) == models.from_myokit(str(path)) == read(CHANNEL)


def test_cellml(tmp_path):
    path = str(tmp_path / "channel.cellml")
    formats.exporter("cellml2").model(path, myokit.parse_model(CHANNEL))
    assert matrix(models.from_myokit(path)) == close(matrix(read(CHANNEL)))


def test_several_channels_need_a_name():
    with pytest.raises(ValueError, match="several channels.*'k', 'g'"):
        read(TWO)
    assert read(TWO, "k").graph == read(TWO, "k.O").graph == read(CHANNEL).graph
    with pytest.warns(UserWarning, match="depend on 'cell.Ca'"):
        gate = read(TWO, "g")
    assert mc.cumulant(gate.subs(Ca=3).observables["open"]) == sp.Rational(3, 5)


@pytest.mark.parametrize(
    ("old", "new", "component", "message"),
    [
        ("c * O - 0.1", "c * O * O - 0.1", None, r"dot\(k.I\) is not first order"),
        ("c * O - 0.1", "c * O - 0.2", None, "What leaves k.I"),
        ("z * V", "z * cell.t", None, "depend on the time"),
        ("", "", "ina", "no Markov model in 'ina'.*are in 'k'"),
        ("dot(I) =", "dot(I) = (", None, "Myokit cannot read.*broken.mmt"),
        ("b + c", "b + d", None, "Myokit cannot read"),
        (CHANNEL, "", None, "Myokit cannot read"),
        (CHANNEL, "<model", None, "Myokit cannot read"),
    ],
)
def test_what_is_no_channel(tmp_path, old, new, component, message):
    path = tmp_path / "broken.mmt"
    path.write_text(CHANNEL.replace(old, new), "utf-8")
    with pytest.raises(mc.MarkovCurrentsError, match=message):
        models.from_myokit(path, component)


def test_without_myokit_the_error_names_the_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "myokit", None)
    with pytest.raises(ImportError, match="pip install myokit"):
        models.from_myokit("channel.mmt")
