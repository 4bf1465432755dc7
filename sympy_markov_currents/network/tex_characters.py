"""Text in LaTeX's math mode, with commands for the characters that pdflatex does not know."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby

# Each character, followed by the name of its command.
_NAMED = """αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota
    κkappa λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon
    φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma
    ΥUpsilon ΦPhi ΨPsi ΩOmega ℏhbar ħhbar ℓell ∂partial ∇nabla ∅emptyset ⌀emptyset ∞infty
    †dagger ‡ddagger ∗ast ⋆star ★star ☆star •bullet ●bullet ∙bullet ○circ ◦circ ∘circ
    ◇diamond ⋄diamond △triangle ⊕oplus ⊖ominus ⊗otimes ⊙odot ⊥perp ∥parallel ‖Vert ∣mid
    ⟨langle ⟩rangle 〈langle 〉rangle ±pm ∓mp ×times ÷div ≤leq ≥geq ≠neq ≈approx ≡equiv ∼sim
    ∝propto ∈in ⊂subset ∪cup ∩cap ∧wedge ∨vee ¬neg √surd …ldots ⋯cdots ←leftarrow ↑uparrow
    ↓downarrow ↔leftrightarrow ↕updownarrow ↗nearrow ↘searrow ↖nwarrow ↙swarrow ⇐Leftarrow
    ⇒Rightarrow ⇑Uparrow ⇓Downarrow ⇔Leftrightarrow ⇌rightleftharpoons ⇄rightleftharpoons
    ⟶longrightarrow ⟵longleftarrow \\backslash"""
_COMMANDS = {
    **{character: "\\" + character for character in "_%&#${}"},
    **{entry[0]: "\\" + entry[1:] for entry in _NAMED.split()},
    **{greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX")},
    **dict(zip("ο<>|−‐‑", "o<>|---")),
    **dict.fromkeys("·⋅", r"{\cdot}"),
    **{"^": r"{\hat{\ }}", "~": r"{\sim}", "→": r"{\to}"},
}
_RAISED = {"′": r"\prime", "″": r"\prime\prime", "‴": r"\prime\prime\prime", "°": r"\circ"}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
# What pdflatex has in its default fonts: these characters, and these accents on any letter.
_KNOWN_TEXT = "ßæÆøØœŒłŁı¡¿§¶£©–—‘’“”"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
    )
)


def text_latex(text: str) -> str:
    r"""``text`` for math mode. It stays text in pdflatex, MathJax and Matplotlib.

    >>> print(text_latex("Ca²⁺"))
    \text{Ca}{{}^{2+}}
    """
    # Commands stand outside \text, where MathJax would print their backslash.
    text = "".join(map(_usual, unicodedata.normalize("NFC", re.sub(r"\s", " ", text))))
    pieces = []
    for kind, run in groupby(text, lambda c: _script(c) or c in _COMMANDS):
        if isinstance(kind, str):
            pieces.append(f"{{{{}}{kind}{{{''.join(map(_script_latex, run))}}}}}")
        elif kind:
            pieces += [f"{{{_COMMANDS[character]}}}" for character in run]
        else:
            pieces.append(rf"\text{{{''.join(run)}}}")
    return "".join(pieces)


def math_latex(latex: str) -> str:
    """LaTeX that SymPy made from a name, with what could only break a document mended."""
    latex = re.sub(r"(?<!\\)[%&#$]", r"\\\g<0>", latex)
    return re.sub(r"[A-Za-z]?[\u0300-\u036f]+|[^\x00-\x7f]+", lambda m: text_latex(m[0]), latex)


def with_ascii_scripts(name: str) -> str:
    """The name of a symbol, with the scripts at its end as SymPy expects them.

    >>> with_ascii_scripts("k₁⁺"), with_ascii_scripts("H₂O")
    ('k_1^+', 'H₂O')
    """
    runs = [(kind, "".join(run)) for kind, run in groupby(name, _script)]
    ending = ""
    while "{" not in name and len(runs) > 1 and runs[-1][0]:
        kind, run = runs.pop()
        ending = kind + "".join(map(_script_latex, run)) + ending
    stem = "".join(run for _, run in runs)
    return name if "{" in ending else stem + ending


def for_pdflatex(latex: str) -> str:
    """``latex`` in which every character compiles. XeTeX and LuaTeX still get them as they are."""

    def spelt(match: re.Match[str]) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", match[0]))
        if match[0] in _KNOWN_TEXT:
            return match[0]
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return match[0] if max(match[0]) <= "ÿ" else rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
        code = "".join(c if c.isascii() else f"[U+{ord(c):04X}]" for c in match[0])
        return rf"\ifdefined\Umathcode {match[0]}\else {code}\fi{{}}"

    return re.sub(r"[A-Za-z][\u0300-\u036f]+|[^\x00-\x7f]", spelt, latex)


def _script(character: str) -> str:
    """The mark of a superscript or subscript, if the character is one."""
    if character in _RAISED:
        return "^"
    plain = unicodedata.normalize("NFKC", character)
    known = plain.isascii() or plain in _COMMANDS
    return _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0], "") * known


def _script_latex(character: str) -> str:
    plain = unicodedata.normalize("NFKC", character)
    latex = _RAISED.get(character) or _COMMANDS.get(plain, plain)
    return latex + " " * (latex[0] == "\\")


def _usual(character: str) -> str:
    """The usual form of a variant, such as the Greek mu for the micro sign."""
    if character in _COMMANDS or _script(character):
        return character
    if unicodedata.category(character) in ("Cc", "Cf"):  # invisible, and an error in TeX
        return ""
    return unicodedata.normalize("NFKC", character).replace("⁄", "/")
