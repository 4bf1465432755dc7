"""Open quantum systems for tests, and their statistics from the full complex Liouvillian."""

import mpmath
import numpy as np
import sympy as sp

import sympy_markov_currents as mc

gamma, Omega, L, R, T = sp.symbols("gamma Omega L R T", positive=True)
Delta, epsilon, phi = sp.symbols("Delta epsilon phi", real=True)
POINT = {gamma: 1.3, Omega: 0.8, Delta: 0.4}


def ket_bra(size, row, column):
    return sp.Matrix(size, size, lambda i, j: int((i, j) == (row, column)))


def photons():
    """Resonance fluorescence."""
    H = sp.Matrix([[-Delta / 2, Omega], [Omega, Delta / 2]])
    return mc.OpenSystem(H, {"photon": (gamma, ket_bra(2, 0, 1))}).count("photon")


def double_dot():
    H = sp.Matrix([[0, 0, 0], [0, epsilon / 2, T], [0, T, -epsilon / 2]])
    return mc.OpenSystem(H, {"L": (L, ket_bra(3, 1, 0)), "R": (R, ket_bra(3, 0, 2))})


def kerr(levels, drive=1.5):
    a = np.diag(np.sqrt(np.arange(1, levels)), 1)
    H = -a.T @ a + 0.1 * a.T @ a.T @ a @ a + drive * (a + a.T)
    return mc.OpenSystem(H, {"loss": a})


def random_operators(seed, levels, channels=2):
    """A Hamiltonian, and channels with full complex operators."""
    rng = np.random.default_rng(seed)
    H, *jumps = rng.normal(size=(channels + 1, levels, levels, 2)) @ [1, 1j]
    return H + H.conj().T, {k: (rng.uniform(0.2, 1), c) for k, c in enumerate(jumps)}


def liouvillian(system, fields):
    """The tilted generator on ρ stacked by rows, in SymPy's arithmetic."""
    H, one = sp.Matrix(system.hamiltonian), sp.eye(system.dimension)
    total = -sp.I * (sp.kronecker_product(H, one) - sp.kronecker_product(one, H.T))
    for key, (rate, c) in system.channels.items():
        c = sp.Matrix(c)
        loss = sp.kronecker_product(c.H * c, one) + sp.kronecker_product(one, (c.H * c).T)
        gain = sp.exp(fields.get(key, 0)) * sp.kronecker_product(c, c.conjugate())
        total += rate * (gain - loss / 2)
    return total


def dominant_eigenvalue(system, fields):
    """λ in doubles, from NumPy's dense solver."""
    H, one = np.array(system.hamiltonian, dtype=complex), np.eye(system.dimension)
    total = -1j * (np.kron(H, one) - np.kron(one, H.T))
    for key, (rate, c) in system.channels.items():
        c = np.array(c, dtype=complex) * np.sqrt(float(rate))
        loss = np.kron(c.conj().T @ c, one) + np.kron(one, c.T @ c.conj())
        total += np.exp(fields.get(key, 0)) * np.kron(c, c.conj()) - loss / 2
    return np.linalg.eigvals(total).real.max()


def exact_mean(system, key):
    """The mean rate of a channel of an exact system, from a null vector at 60 digits."""
    with mpmath.workdps(60):
        matrix, size = mpmath.matrix(liouvillian(system, {}).evalf(60)), system.dimension
        matrix[0, :] = mpmath.matrix(sp.eye(size).reshape(1, size**2))
        solution = mpmath.lu_solve(matrix, mpmath.unitvector(size**2, 1))
        rate, c = system.channels[key]
        rho = sp.Matrix(size, size, list(solution))
        return float(sp.re(sp.expand(rate * (c * rho * c.H).trace())))
