"""Small models, with their formulas as a paper would print them.

The printed forms are model-written. Most were written down before the search was run on them,
and the search was then tuned on them all.
"""

from inspect import getmembers, isfunction

from . import beyond_graphs, dots, enzymes, mixed, motors, symmetric_forces
from .measure import form_length

MODELS = {
    name.replace("_", " "): build
    for module in (enzymes, motors, dots, mixed, symmetric_forces, beyond_graphs)
    for name, build in getmembers(module, isfunction)
    if build.__module__ == module.__name__ and not name.startswith("_")
}

__all__ = ["MODELS", "form_length"]
