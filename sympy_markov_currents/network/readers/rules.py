"""Find the states of a process from a rule that gives the moves out of each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import sympy as sp

from ... import limits
from ...errors import BadTypeError, TooLargeError
from ..labels import as_label, label_source
from ..values import as_rate
from .edge_lists import pair_jumps

_MOVES_PER_STATE = 10
_STATES_PER_FORMULA = 15  # SymPy takes that much longer to build a rate than we do to add a state
_LABEL_ENTRIES_PER_STATE = 100  # a label that grows with each move would fill the memory


def read_rule(start: Any, moves: Callable[[Any], Any]) -> tuple[list[list[Any]], list[Hashable]]:
    """The edges, and the states in the order in which a breadth-first search finds them."""
    if not callable(moves):
        raise BadTypeError(
            f"`moves` is {moves!r}; give a function of a state that yields (target, rate[, key])."
        )
    states = list(dict.fromkeys(map(as_label, start if isinstance(start, list) else [start])))
    found = dict(zip(states, states))
    jumps: dict[tuple[Hashable, ...], Any] = {}
    formulas: set[sp.Expr] = set()
    allowed, tried, entries = limits.max_rule_states(), 0, 0
    for state in states:
        for move in _moves_from(state, moves):
            tried += 1
            if tried > _MOVES_PER_STATE * allowed:
                raise _endless(len(states), state, f"{tried - 1:,} moves")
            target, rate, key = _read_move(state, move)
            if rate is sp.S.Zero:
                continue
            if isinstance(rate, sp.Expr) and not rate.is_Number:
                formulas.add(rate)
                if len(formulas) * _STATES_PER_FORMULA > allowed:
                    raise _endless(len(states), state, f"{len(formulas) - 1:,} different formulas")
            if target not in found:
                found[target] = target
                states.append(target)
                entries += len(target) if isinstance(target, tuple | frozenset | str) else 0
                if len(states) > allowed:
                    raise _endless(len(states), target, f"{allowed:,.0f} states")
                if entries > _LABEL_ENTRIES_PER_STATE * allowed:
                    raise _endless(len(states), target, "the memory for their labels")
            jump = state, found[target], key
            if jump in jumps:  # checked first, so that a negative rate cannot hide in the sum
                rate = _checked(jump, jumps[jump]) + _checked(jump, rate)
            jumps[jump] = rate
    return pair_jumps(jumps), states


def _moves_from(state: Hashable, moves: Callable[[Any], Any]) -> Iterator[Any]:
    given = moves(state)
    if isinstance(given, dict):
        return iter(given.items())
    if isinstance(given, set | frozenset):  # whose own order changes with the hash seed
        return iter(sorted(given, key=label_source))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise BadTypeError(
            f"moves({label_source(state)}) gave {given!r}; yield (target, rate[, key]) for each "
            "move, or return a list of them, which is empty for an absorbing state."
        )
    return iter(given)


def _read_move(state: Hashable, move: Any) -> tuple[Hashable, Any, Hashable]:
    """The target, the rate and the key. A rate that is plainly zero is ``S.Zero``."""
    if not isinstance(move, tuple | list) or len(move) not in (2, 3):
        raise BadTypeError(
            f"moves({label_source(state)}) gave {move!r}, which is not (target, rate[, key])."
        )
    target, rate = as_label(move[0]), move[1]
    key = as_label(move[2], "key") if len(move) == 3 else None
    # Checking a formula is slow, and is left until the search is known to end.
    plain = isinstance(rate, int | float) and rate > 0
    if not (plain or (isinstance(rate, sp.Expr) and not rate.is_Number)):
        rate = _checked((state, target), rate)
    return target, rate, key


def _checked(jump: tuple[Hashable, ...], rate: Any) -> sp.Expr:
    return as_rate(rate, lambda: f"The rate of the jump {label_source(jump[:2])}")


def _endless(count: int, state: Hashable, limit: str) -> TooLargeError:
    return TooLargeError(
        f"The rule has led to {count:,} states, such as {label_source(state)[:80]}, and passes "
        f"the limit of {limit}. If it never ends, let it stop at a largest state; otherwise "
        f"{limits.RAISE_LIMIT}."
    )
