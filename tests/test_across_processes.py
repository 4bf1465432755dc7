"""What must hold in a fresh interpreter."""

from tools import run_python

PRINT_EVERYTHING = """
import sympy as sp, sympy_markov_currents as mc, reference, stored_objects
stored = stored_objects.objects()
X, H = reference.kinesin_four().values()
plain = stored["graph"].subs(sp.Symbol("a"), 7)  # SymPy's printers cannot order two namesakes
results = [mc.cumulant(X, H), mc.cumulant(X, form="factored"), mc.steady_state(plain)]
G = mc.MarkovGraph.generic({("a", "b"), ("b", "c"), ("c", "a"), ("c", frozenset("xyz"))})
results += [G.edges[0].forward, mc.chord_cumulants(G, 2), stored["fano"].rewrite("chords")]
for each in [*stored.values(), *results[:2], *results[3:], *results[2].values()]:
    print(each, sp.srepr(each), sp.latex(each))
"""


def test_output_does_not_depend_on_the_hash_seed():
    first, *others = (run_python("-c", PRINT_EVERYTHING, seed=seed) for seed in "123")
    assert len(first) > 1000
    assert others == [first, first]


IMPORT = """
import sys, warnings, flint, mpmath, networkx, numpy, symengine, sympy
from sympy.core.parameters import global_parameters
from sympy.core.sympify import converter
from sympy.printing.printer import Printer

def state():
    classes = [sympy.Basic, sympy.Expr, sympy.Derivative, sympy.MatrixExpr, Printer]
    classes += Printer.__subclasses__()
    return (
        {c: {k: id(v) for k, v in vars(c).items()} for c in classes if "currents" not in str(c)},
        dict(converter), dict(Printer._global_settings), dict(vars(global_parameters)),
        mpmath.mp.prec, flint.ctx.prec, numpy.geterr(), sys.getrecursionlimit(),
        list(warnings.filters), sys.displayhook,
    )

before = state()
import sympy_markov_currents
after = state()
assert all(after[0][c] == members for c, members in before[0].items())
assert after[1:] == before[1:]
print(*{name.partition(".")[0] for name in sys.modules})
"""


def test_importing_changes_nothing_and_loads_nothing_heavy():
    loaded = set(run_python("-c", IMPORT).decode().split())
    assert "sympy_markov_currents" in loaded
    assert not loaded & {"scipy", "matplotlib", "pandas", "tqdm"}
