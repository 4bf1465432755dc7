"""The user's labels for states and keys: kept from SymPy's reach, and written as text."""

from __future__ import annotations

import re
from collections.abc import Hashable
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.basic import Atom

from ..errors import BadTypeError
from .tex_characters import math_latex, text_latex, with_ascii_scripts


def as_label(label: Any, role: str = "state") -> Hashable:
    """``label``, checked to be hashable; a NumPy scalar becomes the Python value it equals."""
    if isinstance(label, np.generic):
        label = label.item()
    try:
        hash(label)
    except TypeError:
        raise BadTypeError(
            f"The {role} {label!r} is not hashable; use a number, a string, a tuple or a frozenset."
        ) from None
    if isinstance(label, float) and label != label:
        raise BadTypeError(f"The {role} nan equals nothing, not even itself; give it a name.")
    return label


def label_source(label: Any) -> str:
    """Python source for ``label``, the same under every hash seed."""
    if isinstance(label, Enum):
        if label.name and label.name.isidentifier():
            return f"{type(label).__name__}.{label.name}"
        return f"{type(label).__name__}({label_source(label.value)})"
    if isinstance(label, np.generic):
        return repr(label.item())
    if isinstance(label, sp.Basic):
        return str(sp.srepr(label))
    if isinstance(label, tuple):
        return f"({', '.join(map(label_source, label))}{',' * (len(label) == 1)})"
    if isinstance(label, frozenset):
        return f"frozenset([{', '.join(sorted(map(label_source, label)))}])"
    return repr(label)


def label_text(label: Any) -> str:
    """``label`` as it is shown to a reader, the same under every hash seed."""
    if isinstance(label, Enum):
        return str(label.name)
    if isinstance(label, tuple):
        return f"({', '.join(map(label_text, label))})"
    if isinstance(label, frozenset):
        return f"{{{', '.join(sorted(map(label_text, label)))}}}"
    return str(label)


def label_latex(label: Any) -> str:
    """``label`` for LaTeX's math mode. Text stays text, in pdflatex, MathJax and Matplotlib."""
    if isinstance(label, sp.Symbol):
        return math_latex(sp.latex(sp.Symbol(with_ascii_scripts(label.name))))
    if isinstance(label, sp.Basic):
        return re.sub(r"[^\x00-\x7f]+", lambda match: text_latex(match[0]), sp.latex(label))
    text = label_text(label)
    return text if re.fullmatch(r"-?[0-9]+", text) else text_latex(text)


class _Ordered:
    """Gives any hashable value the order that SymPy needs to sort the terms of a sum."""

    def __init__(self, value: Hashable) -> None:
        self.value = value
        self._hash = hash(value)

    @cached_property
    def text(self) -> str:
        return label_source(self.value)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Ordered) and (
            self.value is other.value or self.value == other.value
        )

    def __lt__(self, other: _Ordered) -> bool:
        return self != other and self.text < other.text


class Opaque(Atom):
    """A hashable value as a leaf of an expression tree, so that ``subs`` cannot enter it."""

    __slots__ = ("_content",)
    _content: _Ordered

    def __new__(cls, value: Hashable) -> Opaque:
        leaf = Atom.__new__(cls)
        leaf._content = _Ordered(value)
        return leaf

    @property
    def value(self) -> Any:
        return self._content.value

    @property
    def func(self) -> Any:
        # Some of SymPy rebuilds every node that is no Expr as func(*args), leaves too.
        return lambda: self

    def __getnewargs__(self) -> tuple[Hashable]:
        return (self.value,)

    def _hashable_content(self) -> tuple[_Ordered]:
        return (self._content,)

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (self._content.text,)), sp.S.One.sort_key(), sp.S.One

    def _sympystr(self, printer: Any) -> str:
        return "<labels>"
