"""Kinesin's velocity, diffusion constant and chord cumulants in closed form."""

import sympy_markov_currents as mc

kinesin = mc.models.kinesin_six_state()
f, dmu = kinesin.parameters
X = kinesin.observables["X"]
F = mc.current(kinesin.graph, 1, 2, name="F")  # the chords are the two edges that bind ATP
B = mc.current(kinesin.graph, 4, 5, name="B")

quantities = {
    "v": mc.ScaledCumulant(X),
    "D": mc.ScaledCumulant(X, X) / 2,
    "c(F)": mc.ScaledCumulant(F),
    "c(B)": mc.ScaledCumulant(B),
    "c(F,F)": mc.ScaledCumulant(F, F),
    "c(F,B)": mc.ScaledCumulant(F, B),
    "c(B,B)": mc.ScaledCumulant(B, B),
}
form = mc.closed_form(quantities)

print("Six-state kinesin under the load f and the chemical drive Delta_mu, both in kT.")
print("F and B are the currents through the chords (1, 2) and (4, 5).\n")
for name, formula in form.results.items():
    print(f"{name} = {formula}")
print("\nwhere")
for symbol, definition in form.definitions:
    print(f"  {symbol} = {definition}")

print("\nThe velocity as one SymPy expression:")
print(f"v = {mc.cumulant(X)}")

print("\nAt f = 5 and Delta_mu = 30, per second:")
for name, value in form.lambdify([f, dmu])(5, 30).items():
    print(f"  {name} = {value:.10g}")
