"""How wide a formula is when TeX sets it in 10 pt Computer Modern; a little more, if in doubt."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from string import ascii_letters

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)

# In points, with the italic correction. Other letters and commands get the width of a wide one.
_ITALIC = "5.3 4.3 4.4 5.3 4.7 6 5.2 5.8 3.5 4.7 5.6 3.2 8.8 6.1 4.9 5.1 4.9 4.8 4.7 3.7 5.8 5.3 "
_ITALIC += "7.5 5.8 5.3 5.1 7.6 8.1 7.9 8.6 8 7.9 7.9 9.2 5.2 6.6 9.3 6.9 10.8 9.2 8 7.9 8 7.7 6.8 "
_ITALIC += "7.3 8 8.1 10.9 9.1 8.1 7.6"
_UPRIGHT = "5 5.6 4.5 5.6 4.5 3.1 5 5.6 2.8 3.1 5.3 2.8 8.4 5.6 5 5.6 5.3 4 4 3.9 5.6 5.3 7.3 5.3 "
_UPRIGHT += (
    "5.3 4.5 7.5 7.1 7.3 7.7 6.9 6.6 7.9 7.5 3.7 5.2 7.8 6.3 9.2 7.5 7.8 6.9 7.8 7.4 5.6 7.3 "
)
_UPRIGHT += "7.5 7.5 10.3 7.5 7.5 6.2"
_NARROW_GREEK = r"\alpha \beta \gamma \epsilon \chi \kappa \lambda \mu \nu \sigma \varphi"
_GLYPHS = {
    **dict.fromkeys([*"0123456789/{}", r"\{", r"\}", r"\_", r"\$", r"\backslash"], 5.01),
    **dict.fromkeys("()", 3.9),
    **dict.fromkeys([*"[].,;:!|'", r"\vert", r"\cdot"], 2.8),
    **dict.fromkeys([*"+-=<>", r"\times"], 7.8),
    **{r"\partial": 5.9, r"\,": 1.7, r"\;": 2.8, r"\ ": 3.4, r"\!": 0, r"\quad": 10, r"\qquad": 20},
    **{r"\dots": 14, r"\to": 10, r"\infty": 10, r"\sum": 15, r"\prod": 13, r"\int": 12},
    **dict.fromkeys(_NARROW_GREEK.split(), 6.6),
}
_MATH = _GLYPHS | dict(zip(ascii_letters, map(float, _ITALIC.split())))
_TEXT = _GLYPHS | dict(zip(ascii_letters, map(float, _UPRIGHT.split()))) | {" ": 3.4}
_OTHER = 8.4
_SPACE_AROUND = {**dict.fromkeys(["+", "-", r"\times", r"\cdot"], 4.5), ",": 1.7}
_SPACE_AROUND |= dict.fromkeys([*"=<>", r"\leq", r"\geq", r"\neq", r"\to", r"\wedge", r"\vee"], 5.6)
_FUNCTIONS = re.compile(r"\\(ln|log|exp|max|min|lim|det|arg|(arc)?(sin|cos|tan|cot|sec|csc)h?)")
_IN_TEXT = {r"\text", r"\operatorname", r"\mathrm"}
_ACCENTS = re.compile(r"\\(hat|bar|tilde|dd?ot|vec|check|breve|overline|math[a-z]+|boldsymbol)")
_SIZES = {r"\bigl": 4.6, r"\bigr": 4.6, r"\Bigl": 6, r"\Bigr": 6, r"\biggl": 7.4, r"\biggr": 7.4}
_SIZES |= {r"\left": 9.1, r"\right": 9.1}
_SCALES = (1, 0.83, 0.72)  # the small fonts are wider than their size says


@lru_cache(maxsize=4096)
def tex_width(latex: str) -> float:
    """The width in points of a formula in display style.

    >>> round(tex_width(r"w_{12}")), round(tex_width(r"\\frac{a + b}{2}"))
    (16, 24)
    """
    return _group(iter(_TOKEN.findall(latex)), 0, _MATH)


def _group(tokens: Iterator[str], level: int, font: dict[str, float]) -> float:
    """The width up to the closing brace."""
    total, script = 0.0, 0.0
    for token in tokens:
        if token == "}":
            break
        if token in ("^", "_"):  # one stands above the other
            width = _argument(tokens, min(level + 1, 2), font) + 0.5
            total, script = total + max(0, width - script), max(width, script)
        else:
            total, script = total + _atom(token, tokens, level, font), 0
    return total


def _argument(tokens: Iterator[str], level: int, font: dict[str, float]) -> float:
    return _atom(next((token for token in tokens if token != " "), "1"), tokens, level, font)


def _atom(token: str, tokens: Iterator[str], level: int, font: dict[str, float]) -> float:
    scale = _SCALES[level]
    if token == "{":
        return _group(tokens, level, font)
    if token == " " and font is _MATH:
        return 0
    if token == r"\frac":
        return max(_argument(tokens, level, font), _argument(tokens, level, font)) + 2.4
    if token in _IN_TEXT:
        return _argument(tokens, level, _TEXT) + (token == r"\operatorname") * 3.4
    if token in _SIZES:
        next(tokens, None)
        return _SIZES[token]
    if token == r"\sqrt":
        return 10.6
    if _FUNCTIONS.fullmatch(token):
        return scale * sum(_TEXT[letter] for letter in token[1:]) + 3.4
    if _ACCENTS.fullmatch(token):
        return 1.5
    spaced = level == 0 and font is _MATH
    return scale * font.get(token, _OTHER) + spaced * _SPACE_AROUND.get(token, 0)
