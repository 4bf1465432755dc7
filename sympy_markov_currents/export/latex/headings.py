"""The left-hand side of each result in a paper."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...network.labels import label_text
from .tex_printer import key_latex


class Heading(NamedTuple):
    """A result's dict key as text and in LaTeX, and its place below that key."""

    text: str | None = None
    stem: str = r"\text{result}"
    subscripts: tuple[str, ...] = ()

    @property
    def latex(self) -> str:
        if not self.subscripts:
            return self.stem
        stem = self.stem if len(self.stem) == 1 else f"{{{self.stem}}}"
        return f"{stem}_{{{','.join(self.subscripts)}}}"

    def below(self, *subscripts: str) -> Heading:
        return self._replace(subscripts=(*self.subscripts, *subscripts))


def headings(shape: Any, above: Heading | None = None) -> Iterator[Heading]:
    """One for each result, in the order of ``flatten``. Positions count from one."""
    here = above or Heading()
    if isinstance(shape, Mapping):
        for key, item in shape.items():
            latex = key_latex(key)
            yield from headings(
                item, here.below(latex) if above else Heading(label_text(key), latex)
            )
    elif isinstance(shape, list | tuple):
        for number, item in enumerate(shape, 1):
            yield from headings(item, here.below(str(number)))
    elif isinstance(shape, sp.MatrixBase | sp.NDimArray | np.ndarray):
        for position in np.ndindex(*map(int, shape.shape)):
            yield here.below(*(str(index + 1) for index in position))
    else:
        yield here
