"""Six-state kinesin: affinities, stall force, velocity, diffusion and chord cumulants."""

import textwrap
from collections.abc import Iterable

import sympy as sp

import sympy_markov_currents as mc

kinesin = mc.models.kinesin_six_state()
G, X, (f, dmu) = kinesin.graph, kinesin.observables["X"], kinesin.parameters
F, B = mc.current(G, 1, 2), mc.current(G, 4, 5)  # the chords, on which ATP binds
c = mc.ScaledCumulant

# The rates have eight distinct values. Each gets a letter, through one jump that has it.
jumps = dict(zip("uwkpqtrs", [(2, 5), (5, 2), (2, 3), (3, 2), (4, 3), (1, 2), (2, 1), (5, 4)]))
W = G.generator()
names = {sp.Symbol(letter, positive=True): W[i - 1, j - 1] for letter, (i, j) in jumps.items()}

v, D, cF, cB, cFF, cFB, cBB = sp.symbols("v D c_F c_B c_FF c_FB c_BB")
motion = {v: cF - cB, D: (cFF + cBB) / 2 - cFB}  # a step is +1 on F's cycle and -1 on B's
chords = {cF: c(F), cB: c(B), cFF: c(F, F), cFB: c(F, B), cBB: c(B, B)}
form = mc.paper_form(motion | chords, names)
(stall,) = mc.solve(c(X), f)


def show(heading: str, equations: Iterable[tuple[object, sp.Expr]]) -> None:
    """Print the equations under a heading, as many to a line as fit."""
    lines = [heading]
    for left, right in equations:
        text = f"{left} = {right}".replace("**", "^").replace("Delta_mu", "dmu")
        if lines[-1] != heading and len(lines[-1]) + len(text) < 77:
            lines[-1] += f",   {text}"
        else:
            lines += textwrap.wrap(text, 80, initial_indent="  ", subsequent_indent="      ")
    print("\n".join(lines).replace("*", " "))


def rounded(rate: sp.Expr) -> sp.Expr:
    return rate.xreplace({x: x.n(4) for x in rate.atoms(sp.Rational) if x.q > 1 or x > 9999})


print("Six-state kinesin under the load f and the chemical drive dmu, both in kT.")
affinities = zip(["A_F", "A_B"], mc.affinities(G).values())
show("Affinities of the chords F = (1, 2) and B = (4, 5):", affinities)
show("Stall force:", [("f_stall", stall)])
show("Velocity, diffusion constant and chord cumulants:", form.results.items())
show("where", [pair for pair in form.definitions if pair[0] not in names])
show("with the rates, to four digits:", [(name, rounded(rate)) for name, rate in names.items()])
print(f"At dmu = 30 the motor stalls at f = {stall.subs(dmu, 30).n(6)}. At f = 5, per second:")
for name, value in form.lambdify([f, dmu])(5, 30).items():
    print(f"  {name} = {value:.10g}")
