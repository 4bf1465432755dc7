"""The dominant eigenvalue of a tilted generator M, by eliminating states in ball arithmetic.

For a trial value σ, solve (σ − M) x = 0 at every state but a root, where x = 1, and likewise
from the left for y. A negative pivot proves σ < λ. Otherwise x is positive, and with the
root's residual g, Collatz and Wielandt's bounds put λ between σ and σ + g. The flow y_i M_ij x_j
is conserved, so σ + g / (y·x) is a lower bound (Donsker and Varadhan, PNAS 72, 780 (1975)), and
gives a tangent plane below λ(q). No other eigenvalue can be mistaken for λ.
"""

from __future__ import annotations

from typing import NamedTuple

import flint
from flint import arb

from ...domains.precision import working_precision
from ..pivot_order import least_degree_order
from .eigenvalue_bounds import ONE, TOLERANCE, ZERO, Block, Bracket, Goal, Vector, dot

_MOST_TRIALS = 400
_MOST_DOUBTS = 8  # trials whose sign the precision cannot decide
_ROOT_SHARE = 8  # the root moves to a state that is this many times as likely


class _TiltedMatrix(NamedTuple):
    gains: list[arb]
    """The tilted rate of each jump."""
    rows: list[dict[int, arb]]
    diagonal: list[arb]


class _Step(NamedTuple):
    state: int
    pivot: arb
    row: dict[int, arb]
    column: list[tuple[int, arb]]
    """Divided by the pivot."""


class _Trial(NamedTuple):
    steps: list[_Step]
    right: list[arb]
    left: list[arb]
    shares: list[arb]
    norm: arb
    residual: arb


class _Breakdown(NamedTuple):
    state: int
    pivot: arb


class EliminationSolver:
    """Each call starts from the answer to the one before."""

    def __init__(self, block: Block) -> None:
        self.block = block
        chain = block.chain
        self._order = list(least_degree_order(chain.size, zip(chain.sources, chain.targets)))
        self._root = self._order[-1][0]
        self._last: tuple[Vector, Bracket] | None = None
        self._hessian: list[list[arb]] | None = None

    def estimate(self, q: Vector, goal: Goal, bits: int) -> Bracket:
        matrix = self._tilt(q)
        lower, upper, trial = self._search(matrix, goal, self._guess(q), self.block.conserves(q))
        found = Bracket(lower, upper)
        if goal.derivatives and trial:
            slope = self._slope(matrix, trial)
            if goal.derivatives > 1:
                self._hessian = self._curvature(matrix, trial, slope)
            found = Bracket(lower, upper, slope, self._hessian if goal.derivatives > 1 else None)
        self._last = q, found
        return found

    def _tilt(self, q: Vector) -> _TiltedMatrix:
        """Eq. (10) of the paper."""
        chain, lost = self.block.balls()
        diagonal = [-leak for leak in lost]
        exponents: dict[int, arb] = {}
        with working_precision(flint.ctx.prec + 1024):  # q·d needs absolute accuracy
            for field, increments in zip(q, chain.increments):
                for jump, value in increments.items():
                    exponents[jump] = exponents.get(jump, ZERO) + field * value
        for field, weights in zip(q, chain.weights):
            for state, value in weights.items():
                diagonal[state] += field * value
        gains = list(chain.rates)
        for jump, exponent in exponents.items():
            gains[jump] *= exponent.exp()
        rows: list[dict[int, arb]] = [{} for _ in lost]
        for jump, (source, target, rate) in enumerate(
            zip(chain.sources, chain.targets, chain.rates)
        ):
            if source != target:
                row = rows[source]
                row[target] = row[target] + gains[jump] if target in row else gains[jump]
                diagonal[source] -= rate
            elif jump in exponents:
                diagonal[source] += rate * exponents[jump].expm1()
        return _TiltedMatrix(gains, rows, diagonal)

    def _guess(self, q: Vector) -> arb:
        if self._last is None:
            return ZERO
        before, found = self._last
        guess, change = found.lower, [new - old for new, old in zip(q, before)]
        if found.slope:
            guess += dot(found.slope, change)
            if self._hessian:
                guess += dot(change, [dot(row, change) for row in self._hessian]) / 2
        return guess.mid()

    def _search(
        self, matrix: _TiltedMatrix, goal: Goal, shift: arb, conservative: bool
    ) -> tuple[arb, arb, _Trial | None]:
        """Bounds on λ, and the trial that gave the lower one if derivatives are wanted."""
        sums = [sum(row.values(), own) for row, own in zip(matrix.rows, matrix.diagonal)]
        if not all(total.is_finite() for total in sums):
            return arb("-inf"), arb("inf"), None
        base = max([own.lower() for own in matrix.diagonal])
        lower = max(base, min([total.lower() for total in sums]))
        upper = max([total.upper() for total in sums])
        if conservative:
            lower = upper = shift = ZERO
        elif not lower < shift < upper:
            shift = _between(lower, upper, goal)
        best, tangent = None, arb("-inf")
        strides, doubts = [upper - lower] * 2, 0
        for count in range(_MOST_TRIALS):
            if goal.met(tangent if goal.derivatives else lower, upper) or doubts > _MOST_DOUBTS:
                break
            trial, proposal = self._try(matrix, shift), None
            if isinstance(trial, _Breakdown):
                self._root = trial.state
                if trial.pivot <= 0:
                    lower = max(lower, shift)
                else:
                    doubts += 1
            else:
                residual = trial.residual
                newton = (shift + residual / trial.norm).lower()
                if newton > tangent:
                    best, tangent = trial, newton
                if conservative:
                    return ZERO, ZERO, trial
                lower = max(lower, newton)
                upper = min(upper, (shift + residual).upper() if not residual < 0 else shift)
                doubts += residual.contains(0)
                proposal = self._propose(matrix, trial, shift, base)
                heaviest = max(trial.shares, key=arb.mid)
                if heaviest > _ROOT_SHARE:
                    self._root = next(i for i, s in enumerate(trial.shares) if s is heaviest)
            if conservative:
                continue
            if goal.derivatives and goal.met(lower - 4 * (upper - lower), upper):
                # λ is enclosed, but its slope needs a trial with positive pivots. One below λ
                # succeeds or finds a better root; one above always succeeds.
                doubts += 1
                margin = upper - lower + abs(upper) * _spacing()
                proposal = (lower - margin if shift > lower else upper + margin).mid()
            elif (
                proposal is None
                or not (lower <= proposal <= upper and 2 * abs(proposal - shift) <= strides[-2])
                or (count % 4 == 3 and upper - lower > 4 * abs(lower - goal.offset))
            ):
                proposal = _between(lower, upper, goal)
                if proposal == shift:
                    proposal = ((lower + 2 * upper) / 3).mid()
            strides.append(abs(proposal - shift))
            shift = proposal
        return tangent if goal.derivatives and best else lower, upper, best

    def _propose(self, matrix: _TiltedMatrix, trial: _Trial, shift: arb, base: arb) -> arb:
        """Newton's step for the weight of all returns to the root, which is 1 at λ.

        That weight is close to a power of σ − ``base``, so the step is taken in logarithms.
        """
        newton = (shift + trial.residual / trial.norm).mid()
        escape, height = shift - matrix.diagonal[self._root], shift - base
        if not (escape > 0 and height > 0):
            return newton
        if abs(trial.residual) * 1024 < height:
            return newton
        right = trial.right
        returns = sum([gain * right[state] for state, gain in matrix.rows[self._root].items()])
        weight = returns / escape
        step = (
            weight.log()
            * returns
            / (sum(trial.shares[: self._root], weight) + sum(trial.shares[self._root + 1 :]))
        )
        proposal = base + height * (step / height).exp()
        return max(newton, proposal.mid()) if proposal.is_finite() else newton

    def _try(self, matrix: _TiltedMatrix, shift: arb) -> _Trial | _Breakdown:
        root, steps = self._root, []
        rows = [row.copy() for row in matrix.rows]
        pivots = [shift - own for own in matrix.diagonal]
        for state, neighbours in self._order:
            if state == root:
                continue
            pivot, row, column = pivots[state], rows[state], []
            if not pivot > 0:
                return _Breakdown(state, pivot)
            for source in neighbours if root in neighbours else (*neighbours, root):
                changed = rows[source]
                if state in changed:
                    factor = changed.pop(state) / pivot
                    column.append((source, factor))
                    for target, gain in row.items():
                        if target == source:
                            pivots[source] -= factor * gain
                        elif target in changed:
                            changed[target] += factor * gain
                        else:
                            changed[target] = factor * gain
            steps.append(_Step(state, pivot, row, column))
        right, left = [ONE] * len(rows), [ONE] * len(rows)
        for state, pivot, row, column in reversed(steps):
            right[state] = sum([gain * right[other] for other, gain in row.items()], ZERO) / pivot
            left[state] = sum([factor * left[other] for other, factor in column], ZERO)
        shares = [x * y for x, y in zip(right, left)]
        norm = sum(shares, ZERO)
        if not (norm > 0 and norm.is_finite()):
            return _Breakdown(root, arb("nan"))
        return _Trial(steps, right, left, shares, norm, -pivots[root])

    def _slope(self, matrix: _TiltedMatrix, trial: _Trial) -> list[arb]:
        chain, _ = self.block.balls()
        sources, targets, left, right = chain.sources, chain.targets, trial.left, trial.right
        slope = []
        for increments, weights in zip(chain.increments, chain.weights):
            total = sum([value * trial.shares[state] for state, value in weights.items()], ZERO)
            for jump, value in increments.items():
                total += value * left[sources[jump]] * matrix.gains[jump] * right[targets[jump]]
            slope.append(total / trial.norm)
        return slope

    def _curvature(self, matrix: _TiltedMatrix, trial: _Trial, slope: Vector) -> list[list[arb]]:
        """The covariance of the tilted process, as a sum of squares so that nothing cancels."""
        chain, _ = self.block.balls()
        sources, targets, left, right = chain.sources, chain.targets, trial.left, trial.right
        fluctuations = []
        for mean, increments, weights in zip(slope, chain.increments, chain.weights):
            right_side = [-mean * x for x in right]
            for state, value in weights.items():
                right_side[state] += value * right[state]
            for jump, value in increments.items():
                right_side[sources[jump]] += value * matrix.gains[jump] * right[targets[jump]]
            potential = [(x / y).mid() for x, y in zip(_solve(trial.steps, right_side), right)]
            changes = [potential[t] - potential[s] for s, t in zip(sources, targets)]
            for jump, value in increments.items():
                changes[jump] += value
            fluctuations.append(changes)
        flows = [left[s] * gain * right[t] for s, t, gain in zip(sources, targets, matrix.gains)]
        weighted = [[f * c for f, c in zip(flows, changes)] for changes in fluctuations]
        return [[(dot(a, b) / trial.norm).mid() for b in fluctuations] for a in weighted]


def _solve(steps: list[_Step], right_side: list[arb]) -> list[arb]:
    """The x that vanishes at the root and has (σ − M) x = ``right_side`` elsewhere."""
    for state, _, _, column in steps:
        for source, factor in column:
            right_side[source] += factor * right_side[state]
    x = [ZERO] * len(right_side)
    for state, pivot, row, _ in reversed(steps):
        x[state] = sum([gain * x[other] for other, gain in row.items()], right_side[state]) / pivot
    return x


def _spacing() -> arb:
    return arb((1, 16 - flint.ctx.prec))


def _between(lower: arb, upper: arb, goal: Goal) -> arb:
    """A point that halves the bracket: in orders of magnitude, as long as it spans many."""
    low, high = (lower - goal.offset).mid(), (upper - goal.offset).mid()
    if low < 0 < high:
        return goal.offset.mid()
    near, far = (low, high) if high > 0 else (-high, -low)
    if not far > 4 * near:
        return ((lower + upper) / 2).mid()
    middle = (max(near, min(goal.floor * TOLERANCE, far / 4)) * far).sqrt()
    return (goal.offset + (middle if high > 0 else -middle)).mid()
