"""The words and the layout of a function in each language."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterator
from typing import ClassVar

import sympy as sp
from sympy.printing.c import C99CodePrinter, reserved_words, reserved_words_c99
from sympy.printing.fortran import FCodePrinter
from sympy.printing.julia import JuliaCodePrinter
from sympy.printing.numpy import SciPyPrinter
from sympy.printing.octave import OctaveCodePrinter

from .library_names import C_LIBRARY, C_MATH, FORTRAN_LIBRARY, OCTAVE_LIBRARY
from .printer import FunctionPrinter, FunctionText, is_small_whole

_WIDTH = 100
_C_LOGIC = {"And": "({}) && ({})", "Or": "({}) || ({})", "Not": "!({})"}


def _wrapped(line: str, continuation: str = "", width: int = _WIDTH) -> Iterator[str]:
    """``line``, broken between tokens, with ``continuation`` at the end of each broken part."""
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    start, prefix = 0, ""
    while len(prefix) + len(line) - start > width:
        room = width - len(prefix) - len(continuation)
        piece = line[start : start + room]
        cut = piece.rfind(" ") + 1
        if cut < room // 2:
            breaks = re.finditer(r" |\(|(?<=[\w)])\.?(?:\*(?=[\w(])|/(?=[\w(]))|\)(?=\))", piece)
            cut = max((match.end() for match in breaks), default=0)
        if not piece[:cut].strip():
            cut = line.find(" ", start + room) + 1 - start
            if cut <= 0:
                break
        yield prefix + line[start : start + cut].rstrip() + continuation
        start, prefix = start + cut, indent
    yield prefix + line[start:]


class C(FunctionPrinter):
    title = "C"
    sympy_printer = C99CodePrinter
    keywords = " ".join(
        [
            *reserved_words,
            *reserved_words_c99,
            *C_MATH,
            """out main asm typeof typeof_unqual bool true false nullptr constexpr alignas alignof
            static_assert thread_local linux unix i386 errno signgam float_t double_t fpclassify
            isfinite isnormal signbit isgreater isgreaterequal isless islessequal islessgreater
            isunordered math_errhandling MATH_ERRNO MATH_ERREXCEPT NAN INFINITY HUGE HUGE_VAL
            HUGE_VALF HUGE_VALL MAXFLOAT FP_NAN FP_INFINITE FP_ZERO FP_SUBNORMAL FP_NORMAL
            FP_ILOGB0 FP_ILOGBNAN FP_FAST_FMA FP_FAST_FMAF FP_FAST_FMAL M_E M_LOG2E M_LOG10E M_LN2
            M_LN10 M_PI M_PI_2 M_PI_4 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2""",
        ]
    )
    taken_names = C_LIBRARY
    logic = _C_LOGIC | {"True": "1", "False": "0"}
    not_a_number = "NAN"
    infinity = "INFINITY"

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> str:
        return f"pow({self.text(base)}, {self.text(exponent)})"

    def result_name(self, index: int) -> str:
        return f"out[{index}]"

    def lines(self, function: FunctionText) -> Iterator[str]:
        yield from ("#include <math.h>", "")
        yield from (f"/* {note} */" for note in function.notes)
        parameters = [*(f"double {name}" for name in function.arguments), "double *out"]
        yield from _wrapped(f"void {function.name}({', '.join(parameters)})")
        yield "{"
        for name, text in function.statements:
            yield from _wrapped(f"    const double {name} = {text};")
        for index, text in enumerate(function.results):
            yield from _wrapped(f"    out[{index}] = {text};")
        yield "}"


class Fortran(FunctionPrinter):
    title = "Fortran"
    sympy_printer = FCodePrinter
    corrections: ClassVar = {
        **{name: name + "({0})" for name in ("asinh", "acosh", "atanh", "erfc", "gamma")},
        "loggamma": "log_gamma({0})",
        # The intrinsic floor returns an integer, which may overflow.
        "floor": "(aint({0}) - merge(1.0d0, 0.0d0, aint({0}) > {0}))",
    }
    keywords = "out ieee_arithmetic ieee_value ieee_quiet_nan ieee_positive_inf modulo"
    taken_names = FORTRAN_LIBRARY
    ignore_case = True
    relations: ClassVar = {"!=": "/="}
    logic: ClassVar = {
        **{"And": "({}) .and. ({})", "Or": "({}) .or. ({})", "Not": ".not. ({})"},
        **{"True": ".true.", "False": ".false."},
    }
    not_a_number = "ieee_value(1.0d0, ieee_quiet_nan)"
    is_nan = "{0} /= {0}"
    infinity = "ieee_value(1.0d0, ieee_positive_inf)"

    def literal(self, value: float) -> str:
        digits, _, exponent = repr(value).partition("e")
        return f"{digits}d{int(exponent or 0)}"

    def select(self, condition: str, chosen: str, otherwise: str) -> str:
        return f"merge({chosen}, {otherwise}, {condition})"

    def raised(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if (
            base.is_nonnegative
            or is_small_whole(exponent)
            or (exponent.is_number and not exponent.is_integer)
        ):
            return super().raised(base, exponent)
        # The standard forbids a real power of a negative number, even if the power is whole.
        x, n = self.variable(base), self.variable(exponent)
        parity = f"modulo({n}, 2.0d0)"
        odd = self.select(f"{parity} == 1.0d0", "-1.0d0", self.not_a_number)
        sign = self.select(f"{x} >= 0.0d0 .or. {parity} == 0.0d0", "1.0d0", odd)
        return f"({sign}*abs({x})**{n})"

    def result_name(self, index: int) -> str:
        return f"out({index + 1})"

    def lines(self, function: FunctionText) -> Iterator[str]:
        yield from (f"! {note}" for note in function.notes)
        signature = f"subroutine {function.name}({', '.join([*function.arguments, 'out'])})"
        yield from _wrapped(signature, " &", width=132)
        results = [(self.result_name(i), text) for i, text in enumerate(function.results)]
        statements = function.statements + results
        if any("ieee_value(" in text for _, text in statements):
            yield "    use ieee_arithmetic, only: ieee_value, ieee_quiet_nan, ieee_positive_inf"
        yield "    implicit none"
        yield from _declared("double precision, intent(in)", function.arguments)
        yield f"    double precision, intent(out) :: out({len(results)})"
        yield from _declared("double precision", [name for name, _ in function.statements])
        for name, text in statements:
            yield from _wrapped(f"    {name} = {text}", " &")
        yield f"end subroutine {function.name}"


def _declared(kind: str, names: list[str]) -> Iterator[str]:
    """One declaration a line, as a single one could need too many continuation lines."""
    if names:
        for line in _wrapped(", ".join(names), width=_WIDTH - len(kind) - 4):
            yield f"    {kind} :: {line.strip(' ,')}"


class Python(FunctionPrinter):
    title = "Python"
    sympy_printer = SciPyPrinter
    corrections: ClassVar = {"Max": "numpy.maximum({0}, {1})", "Min": "numpy.minimum({0}, {1})"}
    keywords = " ".join([*keyword.kwlist, "numpy scipy float"])
    logic: ClassVar = {
        **{"And": "numpy.logical_and({}, {})", "Or": "numpy.logical_or({}, {})"},
        **{"Not": "numpy.logical_not({})", "True": "True", "False": "False"},
    }
    not_a_number = "numpy.nan"
    is_nan = "numpy.isnan({0})"
    infinity = "numpy.inf"

    def select(self, condition: str, chosen: str, otherwise: str) -> str:
        return f"numpy.where({condition}, {chosen}, {otherwise})[()]"

    def result_name(self, index: int) -> str:
        return f"result[{index}]"

    def lines(self, function: FunctionText) -> Iterator[str]:
        yield "import numpy"
        if any(self.library[name].startswith("scipy") for name in self.called):
            yield "import scipy.special"
        yield from ("", "")
        yield from _wrapped(f"def {function.name}({', '.join(function.arguments)}):")
        yield from (f"    # {note}" for note in function.notes)
        for name in function.arguments:
            # The numbers that lie under a mask must not give results that look valid.
            filled = f"numpy.ma.asarray({name}, dtype=float).filled(numpy.nan)"
            yield from _bracketed(f"    {name} = ", f"numpy.asarray({filled})[()]")
        yield from _bracketed_body(function)


def _bracketed(start: str, text: str) -> Iterator[str]:
    """A statement of a language in which only an open bracket continues a line."""
    if len(start + text) <= _WIDTH:
        yield start + text
    else:
        yield from (f"{start}(", *_wrapped(f"        {text}"), "    )")


def _bracketed_body(function: FunctionText) -> Iterator[str]:
    """The statements and the return, which Python and Julia write alike."""
    for name, text in function.statements:
        yield from _bracketed(f"    {name} = ", text)
    if function.bare:
        yield from _bracketed("    return ", function.results[0])
        return
    yield "    return ("
    for text in function.results:
        yield from _wrapped(f"        {text},")
    yield "    )"


class Julia(FunctionPrinter):
    title = "Julia"
    sympy_printer = JuliaCodePrinter
    corrections: ClassVar = {
        **{"atan2": "atan({0}, {1})", "loggamma": "loggamma({0})"},
        **{"Max": "max({0}, {1})", "Min": "min({0}, {1})"},
    }
    keywords = """abstract baremodule begin break catch ccall const continue do else elseif end
        export false finally for function global if import in isa let local macro module mutable
        outer primitive public quote return struct true try type using where while Base Core Main
        float Inf NaN SpecialFunctions eval include"""
    power = "^"
    logic = _C_LOGIC | {"True": "true", "False": "false"}
    not_a_number = "NaN"
    infinity = "Inf"

    def result_name(self, index: int) -> str:
        return f"result[{index + 1}]"

    def lines(self, function: FunctionText) -> Iterator[str]:
        special = sorted(filter(re.compile("erf|gamma|bessel").search, self.called))
        if special:
            yield from (f"using SpecialFunctions: {', '.join(special)}", "")
        yield from (f"# {note}" for note in function.notes)
        yield from _wrapped(f"function {function.name}({', '.join(function.arguments)})")
        yield from (f"    {name} = float({name})" for name in function.arguments)
        yield from _bracketed_body(function)
        yield "end"


class Octave(FunctionPrinter):
    title = "Octave"
    sympy_printer = OctaveCodePrinter
    keywords = """arguments break case catch classdef continue do else elseif end end_try_catch
        end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction
        endif endmethods endparfor endproperties endspmd endswitch endwhile enumeration events for
        function global if methods otherwise parfor persistent properties return spmd switch try
        until unwind_protect unwind_protect_cleanup while nargin nargout varargin varargout ans
        double true false Inf NaN zeros size choose_branch"""
    taken_names = OCTAVE_LIBRARY
    times, over, power = ".*", "./", ".^"
    relations: ClassVar = {"!=": "~="}
    logic: ClassVar = {
        **{"And": "({}) & ({})", "Or": "({}) | ({})", "Not": "~({})"},
        **{"True": "true", "False": "false"},
    }
    not_a_number = "NaN"
    infinity = "Inf"

    def __init__(self) -> None:
        super().__init__()
        self._outputs: dict[int, str] = {}

    def select(self, condition: str, chosen: str, otherwise: str) -> str:
        self.called.add("Piecewise")
        return f"choose_branch({condition}, {chosen}, {otherwise})"

    def result_name(self, index: int) -> str:
        if index not in self._outputs:
            self._outputs[index] = self.identifiers.new(f"out{index + 1}")
        return self._outputs[index]

    def lines(self, function: FunctionText) -> Iterator[str]:
        outputs = [self.result_name(index) for index in range(len(function.results))]
        call = f"{function.name}({', '.join(function.arguments)})"
        yield from _wrapped(f"function [{', '.join(outputs)}] = {call}", " ...")
        yield from (f"    % {note}" for note in function.notes)
        yield from (f"    {name} = double({name});" for name in function.arguments)
        for name, text in [*function.statements, *zip(outputs, function.results)]:
            yield from _wrapped(f"    {name} = {text};", " ...")
        yield "end"
        if "Piecewise" in self.called:
            yield from _CHOOSE_BRANCH.splitlines()


# Multiplying by the condition would let a NaN in the other branch through.
_CHOOSE_BRANCH = """
function value = choose_branch(condition, chosen, value)
    blank = zeros(size(condition + chosen + value));
    condition = (condition + blank) ~= 0;
    chosen = chosen + blank;
    value = value + blank;
    value(condition) = chosen(condition);
end"""

LANGUAGES: dict[str, type[FunctionPrinter]] = {
    "c": C,
    "c99": C,
    "fortran": Fortran,
    "python": Python,
    "numpy": Python,
    "julia": Julia,
    "octave": Octave,
    "matlab": Octave,
}
