"""Each error names what is at fault and what to do."""

from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
import reference
import sympy as sp
from reference import a, b

import sympy_markov_currents as mc
from sympy_markov_currents import MarkovGraph


def raises(kind, message):
    return pytest.raises(
        kind, match=message, check=lambda error: isinstance(error, mc.MarkovCurrentsError)
    )


@pytest.mark.parametrize(
    ("rate", "kind", "message"),
    [
        (-1, ValueError, "negative"),
        (-1e-300, ValueError, "negative"),
        (-a * b, ValueError, "negative"),
        (1 - sp.sqrt(2), ValueError, "negative"),
        (1j, ValueError, "complex"),
        (a + sp.I * sp.Symbol("x"), ValueError, "complex"),
        (sp.log(-2), ValueError, "complex"),
        (float("nan"), ValueError, "not finite"),
        (np.float32("inf"), ValueError, "not finite"),
        (Decimal("NaN"), ValueError, "not finite"),
        (a * sp.oo, ValueError, "not finite"),
        (a / 0, ValueError, "not finite"),
        ("1/0", TypeError, "text '1/0', and text is never parsed"),
        (None, TypeError, "NoneType"),
        (True, TypeError, "bool"),
        ([1], TypeError, "list"),
        (sp.Symbol("A", commutative=False), TypeError, "commutative"),
        (sp.eye(2), TypeError, "scalar"),
    ],
)
def test_bad_rates(rate, kind, message):
    with raises(kind, rf"(?s)jump \('on', 'off'\).*{message}"):
        MarkovGraph([("off", "on", 1, rate)])


@pytest.mark.parametrize(
    ("edges", "kind", "message"),
    [
        ([(1, 2, 1, 1), (3, 4, 1, 1)], ValueError, r"closed class.*\[1, 2\].*\[3, 4\]"),
        ([(1, 2, 1, 0), (1, 3, 1, 0)], ValueError, r"closed class.*\[2\].*\[3\]"),
        ([(1, 2, 1, 0), (2, 1, 1, 0)], ValueError, r"\(2, 1\) is listed twice without keys"),
        ([(1, 2, 1, 0, "k"), (1, 2, 1, 0, "k")], ValueError, "twice with the key 'k'"),
        ({(1, 2): 1, (1, 1): -1}, ValueError, r"diagonal entry \(1, 1\). Leave it out"),
        ([(1, 2, 3)], TypeError, r"\(1, 2, 3\) is not an edge"),
        ([([1], 2, 3, 4)], TypeError, r"state \[1\] is not hashable"),
        ([], ValueError, "no state"),
        ([[-2, 1, 1, 0], [1, -3, 1, 1], [1, 1, -2, 0], [0, 1, 0, -1]], TypeError, "from_matrix"),
        (np.eye(4), TypeError, "from_matrix"),
        (nx.DiGraph([(1, 2)]), TypeError, "from_networkx"),
    ],
)
def test_bad_edges(edges, kind, message):
    with raises(kind, message):
        MarkovGraph(edges)


I = reference.dot()
A, B = reference.two_cycles().values()
G = A.graph


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: mc.current(G, 1, 9), ValueError, "no state 9; its states are 1, 2, 3, 4"),
        (lambda: mc.current(G, 2, 4), ValueError, r"no edge \(2, 4\); 2 is joined to 1, 3"),
        (lambda: mc.current(I.graph, 0, 1), ValueError, "2 edges.*key: 'left', 'right'"),
        (lambda: mc.current(I.graph, 0, 1, "up"), ValueError, "keys between.*'left', 'right'"),
        (lambda: mc.current(I.graph, key="up"), ValueError, "No edge has the key 'up'"),
        (lambda: mc.current(G, 1), TypeError, "two states"),
        (lambda: mc.JumpObservable(G, {(1, 2): 1, (2, 1): 1}), ValueError, r"\(1, 2\).*contradict"),
        (lambda: mc.JumpObservable(G, {(1, 2): "x"}), TypeError, r"\(1, 2\) is the text"),
        (lambda: mc.coboundary(G, {9: 1}), ValueError, "no state 9"),
        (lambda: mc.steady_state(mc.models.ring(3)), TypeError, r"not Model; pass its \.graph"),
        (lambda: mc.entropy_production(reference.ring(3).graph).subs(b, 0), ValueError, "one-way"),
        (lambda: A + I, ValueError, "different graph"),
        (lambda: A * B, TypeError, "dot"),
        (lambda: A / 0, ValueError, "zero"),
        (lambda: mc.cumulant(I, I.subs(reference.L, 1)), ValueError, "different graph.*rates"),
        (lambda: mc.cumulant(A, 2), TypeError, r"cumulants\(phi, order\)"),
        (lambda: mc.cumulant([A, B]), TypeError, "one by one"),
        (lambda: mc.cumulant(), TypeError, "at least one"),
        (lambda: mc.cumulant(A, form="short"), ValueError, "no form 'short'"),
        (lambda: mc.cumulants(A, 0), ValueError, "order is 0"),
        (lambda: mc.cumulants(A, 2.5), TypeError, "order is 2.5"),
        (lambda: mc.SpanningTree(G, [(1, 2)]), ValueError, "no spanning tree.*still has a cycle"),
        (lambda: mc.SpanningTree(G, [(1, 2), (2, 3)]), ValueError, "not connected"),
        (lambda: mc.SpanningTree(G, [(1, 2), (2, 1)]), ValueError, "named twice"),
        (lambda: mc.SpanningTree(G).cycle((1, 2)), ValueError, "edge of the tree"),
        (lambda: mc.SpanningTree(G).cocycle((1, 3)), ValueError, "is a chord"),
        (lambda: mc.SpanningTree(G).circulations(I), ValueError, "different graph"),
        (lambda: mc.entropy_production(I.graph), ValueError, r"\(0, 1, 'left'\) is one-way"),
        (lambda: mc.ScaledCumulant(I).subs(reference.L, -1), ValueError, "negative"),
        (lambda: mc.options(max_terms=0).__enter__(), ValueError, "max_terms"),
    ],
)
def test_bad_calls(call, kind, message):
    with raises(kind, message):
        call()
