"""Turn any names into distinct identifiers, and any text into a harmless comment."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

# With a suffix this stays below 63, the limit of C99, Fortran and MATLAB.
_LONGEST_STEM = 48
_LONGEST_COMMENT = 70


class Identifiers:
    r"""Hands out identifiers that differ from each other and from the reserved words.

    >>> names = Identifiers(["lambda"], ignore_case=True)
    >>> [names.new(text) for text in ["w_{12}", r"\Delta\mu", "lambda", "k", "K"]]
    ['w_12', 'Delta_mu', 'lambda_', 'k', 'K_']
    """

    def __init__(self, reserved: Iterable[str], ignore_case: bool) -> None:
        self._fold = str.lower if ignore_case else str
        self._taken = set(map(self._fold, reserved))
        self._clashes: Counter[str] = Counter()

    def claim(self, text: str) -> bool:
        """Take ``text`` as it stands, if it is a free identifier."""
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", text) or self._fold(text) in self._taken:
            return False
        self._taken.add(self._fold(text))
        return True

    def new(self, text: str) -> str:
        """A free identifier that resembles ``text``."""
        candidate = stem = _stem(text)
        while not self.claim(candidate):
            self._clashes[self._fold(stem)] += 1
            count = self._clashes[self._fold(stem)]
            candidate = f"{stem}_{count if count > 1 else ''}"
        return candidate

    def for_all(self, texts: list[str]) -> list[str]:
        """An identifier for each text. Those that need no change are served first."""
        kept = [self.claim(text) for text in texts]
        return [text if keep else self.new(text) for text, keep in zip(texts, kept)]


def comment_text(text: str) -> str:
    """``text`` on one short ASCII line that can neither end a comment nor prolong it.

    >>> comment_text("Δμ */ a\\nb")
    'Delta mu * / a b'
    """
    text = " ".join(re.sub(r"[^!-~]", " ", _spelled_out(text)).split())
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text)
    if len(text) > _LONGEST_COMMENT:
        text = text[: _LONGEST_COMMENT - 3] + "..."
    return text + "." if text.endswith("\\") else text


def _stem(text: str) -> str:
    text = _spelled_out(text).replace("'", " prime ").replace("^+", " plus ")
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", text.replace("^-", " minus ")))
    return (stem if stem[:1].isalpha() else f"x{stem}")[:_LONGEST_STEM]


def _spelled_out(text: str) -> str:
    """Greek letters by name, subscript digits as digits, and letters without their accents."""
    return text if text.isascii() else "".join(map(_spell, unicodedata.normalize("NFKD", text)))


def _spell(character: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek is None:
        return "" if unicodedata.combining(character) else character
    letter = greek[2].lower().replace("lamda", "lambda")
    return f" {letter if greek[1] == 'SMALL' else letter.capitalize()} "
