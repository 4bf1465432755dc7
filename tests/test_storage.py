"""Stored objects keep opening, and new pickles do not depend on the layout of the package."""

import copy
import copyreg
import io
import json
import pickle
import sys
from pathlib import Path

import pytest
import sympy as sp
from stored_objects import evaluate, objects, rarities, tools
from tolerance import close
from tools import run_python

import sympy_markov_currents as mc
from sympy_markov_currents import storage
from sympy_markov_currents.export.closed_form.form import from_definitions

TESTS = Path(__file__).parent
RELEASES = sorted(path.parent for path in TESTS.glob("stored/*/objects.pickle"))
PROTOCOLS = sorted(TESTS.glob("stored/*/protocol*.pickle"))


@pytest.fixture(scope="module")
def fresh():
    return {"objects": objects(), "tools": tools(), "rarities": rarities()}


def assert_opens(directory, fresh):
    pickled = pickle.loads((directory / "objects.pickle").read_bytes())
    texts = json.loads((directory / "srepr.json").read_text())
    assert len(pickled) == len(texts) >= 8
    for name, text in texts.items():
        assert pickled[name] == evaluate(text) == fresh["objects"][name]
        assert hash(pickled[name]) == hash(fresh["objects"][name])

    stored = pickle.loads((directory / "tools.pickle").read_bytes())
    for name in stored.keys() - {"form", "checked", "unchecked"}:
        assert stored[name] == fresh["tools"][name]
        assert type(stored[name]) is type(fresh["tools"][name])
    model, form = stored["model"], stored["form"]
    assert type(form) is mc.ClosedForm
    assert mc.time_average(model.observables["bound"], stored["trajectory"]) == 0.5
    assert r"F &= \frac{c_{2}}{c_{1}}" in form.latex()
    for function in [stored["checked"], stored["unchecked"], form.lambdify(model.parameters)]:
        assert function(1, 1, 1, 1) == {"F": close(7 / 9), "slope": [close(2 / 9)]}


@pytest.mark.parametrize("directory", RELEASES, ids=lambda path: path.name)
def test_stored_objects_open(directory, fresh):
    assert_opens(directory, fresh)


def test_objects_open_under_another_hash_seed(tmp_path, fresh):
    run_python(TESTS / "helpers" / "stored_objects.py", tmp_path, seed="12345")
    assert_opens(tmp_path, fresh)


@pytest.mark.parametrize("path", PROTOCOLS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_rare_objects_open_in_every_protocol(path, fresh):
    stored, rare = pickle.loads(path.read_bytes()), fresh["rarities"]
    if isinstance(stored, list):
        assert list(map(type, stored)) == [mc.Estimate, mc.Edge, mc.TooLargeError]
        assert (*stored[:2], stored[2].args) == ((1.5, 0.25), (0, 1, 2, 3, None), ("large",))
        return
    assert (stored["slope"], stored["entry"]) == (rare["slope"], rare["entry"])
    assert list(map(type, stored["errors"])) == list(map(type, rare["errors"]))
    f, k = sp.symbols("f k", real=True)
    point = {f: sp.S.Half, k: sp.Rational(1, 4)}
    slope, fifth = rare["form"].as_expr(point)
    assert stored["eliminated"].as_expr(point) == slope[0] != 0
    for evaluator in [*stored["used"], stored["form"].lambdify([f, k])]:
        matrix, number = evaluator(0.5, 0.25)
        assert [matrix[0, 0], number] == close([float(slope[0]), float(fifth)])
    for evaluator in [stored["used"][0], stored["form"].lambdify([f, k])]:
        with pytest.warns(mc.AccuracyWarning, match="negative"):
            evaluator(0, 2)
    steady_state, latex = stored["calls"]
    assert steady_state() == rare["calls"][0]()
    assert r"\partial_{f} c_{2}(\varphi_{1},\varphi_{2})\vert_{f=0}" in latex()
    assert pickle.loads(pickle.dumps(stored["form"])) == stored["form"]


def test_a_module_that_is_gone_is_found_before_the_package_is_imported():
    # The first name in the pickle is what makes Python import the package.
    first = b"csympy_markov_currents.statistics.tilted\nTiltedGenerator\n."
    script = f"import pickle; print(pickle.loads({first!r}).__name__)"
    assert run_python("-c", script).split() == [b"TiltedGenerator"]


def test_every_released_name_is_there():
    for place, names in storage.RELEASED_NAMES.items():
        module = sys.modules[f"sympy_markov_currents.{place}"]
        assert [name for name in names.split() if not callable(getattr(module, name, None))] == []


def names_in(stored):
    """The names of the package that a pickle refers to."""
    found = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            found.add(f"{module}.{name}")
            return super().find_class(module, name)

    Reader(io.BytesIO(stored)).load()
    return {name for name in found if name.startswith("sympy_markov_currents")}


@pytest.mark.parametrize("protocol", [2, 5])
def test_new_pickles_name_one_function(fresh, protocol):
    storage.register()  # Dask, if an earlier test imported it, has taken over all exceptions
    everything = {**fresh, "rarities": {**fresh["rarities"], "calls": None}}
    stored = pickle.dumps(everything, protocol)
    assert names_in(stored) == {"sympy_markov_currents.storage.restore"}


def test_every_class_that_a_user_can_hold_is_stored_by_name():
    def descendants(cls):
        return [cls, *(each for child in type.__subclasses__(cls) for each in descendants(child))]

    public = [getattr(space, name) for space in (mc, mc.models) for name in space.__all__]
    roots = [sp.Basic, mc.MarkovCurrentsError, *(x for x in public if isinstance(x, type))]
    classes = {cls for root in roots for cls in descendants(root)}
    ours = {cls for cls in classes if str(cls.__module__).startswith("sympy_markov_currents")}
    assert {mc.MarkovGraph, mc.Estimate, mc.models.Model} < ours
    assert ours - copyreg.dispatch_table.keys() == set()


def test_forms_and_evaluators_are_plain_data(fresh):
    classes = []

    class Writer(pickle.Pickler):
        def persistent_id(self, obj):
            classes.append(type(obj))

    Writer(io.BytesIO()).dump([fresh["rarities"][name] for name in ("form", "used")])
    ours = {cls.__name__ for cls in classes if cls.__module__.startswith("sympy_markov")}
    assert ours == {"ClosedForm", "Evaluator"}


@pytest.mark.parametrize("name", ["model", "form", "checked", "trajectory", "edge"])
def test_a_newer_format_is_refused(name, fresh, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT", storage.FORMAT + 1)
        stored = pickle.dumps(fresh["tools"][name])
    with pytest.raises(mc.MarkovCurrentsError, match=r"newer version.*Upgrade"):
        pickle.loads(stored)


def test_a_form_keeps_the_shape_of_its_formulas():
    a, b, Z = sp.symbols("a b Z")
    twice = sp.Mul(2, a + b, evaluate=False)
    form = from_definitions([(Z, sp.exp(twice) + 1)], {"x": [twice], "y": a / Z})
    for again in [pickle.loads(pickle.dumps(form)), copy.deepcopy(form)]:
        assert again == form
        assert again.latex().count("2 (a + b)") == 2
