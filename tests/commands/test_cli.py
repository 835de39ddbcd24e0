import json
import os
import subprocess
import sys

import pytest

from flucap.cli import run
from project import DOMAINS, PROBLEMS, command

BLOCKS = [str(DOMAINS / "blocksworld-5.pddl"), str(DOMAINS / "blocksworld.pddl")]


def test_json_is_one_object_on_stdout():
    done = command("solve", *BLOCKS, "--json", "--objective", "steps")
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert result.keys() >= {"status", "value", "lower", "upper", "objective", "expanded", "seconds"}
    assert (result["status"], result["objective"], result["value"]) == ("optimal", "steps", result["upper"])


def test_the_summary_has_the_first_action(capsys):
    assert run(["solve", str(DOMAINS / "logistics.pddl")]) == 0
    assert "first action  (drive v1 east " in capsys.readouterr().out


def test_translate_writes_what_solve_reads(capsys, write):
    path = write(command("translate", *BLOCKS).stdout, "blocks.pfc")
    assert run(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(493.666667)


def test_check_takes_a_domain_alone(capsys):
    assert run(["check", BLOCKS[1]]) == 0
    assert "without a problem" in capsys.readouterr().out


def test_without_prolog_it_says_how_to_install(tmp_path):
    (tmp_path / "pyswip.py").write_text("raise RuntimeError('SWI-Prolog not found')")
    done = command("solve", *BLOCKS, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 1
    assert "apt-get install swi-prolog-nox" in done.stderr and "Traceback" not in done.stderr


def test_importing_the_package_starts_nothing():
    script = "import flucap, sys; print({'pyswip', 'scipy', 'lark'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("path", [*PROBLEMS, *sorted(DOMAINS.glob("*.p[df]*"))], ids=lambda path: path.name)
def test_check_accepts_every_example(path, capsys):
    domain = [DOMAINS / "blocksworld.pddl"] if path.name == "blocksworld-5.pddl" else []
    assert run(["check", *map(str, [*domain, path])]) == 0 and capsys.readouterr().out.startswith("ok: ")
