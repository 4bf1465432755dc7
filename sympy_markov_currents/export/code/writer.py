"""Write definitions and results as a function in C, Fortran, Python, Julia or Octave."""

from __future__ import annotations

from typing import Any

from ...errors import BadTypeError, BadValueError
from ...settings import track
from ..shapes import flatten, paths
from .arguments import Definitions, choose_arguments, parameter_text
from .languages import LANGUAGES
from .names import comment_text
from .printer import FunctionPrinter, FunctionText

_DEFAULT_NAME = "closed_form"


def write_function(
    definitions: Definitions,
    results: Any,
    language: str,
    name: str | None = None,
    args: Any = None,
) -> str:
    """The source of a function that works through ``definitions`` and gives ``results``.

    Parameters
    ----------
    definitions
        Pairs ``(symbol, expression)``; each may use the symbols before it.
    results
        An expression, or a list, dict or Matrix of them. The function gives them in that order,
        a Matrix row by row.
    language
        ``"c"`` gives ``void name(double arg, ..., double *out)`` in C99, and ``"fortran"`` a
        ``subroutine name(arg, ..., out)`` in free-form Fortran 2008. ``"python"`` and ``"julia"``
        return a tuple, or a number for a lone expression. ``"octave"`` or ``"matlab"`` has one
        output for each result. Python and Octave take arrays; in Julia, call ``name.(...)``.
    name
        The name of the function, ``closed_form`` unless given. It is refused, not changed, if the
        language does not allow it.
    args
        The parameters in the order of the arguments; by default, sorted by name. A name that the
        language does not allow is changed, and a comment says to what.

    Notes
    -----
    The code works in double precision and does not check its rounding errors. Each constant is
    the nearest double; one beyond their range is refused. Special functions need
    ``scipy.special`` in Python and ``SpecialFunctions`` in Julia. Beyond about 2,500
    arguments, the Fortran signature has more continuation lines than the 2008 standard allows.

    Examples
    --------
    >>> import sympy as sp
    >>> k, rate, total = sp.symbols("k w_{12} total")
    >>> print(write_function([(total, k + rate)], {"mean": k / total}, "c", name="flux"))
    #include <math.h>
    <BLANKLINE>
    /* w_12 is w_{12} */
    /* out[0] is mean */
    void flux(double k, double w_12, double *out)
    {
        const double total = k + w_12;
        out[0] = k/total;
    }
    <BLANKLINE>
    """
    printer = _printer(language)
    name = _function_name(name, printer)
    expressions, places = flatten(results), paths(results)
    arguments = choose_arguments(definitions, expressions, args)

    texts = [parameter_text(argument) for argument in arguments]
    identifiers = printer.identifiers.for_all(texts)
    printer.names.update(zip(arguments, identifiers))
    meanings = [(new, old) for new, old in zip(identifiers, texts) if new != old]
    for index, place in enumerate(places):
        if place not in ("", f"[{index}]"):
            meanings.append((printer.result_name(index), place))
    notes = [f"{identifier} is {comment_text(text)}" for identifier, text in meanings]

    for symbol, expr in track(definitions, f"Writing {printer.title}"):
        printer.define(symbol, expr)
    values = [printer.text(expr) for expr in expressions]
    function = FunctionText(name, identifiers, printer.statements, values, notes, places == [""])
    return "\n".join(printer.lines(function)) + "\n"


def _printer(language: Any) -> FunctionPrinter:
    choices = f"choose from {', '.join(LANGUAGES)}"
    if not isinstance(language, str):
        raise BadTypeError(f"The language is {language!r}, which is not text; {choices}.")
    if language.lower() not in LANGUAGES:
        raise BadValueError(f"The language {language!r} is unknown; {choices}.")
    return LANGUAGES[language.lower()]()


def _function_name(name: Any, printer: FunctionPrinter) -> str:
    name = _DEFAULT_NAME if name is None else name
    if not isinstance(name, str):
        raise BadTypeError(f"The name of the function is {name!r}; give it as text.")
    is_taken = (name.lower() if printer.ignore_case else name) in printer.taken_names
    if not printer.identifiers.claim(name) or is_taken:
        raise BadValueError(
            f"{name!r} cannot name a function in {printer.title}; give up to 63 ASCII letters, "
            "digits and underscores that start with a letter and are no keyword or library "
            f"function, such as {printer.identifiers.new(name)!r}."
        )
    return name
