"""A folder uses only what stands before it, at every depth. tests/prolog/layers.plt says that of the Prolog core."""

import ast
import graphlib
from collections import Counter

import pytest

from project import ROOT

PACKAGE = ROOT / "python" / "flucap"
LAYERS = {
    "": "core formatting ppddl model kernels mdp policies execution planning verification learning solving logic "
    "acting views interop lab commands cli",
    "planning": "settings interfaces graph abstract_states folao fovi relaxation bounds greedy rules search "
    "state_guide solvers schedule configurations progress run finishing",
    "verification": "settings logic theory family refuter proof findings verifier",
    "learning": "settings examples features search text trials plans simplifying selection editing "
    "from_plans from_examples stages first_policy",
}
"""The order of the parts of a folder. In any other folder the parts may have any order, but no cycle."""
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


def uses_within(folder):
    """For each file or folder directly inside a folder, the others there that it imports from."""
    depth, uses = len(folder), {}
    for module in MODULES:
        if module[:depth] == folder and len(module) > depth and not module[depth].startswith("__"):
            inside = {other[depth] for other in imports(module)[0] if other[:depth] == folder}
            uses.setdefault(module[depth], set()).update(inside - {module[depth], "__init__"})
    return uses


@pytest.mark.parametrize("folder", sorted({module[:-1] for module in MODULES}), ids="/".join)
def test_a_part_of_a_folder_imports_only_those_before_it(folder):
    uses = uses_within(folder)
    order = LAYERS.get("/".join(folder), "").split() or list(graphlib.TopologicalSorter(uses).static_order())
    assert sorted(order) == sorted(uses)
    assert [(part, used) for part in uses for used in uses[part] if order.index(used) > order.index(part)] == []


def test_no_module_gets_around_the_layers_by_importing_the_whole_package():
    assert [module for module in MODULES if "flucap" in imports(module)[1]] == []


def test_a_solver_knows_no_other_solver_and_no_particular_bound():
    solvers = [module for module in MODULES if module[:2] == ("planning", "solvers")]
    used = {other for solver in solvers for other in imports(solver)[0]}
    assert {other[2] for other in used if other[:2] in [("planning", "solvers"), ("planning", "bounds")]} == {
        "portfolio"
    }


def test_code_that_runs_or_explains_a_policy_knows_no_kind_of_policy():
    users = [module for module in MODULES if module[0] in ("execution", "acting")]
    users.remove(("execution", "reached_states"))  # this lists a table
    users += [
        ("solving", "why"),
        ("planning", "solvers", "given_policy"),
        ("commands", "simulate"),
        ("commands", "why"),
    ]
    used = {other[1] for user in users for other in imports(user)[0] if other[0] == "policies"}
    assert used == {"policy", "functions"}  # the second has as_policy, which wraps a user's function


def test_no_two_classes_have_one_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in MODULES.values()]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_one_module_imports_pyswip():
    assert [module for module in MODULES if "pyswip" in imports(module)[1]] == [("core", "swipl")]
