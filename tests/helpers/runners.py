"""Compile and run generated source. Each runner returns one list of results for each point."""

import re
import subprocess

import numpy as np
import scipy.special
from tools import require


def _run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr[:3000]
    return done.stdout


def _table(output, count):
    return np.array(output.split(), dtype=float).reshape(-1, count).tolist()


def run_c(source, name, points, count, folder):
    calls = "".join(
        f"{name}({''.join(f'{value!r}, ' for value in point)}out);\n"
        f'for (int i = 0; i < {count}; i++) printf("%.17g\\n", out[i]);\n'
        for point in points
    )
    signature = f"void {name}({'double, ' * len(points[0])}double *);"
    main = f"#include <stdio.h>\n{signature}\nint main(void) {{ double out[{count}];\n{calls}}}\n"
    (folder / "function.c").write_text(source)
    (folder / "main.c").write_text(main)
    strict = ["-std=c99", "-pedantic", "-Wall", "-Werror"]
    _run(folder, require("gcc"), *strict, "function.c", "main.c", "-lm", "-o", "main")
    return _table(_run(folder, folder / "main"), count)


def run_fortran(source, name, points, count, folder):
    lines = ["program main", "implicit none", f"double precision :: out({count})"]
    for point in points:
        values = [f"{value:.17e}, &".replace("e", "d") for value in point]
        lines += [f"call {name}( &", *values, "out)", "print '(es26.17e3)', out"]
    (folder / "main.f90").write_text("\n".join([source, *lines, "end program main\n"]))
    _run(folder, require("gfortran"), "-std=f2008", "-Werror", "main.f90", "-o", "main")
    return _table(_run(folder, folder / "main"), count)


def run_octave(source, name, points, count, folder):
    """All points at once, as arrays."""
    columns = ", ".join(str(list(column)) for column in zip(*points))
    (folder / f"{name}.m").write_text(source)
    (folder / "main.m").write_text(
        f"r = cell(1, {count}); [r{{:}}] = {name}({columns});\n"
        f"for i = 1:{count} printf('%.17g\\n', r{{i}} + zeros(1, {len(points)})); end\n"
    )
    output = _run(folder, require("octave"), "--no-gui", "--norc", "--no-history", "-q", "main.m")
    return np.transpose(_table(output, len(points))).tolist()


def run_python(source, name, points, count, folder):
    """All points at once, as arrays."""
    scope = {}
    exec(source, scope)
    with np.errstate(all="ignore"):
        results = scope[name](*zip(*points))
    assert len(results) == count
    return np.transpose([np.broadcast_to(result, len(points)) for result in results]).tolist()


def run_julia_as_python(source, name, points, count, folder):
    """Julia's arithmetic reads as Python's does, once a few tokens are exchanged.

    This checks the values and the brackets, though not that Julia accepts the text.
    """
    text = re.sub(r"^(using .*|end|#.*)$", "", source, flags=re.MULTILINE)
    text = re.sub(r"function (\w+\([^)]*\))", r"def \1:", text)
    tokens = {"^": "**", "&&": "and", "||": "or", "!(": "not (", "lambda": "lambda_in_julia"}
    for julia, python in tokens.items():
        text = text.replace(julia, python)
    while "?" in text:
        text = _first_choice_as_python(text)
    scope = vars(np) | vars(scipy.special) | {"max": np.maximum, "min": np.minimum, "NaN": np.nan}
    scope |= {f"a{f}": scope[f"arc{f}"] for f in ("sin", "cos", "sinh", "cosh", "tanh")}
    scope |= {"atan": lambda y, x=1.0: np.arctan2(y, x), "besseli": scipy.special.iv}
    exec(text, scope)
    return [list(scope[name](*point)) for point in points]


def _first_choice_as_python(text):
    def at_same_depth(start, direction, wanted):
        depth, position = 0, start + direction
        while depth or text[position] != wanted:
            depth += {"(": 1, ")": -1}.get(text[position], 0)
            position += direction
        return position

    mark = text.index("?")
    opening, colon = at_same_depth(mark, -1, "(") + 1, at_same_depth(mark, 1, ":")
    return (
        f"{text[:opening]}{text[mark + 1 : colon]} if {text[opening:mark]} else{text[colon + 1 :]}"
    )


RUNNERS = {
    "c": run_c,
    "fortran": run_fortran,
    "python": run_python,
    "octave": run_octave,
    "julia": run_julia_as_python,
}
