"""Imports run one way, and the public names are the ones listed."""

import ast
import graphlib
import importlib.util
import inspect
from collections import Counter
from pathlib import Path

import sympy_markov_currents as mc

ROOT = Path(mc.__file__).parent
BASE = {"errors", "settings", "limits", "domains"}
MAY_IMPORT = {
    "errors": set(),
    "settings": {"errors"},
    "limits": {"errors", "settings"},
    "domains": BASE,
    "kernels": BASE,
    "network": BASE | {"kernels"},
    "quantum": BASE | {"network", "kernels"},
    "statistics": BASE | {"network", "kernels", "quantum"},
    "export": BASE | {"network", "kernels", "quantum", "statistics"},
    "physics": BASE | {"network", "kernels", "statistics", "export"},
    "plotting": BASE | {"network", "kernels", "statistics", "export"},
    "storage": {"errors", "export"},
    "models": {"physics"},
}


def module_name(path):
    parts = path.relative_to(ROOT.parent).with_suffix("").parts
    return ".".join(parts[:-1] if parts[-1] == "__init__" else parts)


MODULES = {module_name(path): path for path in ROOT.rglob("*.py")}


def own_imports(path, node):
    package = module_name(path.parent / "__init__.py")
    for statement in ast.walk(node):
        if isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            source = importlib.util.resolve_name(relative, package)
            names = [f"{source}.{alias.name}" for alias in statement.names]
            yield from ({name if name in MODULES else source for name in names} & MODULES.keys())
        elif isinstance(statement, ast.Import):
            yield from ({alias.name for alias in statement.names} & MODULES.keys())


TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in MODULES.items()}
IMPORTS = {name: set(own_imports(MODULES[name], tree)) for name, tree in TREES.items()}


def layer(module):
    return [*module.split("."), None][1]


def test_imports_run_one_way():
    links = {(layer(name), layer(other)) for name in IMPORTS for other in IMPORTS[name]}
    assert ("statistics", "kernels") in links
    assert not {(a, b) for a, b in links if a and a != b and b not in MAY_IMPORT[a]}
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_no_function_imports_from_the_package():
    for name, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                assert not list(own_imports(MODULES[name], node)), (name, node.name)


def test_the_public_names_are_listed_and_documented():
    public = {
        name
        for name, value in vars(mc).items()
        if not name.startswith("_") and (name in mc.__all__ or not inspect.ismodule(value))
    }
    assert public == set(mc.__all__)
    assert all(getattr(mc, name).__doc__ for name in public)


def test_no_two_files_or_classes_share_a_name():
    files = [path.name for path in MODULES.values() if path.name != "__init__.py"]
    nodes = (node for tree in TREES.values() for node in tree.body)
    classes = [node.name for node in nodes if isinstance(node, ast.ClassDef)]
    assert [name for name, count in Counter(files + classes).items() if count > 1] == []


def test_private_attributes_of_numbers_stay_in_the_domains():
    private = {"_mpf_", "_mpc_", "_prec", "_from_args"}
    touching = {
        layer(name)
        for name, tree in TREES.items()
        if any(getattr(node, "attr", None) in private for node in ast.walk(tree))
    }
    assert touching == {"domains"}
