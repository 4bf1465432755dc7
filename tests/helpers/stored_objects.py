"""One object of each kind that users may store, and the script that wrote the fixtures.

``python tests/helpers/stored_objects.py DIRECTORY`` writes their pickles and ``srepr`` texts.
Add a new kind of object to ``objects`` or ``tools``; older fixtures simply lack it.
"""

import enum
import functools
import json
import pickle
import sys
from pathlib import Path

import sympy as sp

import sympy_markov_currents as mc


class Site(enum.Enum):
    BOUND = 1


def objects():
    a, b = sp.symbols("a b", positive=True)
    f, k = sp.Symbol("f", real=True), sp.Symbol("a")
    group = frozenset(["ATP", "ADP", 3])
    G = mc.MarkovGraph(
        [
            ("E·ATP", (0, 1), a, b * sp.exp(-f / 4)),
            ((0, 1), group, k, 0.25, "fast"),
            ((0, 1), group, sp.Rational(1, 3), 0, Site.BOUND),
            (group, "E·ATP", 2, 1),
            (group, group, 1, a),
            (None, group, 1, 0),
        ]
    )
    X = mc.JumpObservable(G, {("E·ATP", (0, 1)): sp.Symbol("d"), (group, group): 1}, name="X")
    mixed = X + mc.jump_count(G, group, group) + 2 * mc.occupation(G, group)
    drive = b * sp.exp(sp.I * f)
    atom = mc.OpenSystem(
        [[0.5, drive], [drive.conjugate(), 0]],
        {Site.BOUND: (a, [[0, 1], [0, 0]]), ("in", 1): [[0, 0], [0.25j, 0]]},
    )
    photons = (atom.count(Site.BOUND) - k * atom.count(("in", 1))).named("N")
    return {
        "system": atom,
        "count": photons,
        "quantum cumulant": mc.ScaledCumulant(photons, photons),
        "quantum waiting time": mc.waiting_time(atom.count(Site.BOUND)),
        "spectrum": mc.NoiseSpectrum(X, f, mixed),
        "passage": mc.first_passage(G, "E·ATP", group),
        "passage moment": mc.dwell_time(G, group).moment(2, evaluate=False),
        "graph": G,
        "current": X,
        "mixed": mixed,
        "tree": mc.SpanningTree.optimal(X),
        "tilted": mc.TiltedGenerator(X, mixed),
        "cumulant": mc.ScaledCumulant(X, mixed, X),
        "fano": mc.ScaledCumulant(X, X) / mc.ScaledCumulant(X),
        "guarded": mc.response(mc.fano_factor(X), f),
        "response": mc.ScaledCumulant(X).diff(f, 2),
    }


def tools():
    """What pickles, but is no SymPy object."""
    model = mc.models.michaelis_menten()
    product = model.observables["P"]
    form = mc.closed_form(
        {"F": mc.fano_factor(product), "slope": [mc.response(product, model.parameters[0])]}
    )
    path = mc.Trajectory(
        model.graph, ["E", "ES", "E"], [0, 1, 3], keys=["binding", "catalysis"], end=4
    )
    return {
        "model": model,
        "form": form,
        "checked": form.lambdify(model.parameters),
        "unchecked": form.lambdify(model.parameters, checked=False),
        "trajectory": path,
        "edge": model.graph.edges[0],
        "estimate": mc.Estimate(1.5, 0.25),
        "fluxes": mc.cycle_fluxes(model.graph),
    }


def rarities():
    """What version 0.1.0 could also store, if less often. It must run on that version too."""
    f, k = sp.symbols("f k", real=True)
    G = mc.MarkovGraph([(0, 1, sp.exp(f), 1 - k, "L"), (1, 0, 2, 2, "R")])
    right, full = mc.current(G, key="R"), mc.occupation(G, 1)
    slope = sp.Subs(mc.ScaledCumulant(right, full).diff(f), f, 0)
    form = mc.closed_form([sp.Matrix([slope]), mc.ScaledCumulant(*[right] * 5)])
    used = [form.lambdify([f, k], checked) for checked in (True, False)]
    for evaluator in used:
        evaluator([0.5] * 20, 0.25)
    errors = [mc.TooLargeError("large"), mc.AccuracyWarning("rough"), mc.MarkovCurrentsError()]
    for fault in [lambda: mc.occupation(G, 7), lambda: mc.cumulant(G)]:
        try:
            fault()
        except mc.MarkovCurrentsError as error:
            errors.append(error)
    return {
        "slope": slope,
        "entry": mc.TiltedGenerator(right)[0, 1],
        "args": G.args,
        "form": form,
        "eliminated": mc.closed_form(slope, method="elimination"),
        "used": used,
        "errors": errors,
        "calls": [functools.partial(mc.steady_state, G), form.latex],
    }


def evaluate(text):
    return eval(text, {**vars(sp), **vars(mc), "Site": Site})


def write_rarities(directory):
    """In each protocol; SymPy's objects have none below 2."""
    directory.mkdir(parents=True, exist_ok=True)
    rare = rarities()
    plain = [mc.Estimate(1.5, 0.25), mc.Edge(0, 1, 2, 3), mc.TooLargeError("large")]
    for protocol in range(6):
        stored = pickle.dumps(plain if protocol < 2 else rare, protocol)
        (directory / f"protocol{protocol}.pickle").write_bytes(stored)


def write(directory):
    directory.mkdir(parents=True, exist_ok=True)
    stored = objects()
    (directory / "objects.pickle").write_bytes(pickle.dumps(stored, protocol=4))
    (directory / "tools.pickle").write_bytes(pickle.dumps(tools(), protocol=4))
    write_rarities(directory)
    texts = {name: sp.srepr(obj) for name, obj in stored.items()}
    (directory / "srepr.json").write_text(json.dumps(texts, indent=1) + "\n")


if __name__ == "__main__":
    import stored_objects  # so that the pickle names this module and not __main__

    stored_objects.write(Path(sys.argv[1]))
