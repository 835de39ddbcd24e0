"""A folder uses only those before it. tests/prolog/layers.plt says the same of the Prolog core."""

import ast
import graphlib

from project import ROOT

PACKAGE = ROOT / "python" / "flucap"
LAYERS = [
    "core",
    "ppddl",
    "model",
    "planning",
    "results",
    "learning",
    "solving",
    "logic",
    "learned",
    "lab",
    "commands",
    "cli",
]
MODULES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def imports(module):
    """The modules of the package that one imports, inside functions too, and the libraries."""
    own, libraries = set(), set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            libraries |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            libraries.add(node.module.partition(".")[0])
        elif isinstance(node, ast.ImportFrom):
            base = module[: -node.level] + tuple(node.module.split(".") if node.module else ())
            own |= MODULES.keys() & {base, *((*base, alias.name) for alias in node.names)}
    return own, libraries


def test_a_layer_imports_only_those_before_it():
    layered = [module for module in MODULES if not module[0].startswith("__")]
    assert {module[0] for module in layered} == set(LAYERS)
    for module in layered:
        own, libraries = imports(module)
        assert [other for other in own if LAYERS.index(other[0]) > LAYERS.index(module[0])] == [], module
        assert "flucap" not in libraries, module


def test_no_modules_import_each_other():
    order = list(graphlib.TopologicalSorter({module: imports(module)[0] for module in MODULES}).static_order())
    assert order.index(("results", "documents")) < order.index(("results", "solution"))


def test_one_module_imports_pyswip():
    assert [module for module in MODULES if "pyswip" in imports(module)[1]] == [("core", "swipl")]
