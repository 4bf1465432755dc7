"""What the definitions of a closed form are called, in code and in a paper."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import count, groupby
from typing import NamedTuple

import sympy as sp

from ...network.display import name_latex
from ...network.labels import label_latex, label_text
from ...network.observables import Observable
from ..latex.headings import Heading
from ..latex.tex_printer import TexPrinter, key_latex


class Kind(IntEnum):
    """The families of names, in the order in which a paper lists them."""

    CUMULANT = 0
    POWER = 1
    COEFFICIENT = 2
    STEP = 3
    RATE = 4
    VALUE = 5


class Operation(NamedTuple):
    """The derivative by ``variable``, or with a ``value``, the substitution for it."""

    variable: sp.Expr
    value: sp.Expr | None = None


class Name(NamedTuple):
    """What a definition stands for. Its letters are chosen once all names are known."""

    kind: Kind
    model: int = 0
    labels: tuple[Hashable, ...] = ()
    """The k of a_k or λ^k, or the labels of a jump or a state."""
    fields: tuple[int, ...] = ()
    operations: tuple[Operation, ...] = ()

    def after(self, operation: Operation) -> Name:
        if self.kind is Kind.STEP:
            return self
        return self._replace(operations=(*self.operations, operation))


STEP = Name(Kind.STEP)


class Spelling(NamedTuple):
    plain: str
    """An identifier in any programming language."""
    latex: str
    kind: Kind
    rank: tuple[int, ...]
    """Its place within its kind."""


_LETTERS = {
    Kind.CUMULANT: ["c", "C", "kappa"],
    Kind.POWER: ["lambda", "Lambda", "theta"],
    Kind.COEFFICIENT: ["a", "A", "alpha"],
    Kind.STEP: ["x", "y", "z", "u", "xi"],
    Kind.RATE: ["w", "k", "W", "r"],
    Kind.VALUE: ["d", "g", "h", "delta"],
}
_FIELD_LETTERS = ["q", "chi", "s", "zeta"]
_OBSERVABLE_LETTERS = ["varphi", "psi", "Phi"]


class Notation:
    """Spellings for ``names`` that differ from each other and from all that the user wrote.

    ``keys`` pairs each heading with the position of the name that is its result, if one is.
    """

    def __init__(
        self,
        names: Sequence[Name],
        observables: Sequence[Observable],
        symbols: Iterable[sp.Basic],
        keys: Sequence[tuple[Heading, int | None]],
    ) -> None:
        self._printer = TexPrinter()
        self._taken = {
            skeleton(text)
            for symbol in symbols
            for text in (getattr(symbol, "name", ""), self._printer.doprint(symbol))
        }
        self._keys: dict[str, set[int | None]] = {}
        for heading, position in keys:
            for text in (heading.latex, "" if heading.subscripts else heading.text or ""):
                self._keys.setdefault(skeleton(text), set()).add(position)

        tagged = (Kind.COEFFICIENT, Kind.RATE)
        self._several_models = len({name.model for name in names if name.kind in tagged}) > 1
        self._several_fields = len(observables) > 1
        self._field = self._unused(_FIELD_LETTERS, len(observables))
        self._name_observables(observables, {field for name in names for field in name.fields})

        spellings: dict[int, Spelling] = {}
        for kind in Kind:
            spellings |= self._family({i: n for i, n in enumerate(names) if n.kind is kind}, kind)
        self.spellings = tuple(spellings[position] for position in range(len(names)))

    def _unused(self, letters: Sequence[str], subscripts: int, alone: bool = True) -> str:
        """The first letter that is free with the subscripts 1, 2, ..., and perhaps with none."""
        endings = [""] * alone + [str(number + 1) for number in range(subscripts)]
        used = self._taken | self._keys.keys()
        return next(
            letter
            for letter in _candidates(letters)
            if used.isdisjoint(letter + ending for ending in endings)
        )

    def _is_free(self, text: str, position: int) -> bool:
        bare = skeleton(text)
        if bare in self._keys and self._keys[bare] != {position}:
            return False
        return bare not in self._taken

    def _name_observables(self, observables: Sequence[Observable], used: set[int]) -> None:
        """Each observable as an argument of c, and as the subscript of its counting field."""
        letter = _letter_latex(self._unused(_OBSERVABLE_LETTERS, len(observables)))
        given = [None if phi.name is None else _name_latex(phi.name) for phi in observables]
        self._arguments, self._subscripts, self._words, legend = [], [], [], []
        for field, (phi, latex) in enumerate(zip(observables, given)):
            number = str(field + 1)
            if latex and given.count(latex) == 1:
                self._arguments.append(latex)
                self._subscripts.append(latex)
                self._words.append(_word(str(phi.name)) or number)
                continue
            self._arguments.append(f"{letter}_{{{number}}}")
            self._subscripts.append(number)
            self._words.append(number)
            if self._several_fields and field in used:
                legend.append((self._arguments[-1], latex or self._printer.doprint(phi)))
        self.legend = tuple(legend)

    def _family(self, names: dict[int, Name], kind: Kind) -> dict[int, Spelling]:
        """The spellings with the first letter that gives no collision."""
        if kind is Kind.STEP:
            letter = self._unused(_LETTERS[kind], len(names), alone=False)
            stem = _letter_latex(letter)
            return {
                position: Spelling(f"{letter}_{number}", f"{stem}_{{{number}}}", kind, ())
                for number, position in enumerate(names, 1)
            }
        attempts = (self._attempt(names, letter) for letter in _candidates(_LETTERS[kind]))
        return next(spelt for spelt in attempts if spelt is not None)

    def _attempt(self, names: dict[int, Name], letter: str) -> dict[int, Spelling] | None:
        spelt, seen = {}, Counter[str]()
        for position, name in names.items():
            # Beside a user's a_0 there is to be no ∂a_0, and beside a λ no λ².
            bare = plain, latex = self._bare(name, letter)
            if not self._taken.isdisjoint(
                map(skeleton, [letter] if name.kind is Kind.POWER else bare)
            ):
                return None
            if name.kind in (Kind.POWER, Kind.COEFFICIENT):
                plain, latex = _differentiated(plain, latex, map(self._counting_field, name.fields))
            plain, latex = self._operated(plain, latex, name.operations)
            seen.update([plain, latex])
            if seen[plain] > 1:  # labels such as "A" and "A*" leave the same word
                plain = f"{plain}__{seen[plain]}"
            if seen[latex] > 1:
                latex = f"{{{latex}}}^{{[{seen[latex]}]}}"
            if not (self._is_free(plain, position) and self._is_free(latex, position)):
                return None
            spelt[position] = Spelling(plain, latex, name.kind, _rank(name))
        return spelt

    def _bare(self, name: Name, letter: str) -> tuple[str, str]:
        """The spelling without derivatives."""
        stem = _letter_latex(letter)
        if name.kind is Kind.CUMULANT:
            return self._cumulant(name.fields, letter, stem)
        if name.kind is Kind.POWER:
            return f"{letter}{name.labels[0]}", f"({stem}^{{{name.labels[0]}}})"
        plain = "_".join([letter, *(_word(label_text(label)) or "s" for label in name.labels)])
        latex = f"{stem}_{{{_subscript(name.labels)}}}"
        if name.kind is Kind.VALUE and self._several_fields:
            (field,) = name.fields
            return f"{plain}_{self._words[field]}", f"{latex}({self._arguments[field]})"
        if self._several_models:
            return f"{plain}_m{name.model + 1}", f"{latex}^{{({name.model + 1})}}"
        return plain, latex

    def _cumulant(self, fields: tuple[int, ...], letter: str, stem: str) -> tuple[str, str]:
        plain, latex = f"{letter}_{len(fields)}", f"{stem}_{{{len(fields)}}}"
        if not self._several_fields:
            return plain, latex
        shown = fields[:1] if len(set(fields)) == 1 else fields
        return (
            "_".join([plain, *(self._words[field] for field in shown)]),
            f"{latex}({','.join(self._arguments[field] for field in shown)})",
        )

    def _counting_field(self, field: int) -> tuple[str, str]:
        latex = _letter_latex(self._field)
        if not self._several_fields:
            return self._field, latex
        return self._field + self._words[field], f"{latex}_{{{self._subscripts[field]}}}"

    def _operated(self, plain: str, latex: str, operations: Sequence[Operation]) -> tuple[str, str]:
        write = self._printer.doprint
        for is_derivative, run in groupby(operations, lambda operation: operation.value is None):
            if is_derivative:
                variables = [(_word(getattr(v, "name", "")) or "p", write(v)) for v, _ in run]
                enclosed = f"({latex})" if r"\vert" in latex else latex
                plain, latex = _differentiated(plain, enclosed, variables)
            else:
                point = ",".join(f"{write(variable)}={write(value)}" for variable, value in run)
                plain, latex = f"{plain}_at", rf"{latex}\vert_{{{point}}}"
        return plain, latex


def skeleton(text: str) -> str:
    """What is left of a name without its markup: a_1, a1 and a_{1} all look alike."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))


def _candidates(letters: Sequence[str]) -> Iterator[str]:
    yield from letters
    for repeats in count(2):
        yield letters[0][0] * repeats


def _letter_latex(letter: str) -> str:
    return letter if len(set(letter)) == 1 else "\\" + letter


def _name_latex(name: str | sp.Symbol) -> str:
    """An observable's name as it prints elsewhere, where J_A has a subscript."""
    return name_latex(name) if isinstance(name, str) else key_latex(name)


def _word(text: str) -> str:
    text = re.sub(r"^-|-$", "m", text.replace("+", "p"))
    return "".join(re.findall(r"[A-Za-z0-9]", text))[:12]


def _subscript(labels: Sequence[Hashable]) -> str:
    states = labels[:2]
    short = all(len(label_text(s)) == 1 and not isinstance(s, sp.Symbol) for s in states)
    pair = ("" if short else ",").join(map(label_latex, states))
    return ",".join(
        [pair, *(str(key) if key in ("+", "-") else label_latex(key) for key in labels[2:])]
    )


def _differentiated(
    plain: str, latex: str, variables: Iterable[tuple[str, str]]
) -> tuple[str, str]:
    words, operators = [], []
    for (word, symbol), times in Counter(variables).items():
        words.append(f"d{times if times > 1 else ''}{word}_")
        operators.append(rf"\partial_{{{symbol}}}" + (f"^{{{times}}} " if times > 1 else " "))
    return "".join(words) + plain, "".join(operators) + latex


def _rank(name: Name) -> tuple[int, ...]:
    if name.kind in (Kind.RATE, Kind.VALUE):
        return (len(name.operations),)
    index = [k for k in name.labels if isinstance(k, int)]
    return name.model, len(name.operations), *index, len(name.fields), *name.fields
