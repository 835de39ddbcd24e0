"""Results as a person reads them: listed, drawn, and in a notebook."""

import csv
import re
import shutil

import pytest

import flucap
from flucap.cli import run
from project import DOMAINS, ROOT, compiled

FIXTURES = ROOT / "tests" / "fixtures"


def listed(path, capsys, *options):
    assert run(["policy", str(path), *options]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("options", [{}, {"horizon": 9}, {"algorithm": "fovi"}, {"states": "open"}], ids=str)
def test_a_table_is_listed_likeliest_first(blocks, tmp_path, capsys, options):
    solution = flucap.solve(blocks, **options)
    solution.save(tmp_path / "policy.json")
    rows = list(csv.DictReader(listed(tmp_path / "policy.json", capsys, "--format", "csv").splitlines()))
    odds = [float(row["odds"]) for row in rows]
    assert odds == sorted(odds, reverse=True) and odds[0] == 1 and (odds[-1] == 0) == ("algorithm" in options)
    assert float(rows[0]["value"]) == pytest.approx(solution.value, abs=1e-3) and rows[0]["action"].startswith("lift(")
    assert len({(row["state"], row.get("steps left")) for row in rows}) == len(rows) > 10
    assert "goal" in {row["action"] for row in rows}


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.json")), ids=lambda path: path.name)
def test_every_kind_of_saved_file_is_listed_in_every_format(path, capsys):
    for format, mark in {"text": "---", "markdown": "|:--", "latex": r"\midrule", "csv": "state"}.items():
        text = listed(path, capsys, "--format", format, "--max-states", "2")
        assert mark in text and "some #" not in text and (format != "latex" or text.isascii())


def test_pictures_have_variables_and_colors(blocks):
    assert "red(" in flucap.policy_graph(flucap.solve(blocks))
    assert "red(" in flucap.policy_graph(flucap.solve(blocks, abstraction=False))
    uncovering = flucap.policy_graph(flucap.solve(flucap.load(DOMAINS / "uncover.pfc")))
    assert "some" not in uncovering and "X" in uncovering


def test_a_notebook_shows_tables_and_plots(tmp_path):
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    problem = flucap.loads((DOMAINS / "logistics.pddl").read_text())
    results = flucap.Experiment({"<i>": problem}, {"default": {}}, runs=2).run(tmp_path)
    for shown in (flucap.solve(problem), flucap.fovi(problem), results, flucap.load_results(tmp_path)):
        html = formatter.format(shown)[0]["text/html"]
        assert "<table>" in html and "data:image/png" in html and "<i>" not in html


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder, problem = tmp_path_factory.mktemp("large"), flucap.loads(flucap.generate(15, 3))
    flucap.solve(problem).save(folder / "table.json")
    flucap.fovi(problem, iterations=3).save(folder / "values.json")
    return folder


@pytest.mark.parametrize("name", ["table.json", "values.json"])
def test_long_states_are_wrapped_and_what_they_share_is_said_once(large, capsys, name):
    short, whole = (listed(large / name, capsys, *options) for options in ([], ["--whole"]))
    assert max(map(len, (short + whole).splitlines())) <= 120 and 1.5 * len(short) < len(whole)
    assert short.count("red(") == len(set(re.findall(r"red\(\w+\)", short))) > 0 and "≠" not in short


def test_an_abridged_row_says_the_same_as_the_whole_one(large, capsys):
    rows = list(csv.DictReader(listed(large / "table.json", capsys, "--format", "csv").splitlines()))
    _, shared, table = listed(large / "table.json", capsys, "--format", "markdown").split("\n\n")
    shared = shared.removeprefix("Every state also has ").rstrip(".")
    space = flucap.Space(flucap.load_policy(large / "table.json").problem)

    def state(text):
        """The variables become different objects of their colors."""
        atoms = [(name, *terms.split(", ")) for name, terms in re.findall(r"(\w+)\(([^()]*)\)", text)]
        unused = sorted(fact for fact in space.starts[0][1].member if fact[0] not in ("on", "holding"))
        names = {"table": "table"}
        for color, variable in (atom for atom in atoms if atom[0] not in ("on", "holding")):
            unused.remove(fact := next(fact for fact in unused if fact[0] == color))
            names[variable] = fact[1]
        return space.state({(name, *map(names.get, terms)) for name, *terms in atoms})

    listed_states = []
    for row, line in zip(rows, table.splitlines()[2:], strict=True):
        parent, cell = re.match(r"\|.*?\| (?:row (\d+))?(.*?)\|", line).groups()
        added, _, removed = cell.partition("−")
        own, gone = (set(re.findall(r"\w+\([^()]*\)", text)) for text in (added, removed))
        listed_states.append((listed_states[int(parent) - 1] if parent else set()) - gone | own)
        assert state(" ∘ ".join([*listed_states[-1], shared])) == state(row["state"])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("name", ["table.json", "values.json"])
def test_the_latex_fits_the_page(large, capsys, tmp_path, name):
    body = listed(large / name, capsys, "--format", "latex")
    assert "Overfull" not in compiled(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}", tmp_path
    )
