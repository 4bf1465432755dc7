"""Every size limit. Most grow in proportion to ``options(max_terms=...)``.

With the default of a million terms, each kind of work is allowed about half a minute.
"""

from __future__ import annotations

from collections.abc import Sequence

from .errors import TooLargeError
from .settings import active

TERM_PRODUCTS_PER_TERM = 200
"""Products of two terms allowed on the way to a polynomial, for each term that it may have."""
HELD_TERMS_PER_TERM = 2
"""Terms that may be in memory at one time, likewise."""
ALWAYS_RIGHT_STATES = 200
"""Up to here, floats are redone at higher precision whatever that costs."""
MAX_PRECISION_BITS = 2**24
MAX_POLE_BITS = 2**21  # of all the poles of a transform together
MAX_NESTING = 100  # SymPy's printers and subs use several Python frames for each level
MAX_DRAWN_STATES = 300
MAX_DRAWN_EDGES = 1000
MAX_DRAWN_LABELS = 120
MAX_DRAWN_DIAGRAMS = 120
MAX_MAP_POINTS = 4_000_000

RAISE_LIMIT = "raise the limit: `with options(max_terms=...):`"
"""How the message of a refusal ends."""

_TERMS_PER_STATE = 500
_TERMS_PER_CUMULANT = 50
_TERMS_PER_CYCLE = 100
_TERMS_PER_SQUARED_ORDER = 25
_DENSE_PRODUCTS_PER_TERM = 100
_LINDBLAD_PRODUCTS_PER_TERM = 3
_RECURRENCE_TERMS_PER_TERM = 8
_SERIES_PRODUCTS_PER_RECURRENCE_TERM = 10
_SERIES_PRODUCTS_PER_TABLE_ENTRY = 6


def max_terms() -> float:
    """The terms that a symbolic result may have."""
    return active().max_terms


def max_model_size() -> float:
    """The states or jumps of a ready-made model."""
    return max(max_terms(), 10_000)


def max_rule_states() -> float:
    """The states that ``MarkovGraph.from_rule`` may find. It may try ten moves for each."""
    return max(0.3 * max_terms(), 10_000)


def max_cycles(states: int) -> float:
    """The simple cycles that may be listed."""
    return max(max_terms() / max(_TERMS_PER_CYCLE, states), 100)


def max_exact_cost() -> float:
    """The forecast cost of an answer in rationals, in about microseconds."""
    return 30 * max(max_terms(), 10_000)


def max_float_cost(jumps: int) -> float:
    """The forecast cost of an answer in doubles: as for rationals, for each million jumps."""
    return max_exact_cost() * max(1, jumps / 10**6)


def max_ball_products() -> float:
    """The products of balls in one pass over a chain."""
    return 10 * max_terms()


def max_plan_products() -> float:
    """The products in one elimination that is repeated at many points modulo a prime."""
    return 10 * max_terms()


def max_laurent_products() -> float:
    """The products of terms in one product of coefficients of a series or a limit."""
    return TERM_PRODUCTS_PER_TERM * max_terms() / 10


def max_terms_in_time() -> float:
    """The terms of a formula in t, which repeats its polynomials for many exponentials."""
    return max_terms() / 5


def max_terms_of_start() -> float:
    """The terms of the steady state from which such a formula starts."""
    return max(max_terms() / 100, 1)


def max_dense_states() -> float:
    """The states of a chain with signed rates whose full inverse may be found in balls."""
    return max(ALWAYS_RIGHT_STATES, (_DENSE_PRODUCTS_PER_TERM * max_terms()) ** (1 / 3))


def allows_characteristic_polynomial(states: int, bits: int) -> bool:
    """Whether that of a full matrix of balls may be found, for one value of λ(q)."""
    return states**4 * max(1, bits / 256) <= _DENSE_PRODUCTS_PER_TERM * max(max_terms(), 10_000)


def check_lindbladian(levels: int, products: int) -> None:
    """Refuse to write out a Lindblad generator that takes too many products of entries."""
    if products > _LINDBLAD_PRODUCTS_PER_TERM * max(max_terms(), 10_000):
        raise TooLargeError(
            f"The generator of this system of {levels:,} levels has about {products:,} entries, "
            f"which passes the limit of {max_terms():,.0f} terms. Keep fewer levels, choose a "
            f"basis in which the operators are sparse, or {RAISE_LIMIT}."
        )


def check_lindblad_factors(coordinates: int, cost: float) -> None:
    """Refuse LU factors of this forecast cost, as SuperLU cannot be interrupted."""
    if cost > max_float_cost(0):
        raise TooLargeError(
            f"The {coordinates:,} entries of this system's density matrix are too closely linked "
            f"to solve for within the limit of {max_terms():,.0f} terms. Keep fewer levels, or "
            f"{RAISE_LIMIT}."
        )


def check_states(states: int) -> None:
    """Refuse to expand the characteristic polynomial of too many states."""
    if states > max(max_terms() / _TERMS_PER_STATE, 100):
        raise formula_too_large(states)


def formula_too_large(states: int) -> TooLargeError:
    return TooLargeError(
        f"The result for this model of {states:,} states is too large to write out: it passes the "
        f"limit of {max_terms():,.0f} terms, or the work allowed for that. "
        "closed_form(ScaledCumulant(...)) gives it as a short list of definitions. Or substitute "
        f"numbers for some symbols, or {RAISE_LIMIT}."
    )


def check_count(cumulants: int) -> None:
    """Refuse to take on too many joint cumulants."""
    if cumulants > max(max_terms() / _TERMS_PER_CUMULANT, 100):
        raise TooLargeError(
            f"This needs {cumulants:,} joint cumulants, more than one for every "
            f"{_TERMS_PER_CUMULANT} terms of the limit of {max_terms():,.0f}. Ask for the few "
            f"that you need, give the observables' values as floats, or {RAISE_LIMIT}."
        )


def check_derivatives(terms: float, order: int) -> None:
    """Refuse cumulants whose recurrence has too many ``terms``, before any is listed."""
    allowed = _RECURRENCE_TERMS_PER_TERM * max(max_terms(), 100_000)
    if terms * (1 + min(order, 10**9) / 50) > allowed:  # the terms grow longer with the order
        raise TooLargeError(
            f"Cumulants of order {order:,} build on so many lower ones that the work passes the "
            f"limit of {max_terms():,.0f} terms, however short the result. Ask for a lower order "
            f"or fewer different observables, or {RAISE_LIMIT}."
        )


def check_series_products(products: Sequence[int], order: int) -> None:
    """The same for a determinant whose series take so many ``products`` for each cumulant."""
    # All the cumulants share one table of products, which the largest of them fills.
    work = sum(products) + _SERIES_PRODUCTS_PER_TABLE_ENTRY * max(products)
    check_derivatives(work / _SERIES_PRODUCTS_PER_RECURRENCE_TERM, order)


def check_passage_order(order: int) -> None:
    """Refuse a moment or cumulant of a passage time beyond an order of about 200."""
    if _TERMS_PER_SQUARED_ORDER * order**2 > max(max_terms(), 10_000):
        raise TooLargeError(
            f"The order {order:,} takes more work than the limit of {max_terms():,.0f} "
            f"terms allows. Lower it, or {RAISE_LIMIT}."
        )


def check_finite_time_order(order: int) -> None:
    """Refuse cumulants at a finite time beyond an order of about 100."""
    if order**3 > max_terms():
        raise TooLargeError(
            f"The order {order} is too high for the limit of {max_terms():,.0f} terms. "
            f"Use count_distribution, or {RAISE_LIMIT}."
        )


def check_closed_form(terms: float, what: str, advice: str) -> None:
    """Refuse a step of a closed form that would take too many terms."""
    if terms > max_terms():
        raise TooLargeError(
            f"The closed form is too large: {what} would pass the limit of "
            f"{max_terms():,.0f} terms. {advice}, or {RAISE_LIMIT}."
        )
