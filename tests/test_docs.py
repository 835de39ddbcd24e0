"""What the manual shows is what happens."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import flucap
from project import DOMAINS, ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def squeezed(text):
    return re.sub(r"in [\d.]+ s\n|[\s;]|\.(?!\d)", "", text)


@pytest.mark.parametrize(("page", "problem"), [("tutorial", "blocksworld-5"), ("watching", "blocksworld-3")])
def test_the_tutorials_queries_give_its_answers(page, problem, elsewhere):
    typed, expected = "", ""
    for exchange in "".join(blocks(f"docs/{page}.md", "prolog")).split("?- ")[1:]:
        query, answer = exchange.split(".\n", 1)
        typed += f"{query}.\n" + ";\n" * answer.count(" ;\n") + ".\n" * answer.rstrip().endswith(" .")
        expected += answer
    command = ["swipl", "-q", ROOT / "prolog" / "flucap.pl", DOMAINS / f"{problem}.pfc"]
    done = subprocess.run(
        command, input=typed.encode(), capture_output=True, env=elsewhere["env"] | {"LC_ALL": "C.UTF-8"}
    )
    warnings = re.compile(r"^Warning: .*\n", re.MULTILINE)
    assert squeezed(done.stderr.decode()) == squeezed("".join(warnings.findall(expected)))
    assert squeezed(done.stdout.decode().partition("\n")[2]) == squeezed(warnings.sub("", expected)) != ""


@pytest.fixture
def elsewhere(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "capture_output": True, "text": True}


def hurried(text):
    """Learning gets less work to do, and a large problem is not that large."""
    text = re.sub(r"(flucap learn .*)", r"\1 --time-limit 8 --no-verify || test $? -eq 1", text)
    text = re.sub(r"(flucap solve .*--policy .*)", r"\1 --time-limit 3", text)
    return re.sub(r"--cars \d{3,}", "--cars 30", text).replace("time_limit=10)", "time_limit=3)")


def test_the_page_on_proofs_gets_its_verdicts(elsewhere):
    """The lines of a proof may differ with the solvers' versions, so only the verdicts are compared."""
    (elsewhere["cwd"] / "ferry.policy").write_text(blocks("docs/proofs.md", "prolog")[0])
    done = subprocess.run(["sh", "-e"], input="\n".join(blocks("docs/proofs.md", "sh")), **elsewhere)
    shown = [block.partition("\n")[0] for block in blocks("docs/proofs.md", "text")]
    assert done.returncode == 0 and all(line in done.stdout for line in [*shown, "meets the assumptions"]), done.stderr
    done = subprocess.run([sys.executable, "-c", *blocks("docs/proofs.md", "python")], **elsewhere)
    assert done.stdout.startswith("proven") and done.stdout.endswith("True\n"), done.stderr


def test_the_commands_for_general_policies_run(elsewhere):
    script = "\n".join(["flucap examples", *blocks("docs/learning.md", "sh")])
    done = subprocess.run(["sh", "-e"], input=hurried(script), **elsewhere)
    assert done.returncode == 0 and "best possible" in done.stdout, done.stderr


@pytest.mark.parametrize("page", ["README.md", "docs/learning.md"])
def test_the_general_policies_that_are_shown_work(page):
    (text,) = blocks(page, "prolog")
    problem = flucap.generate(30) if "lift" in text else flucap.generate_ferry(30)
    policy = flucap.GeneralPolicy(text if "general_policy" in text else f"general_policy(version(1)).\n{text}")
    assert flucap.simulate(policy, flucap.loads(problem), runs=3).goal_rate == 1


def test_the_readmes_commands_run(elsewhere):
    lines = [line for block in blocks("README.md", "sh") for line in block.splitlines() if line.startswith("flucap ")]
    script = hurried("\n".join(line for line in lines if "shell" not in line))
    done = subprocess.run(["sh", "-e"], input=script, **elsewhere)
    assert done.returncode == 0, done.stderr
    (shown,) = blocks("README.md", "text")
    assert shown.rpartition(" in ")[0] in done.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/learning.md"])
def test_the_python_examples_run(page, elsewhere):
    shutil.copytree(DOMAINS, elsewhere["cwd"] / "domains")
    done = subprocess.run([sys.executable, "-c", hurried("\n".join(blocks(page, "python")))], **elsewhere)
    assert done.returncode == 0 and done.stdout, done.stderr


def test_the_worked_study_runs_from_python_and_from_its_file(elsewhere):
    (folders, _), (study, _), (table,), (file,) = (
        blocks("docs/experiments.md", own) for own in ("sh", "python", "text", "toml")
    )
    subprocess.run(["sh", "-e"], input=folders, check=True, **elsewhere)
    done = subprocess.run([sys.executable, "-c", study], **elsewhere)
    assert (done.stdout.strip(), done.stderr) == (table.strip(), "") and len(study.splitlines()) < 15
    assert (elsewhere["cwd"] / "cactus.pdf").exists() and "addplot" in (elsewhere["cwd"] / "scatter.tex").read_text()
    (elsewhere["cwd"] / "study.toml").write_text(file)
    done = subprocess.run(["flucap", "experiment", "study.toml", "--out", "study", "--workers", "2"], **elsewhere)
    assert re.search(r"all +6 +\*6 +\*6", done.stdout) and "6/6 cells, about 0:00:00 left" in done.stderr
    written = {path.name for path in (elsewhere["cwd"] / "study" / "reports").iterdir()}
    assert written >= {"cells.csv", "coverage.tex", "times.md", "scatter.png", "scatter.pdf", "scatter.tex"}


def test_the_study_of_a_general_policy_is_short_and_runs(elsewhere):
    folders, study = (blocks("docs/experiments.md", own)[1] for own in ("sh", "python"))
    assert len(study.splitlines()) < 15
    subprocess.run(["sh", "-e"], input=folders.replace("10 30 90", "4 8"), check=True, **elsewhere)
    quick = study.replace('"train": ', '"learning_time_limit": 8, "verify": False, "train": ')
    done = subprocess.run([sys.executable, "-c", quick], **elsewhere)
    assert re.search(r"all +\| +2 \|.*\|.*\| +\*\*2\*\* \|", done.stdout), done.stderr
    assert "the policy reaches the goal" in done.stdout and (elsewhere["cwd"] / "scaling.pdf").exists()


def test_the_page_on_debugging_mends_its_policy(elsewhere):
    done = subprocess.run(["sh", "-e"], input=hurried("\n".join(blocks("docs/debugging.md", "sh"))), **elsewhere)
    assert done.returncode == 0, done.stderr
    assert [block for block in blocks("docs/debugging.md", "text") if block not in done.stdout] == []
    assert blocks("docs/debugging.md", "prolog")[0] in (DOMAINS / "ferry-faulty.policy").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, heading in re.findall(r"\]\((?!http)([^)#]+)(#([^)]+))?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
        assert not heading or f"# {heading.replace('-', ' ')}\n" in (page.parent / target).read_text(
            "utf-8"
        ).lower().replace(",", "").replace("*", "")
