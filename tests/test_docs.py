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

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def squeezed(text):
    return re.sub(r"in [\d.]+ s\n|[\s;]|\.(?!\d)", "", text)


@pytest.mark.parametrize(("page", "problem"), [("toplevel", "blocksworld-5"), ("watching", "blocksworld-3")])
def test_the_tutorials_queries_give_its_answers(page, problem, elsewhere):
    typed, expected = "", ""
    for exchange in "".join(blocks(f"docs/tutorials/{page}.md", "prolog")).split("?- ")[1:]:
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
    (elsewhere["cwd"] / "ferry.policy").write_text(blocks("docs/guides/proofs.md", "prolog")[0])
    done = subprocess.run(["sh", "-e"], input="\n".join(blocks("docs/guides/proofs.md", "sh")), **elsewhere)
    shown = [block.partition("\n")[0] for block in blocks("docs/guides/proofs.md", "text")]
    assert done.returncode == 0 and all(line in done.stdout for line in [*shown, "meets the assumptions"]), done.stderr
    done = subprocess.run([sys.executable, "-c", *blocks("docs/guides/proofs.md", "python")], **elsewhere)
    assert done.stdout.startswith("proven") and done.stdout.endswith("True\n"), done.stderr


def test_the_commands_for_general_policies_run(elsewhere):
    script = "\n".join(["flucap examples", *blocks("docs/guides/learning.md", "sh")])
    done = subprocess.run(["sh", "-e"], input=hurried(script), **elsewhere)
    assert done.returncode == 0 and "best possible" in done.stdout, done.stderr


@pytest.mark.parametrize("page", ["docs/guides/learning.md", "docs/reference/policy-language.md"])
def test_the_general_policies_that_are_shown_work(page):
    (text,) = blocks(page, "prolog")
    problem = flucap.generate(30) if "lift" in text else flucap.generate_ferry(30)
    policy = flucap.GeneralPolicy(text)
    assert flucap.simulate(policy, flucap.loads(problem), runs=3).goal_rate == 1


def is_shown(block, printed):
    """Every line of the block is in the output, except for times and for what the page leaves out."""
    return all(line.partition(" expanded in ")[0] in printed for line in block.splitlines())


def with_the_shown_policy(page, script):
    """What is learned depends on the machine's speed. So the commands after `learn` get the page's own list."""
    (rules,) = blocks(page, "prolog")
    replace = f"cat > \\2 <<'END'\ngeneral_policy(version(2), objective(steps)).\n{rules}END"
    return hurried(re.sub(r"(flucap learn .* --save (\S+))", f"\\1\n{replace}", script))


def test_the_readmes_first_screen_ends_in_its_proof(elsewhere):
    script = with_the_shown_policy("README.md", blocks("README.md", "sh")[0]) + "flucap verify ferry.policy ferry.pddl"
    done = subprocess.run(["sh", "-e"], input=script, **elsewhere)
    assert done.returncode == 0 and is_shown(*blocks("README.md", "text"), done.stdout), done.stdout + done.stderr
    assert squeezed(*blocks("README.md", "lisp")) in squeezed((elsewhere["cwd"] / "ferry.pddl").read_text())
    assert len((ROOT / "README.md").read_text(encoding="utf-8").split()) <= 900


def test_the_first_tutorial_leads_from_a_domain_to_a_proof_and_a_table(elsewhere):
    page = "docs/tutorials/your-domain.md"
    done = subprocess.run(["sh", "-e"], input=with_the_shown_policy(page, "".join(blocks(page, "sh"))), **elsewhere)
    assert done.returncode == 0, done.stderr
    assert [block for block in blocks(page, "text") if not is_shown(block, done.stdout)] == []
    assert "meets the assumptions" in done.stdout and re.search(r"\| test/p200.pddl +\|", done.stdout)


def test_the_guide_to_solving_runs(elsewhere):
    page = "docs/guides/solving.md"
    done = subprocess.run(["sh", "-e"], input="".join(blocks(page, "sh")), **elsewhere)
    assert done.returncode == 0 and is_shown(blocks(page, "text")[0], done.stdout), done.stderr


def test_the_pfc_example_is_a_whole_problem():
    (text,) = blocks("docs/reference/input.md", "prolog")
    assert flucap.solve(flucap.loads(text)).value == pytest.approx(10 - 4 / 3)


@pytest.mark.parametrize("page", ["docs/guides/python.md", "docs/guides/learning.md"])
def test_the_python_examples_run(page, elsewhere):
    shutil.copytree(DOMAINS, elsewhere["cwd"] / "domains")
    done = subprocess.run([sys.executable, "-c", hurried("\n".join(blocks(page, "python")))], **elsewhere)
    assert done.returncode == 0 and done.stdout, done.stderr


def test_the_worked_study_runs_from_python_and_from_its_file(elsewhere):
    (folders, _), (study, _), (table,), (file,) = (
        blocks("docs/guides/experiments.md", own) for own in ("sh", "python", "text", "toml")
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
    folders, study = (blocks("docs/guides/experiments.md", own)[1] for own in ("sh", "python"))
    assert len(study.splitlines()) < 15
    subprocess.run(["sh", "-e"], input=folders.replace("10 30 90", "4 8"), check=True, **elsewhere)
    quick = study.replace('"train": ', '"learning_time_limit": 8, "verify": False, "train": ')
    done = subprocess.run([sys.executable, "-c", quick], **elsewhere)
    assert re.search(r"all +\| +2 \|.*\|.*\| +\*\*2\*\* \|", done.stdout), done.stderr
    assert "the policy reaches the goal" in done.stdout and (elsewhere["cwd"] / "scaling.pdf").exists()


def test_the_page_on_debugging_mends_its_policy(elsewhere):
    done = subprocess.run(["sh", "-e"], input=hurried("\n".join(blocks("docs/guides/debugging.md", "sh"))), **elsewhere)
    assert done.returncode == 0, done.stderr
    assert [block for block in blocks("docs/guides/debugging.md", "text") if block not in done.stdout] == []
    assert blocks("docs/guides/debugging.md", "prolog")[0] in (DOMAINS / "ferry-faulty.policy").read_text()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists() and (not heading or heading in anchors(linked)), f"{target}#{heading}"


def test_the_pages_that_the_source_names_exist():
    sources = [*ROOT.glob("python/flucap/**/*.py"), *ROOT.glob("prolog/**/*.pl"), *DOMAINS.iterdir()]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text(encoding="utf-8"))}
    assert named and [page for page in named if not (ROOT / page).exists()] == []
