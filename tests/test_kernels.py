"""Kernels give the same numbers as Python and as machine code."""

import os
import subprocess
import sys

from conftest import DOMAINS
from flucap.core.cache import read_code

SCRIPT = f"""
import flucap
from flucap.planning.kernels import exploration

print(exploration.hmax.load() and exploration.relaxed_plan.load() and exploration.dead_end_core.load())
solution = flucap.solve(flucap.load({str(DOMAINS / "glacier.pddl")!r}), algorithm="rules", objective="steps")
print(solution.lower, solution.upper, solution.rules)
"""


def test_machine_code_changes_no_result(tmp_path):
    def output(*arguments, **settings):
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)} | settings
        return subprocess.check_output([sys.executable, *arguments], env=environment, text=True).split("\n", 1)

    is_compiled, plain = output("-c", SCRIPT, FLUCAP_NO_COMPILE="1")
    assert is_compiled == "False" and not list(tmp_path.iterdir())
    output("-m", "flucap.core.compiler", "flucap.planning.kernels.exploration.hmax")
    assert output("-c", SCRIPT) == ["True", plain]
    code = next(tmp_path.rglob("*.o"))
    assert read_code(code)
    code.write_bytes(code.read_bytes()[:-1])
    assert read_code(code) is None


def test_the_compiled_core_is_used_only_while_it_is_whole(tmp_path):
    def solved():
        script = f"import flucap; print(flucap.solve(flucap.load({str(DOMAINS / 'glacier.pddl')!r})).value)"
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
        return done.stdout, done.stderr

    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-m", "flucap.core.swipl"], env=environment, check=True)
    (compiled,) = tmp_path.rglob("*.qlf")
    assert solved() == ("0.9025\n", "")
    compiled.write_bytes(compiled.read_bytes()[:5000])
    assert solved() == ("0.9025\n", "")
