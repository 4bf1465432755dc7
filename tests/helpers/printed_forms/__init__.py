"""Small models, with their formulas as a paper would print them.

Five are the examples that the search was specified by. The printed forms of the others are
model-written, each before the search was run on it.
"""

from inspect import getmembers, isfunction

from . import dots, enzymes, mixed, motors
from .measure import form_length

MODELS = {
    name.replace("_", " "): build
    for module in (enzymes, motors, dots, mixed)
    for name, build in getmembers(module, isfunction)
    if build.__module__ == module.__name__
}

__all__ = ["MODELS", "form_length"]
