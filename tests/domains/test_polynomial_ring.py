"""Default formulas read well, and the factored form is one fraction in lowest terms."""

import pytest
import reference
import sympy as sp
from tolerance import close

import sympy_markov_currents as mc
from sympy_markov_currents.domains import assembly
from sympy_markov_currents.domains.polynomial_ring import lowest_form

x, e, mu_L, mu_R = sp.symbols("x e mu_L mu_R", real=True)
L, R, K, S, T, eps = sp.symbols("L R K S T epsilon", positive=True)


def two_edges(a, b, c, d):
    return mc.current(mc.MarkovGraph([(0, 1, a, b, "l"), (1, 0, c, d, "r")]), key="r")


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ((4**x, 2**x, 1, 2**x), 0),
        ((4**x, 1, 2**x, 2**x), 2**x * (2**x - 1) / (2**x + 1)),
        ((6**x, 2**x, 1, 3**x), 0),
        (((S / K) ** x, S**x, K**x, 1), 0),
        ((2 ** (x + 1), 2**x, 1, 2), 0),
        ((sp.exp(x * sp.log(2)), 2**x, 1, 1), 0),
        ((abs(x), x**2, abs(x), 1), 0),
        ((x**2, 1, abs(x), abs(x)), abs(x) * (abs(x) - 1) / (abs(x) + 1)),
        ((sp.log(2), sp.log(4), 2, 1), 0),
        ((sp.log(K * S), sp.log(K) + sp.log(S), 1, 1), 0),
        ((sp.cosh(x), sp.exp(x), 2, 1 + sp.exp(-2 * x)), 0),
        ((sp.sin(x) ** 2, 1 - sp.cos(x) ** 2, K, K), 0),
        ((sp.sqrt(2) * K, 2, sp.sqrt(2), K), 0),
    ],
    ids=str,
)
def test_rates_that_depend_on_each_other(rates, expected):
    assert mc.cumulant(two_edges(*rates), form="factored") == expected


def test_independent_atoms_keep_their_spelling():
    atoms = {sp.cosh(x), sp.log(K * S), sp.log(6), 6**e}
    assert all(map(mc.cumulant(two_edges(*sp.ordered(atoms)), form="factored").has, atoms))


@pytest.mark.parametrize("order", [1, 2])
def test_the_factored_form_has_no_fraction_inside(order):
    I = two_edges(L * S / K, L, R / eps, 1 / eps)
    for part in sp.fraction(mc.cumulant(*[I] * order, form="factored")):
        assert part.is_polynomial()


def fermi(energy):
    return 1 / (1 + sp.exp(energy / T))


@pytest.mark.parametrize(
    "complement",
    [lambda u: 1 - fermi(u), lambda u: fermi(-u), lambda u: sp.exp(u / T) * fermi(u)],
)
def test_fermi_functions_stay_whole_however_the_complement_is_spelt(complement):
    left, right = e - mu_L, e - mu_R
    I = two_edges(L * fermi(left), L * complement(left), R * complement(right), R * fermi(right))
    f, g = sp.symbols("f g")
    mean, noise = (c.subs({fermi(left): f, fermi(right): g}) for c in mc.cumulants(I, 2))
    J = L * R * (f - g) / (L + R)
    assert mean == J
    assert sp.cancel(noise - (L * R * (f + g - 2 * f * g) - 2 * J**2) / (L + R)) == 0
    assert sp.count_ops(noise) <= 20


def test_bose_functions_stay_whole_unless_they_hide_an_equilibrium():
    def maser(hot):
        def edge(u, v, gap, temperature):
            n = 1 / (sp.exp(gap / temperature) - 1)
            return u, v, n, n + 1

        G = mc.MarkovGraph([edge(0, 1, L, T), edge(1, 2, R, T), edge(0, 2, L + R, hot)])
        return mc.cumulant(mc.current(G, 0, 1))

    assert maser(T) == 0
    whole = {1 / (sp.exp(x) - 1): sp.Dummy() for x in [L / T, R / T, (L + R) / K]}
    assert not maser(K).subs(whole).has(sp.exp)


def test_exponentials_merge_and_stay_canonical():
    X = reference.kinesin_six()["X"]
    other = two_edges(sp.exp(mu_L / T), sp.exp(-e / T), sp.exp(x + 1), sp.exp(2 * x))
    for phi in [X, other]:
        point = dict.fromkeys(phi.free_symbols, sp.Rational(3, 2))
        for form in ["auto", "factored", "structured"]:
            noise = mc.cumulant(phi, phi, form=form)
            assert float(noise.xreplace(point)) == close(
                float(mc.ScaledCumulant(phi, phi).subs(point))
            )
            for part in noise.atoms(sp.Add, sp.Mul, sp.exp):
                assert part.func(*part.args) == part
                assert not part.is_Mul or sum(isinstance(f, sp.exp) for f in part.args) <= 1


def test_a_flint_that_prints_otherwise_gives_the_same(monkeypatch):
    I = two_edges(L * S / K, 10**30 * L + 1, sp.exp(x), 3 * sp.exp(e))
    assert assembly.text_is_readable()
    expected = mc.cumulants(I, 3, form="factored")

    monkeypatch.setattr(assembly, "_read_term", lambda term: ("1", [term]))
    assembly.text_is_readable.cache_clear()
    try:
        assert not assembly.text_is_readable()
        assert mc.cumulants(I, 3, form="factored") == expected
    finally:
        assembly.text_is_readable.cache_clear()


def test_lowest_form():
    assert lowest_form((K**2 - S**2) / (K + S) + 1 / eps) == (eps * K - eps * S + 1) / eps


@pytest.mark.parametrize("order", [80, 200])
def test_an_absurd_order_is_refused(order):
    with pytest.raises(mc.TooLargeError, match=f"order {order}"):
        mc.cumulants(reference.dot(), order)
