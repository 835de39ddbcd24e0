"""What a notebook shows of the results, and the pictures that the drawing functions return."""

import shutil

import pytest
from IPython.core.formatters import DisplayFormatter

import flucap
from project import DOMAINS
from small_families import FOLDER


def shown(result):
    return DisplayFormatter().format(result)[0]


@pytest.fixture(scope="module")
def solution():
    return flucap.solve(flucap.loads(flucap.generate_ferry(2)), objective="steps")


def test_answers_show_as_tables(solution):
    step = next(flucap.folao_steps(flucap.load(DOMAINS / "blocksworld-3.pfc")))
    for result, words in (
        (solution.why(solution.problem.start), "Q (steps)"),
        (flucap.evaluate(solution), "goal probability"),
        (step, "Round 1"),
    ):
        assert "<table" in shown(result)["text/html"] and words in shown(result)["text/html"]


def test_a_verdict_shows_its_counterexample_as_text(solution):
    result = flucap.verify(flucap.load_policy(DOMAINS / "ferry-faulty.policy"), [solution.problem], time_limit=None)
    assert "Refuted" in shown(result)["text/html"] and "&amp; waiting(Car)" in shown(result)["text/html"]


def test_a_proof_shows_its_assumptions_and_its_rank():
    problems = [flucap.loads(flucap.generate_ferry(cars)) for cars in (2, 3, 8)]
    result = flucap.verify(flucap.load_policy(FOLDER / "ferry.policy"), problems, time_limit=None)
    assert shown(result)["text/html"].count("<li>") == len(result.assumptions + result.definitions + result.rank) > 0


def test_without_a_path_a_drawing_function_returns_its_picture(solution, tmp_path):
    plot = flucap.plot_bounds(solution)
    low, high = plot.figure().axes[0].get_ylim()
    assert "image/png" in shown(plot) and all(low < point.lower < high for point in solution.history[1:])
    for graph in (flucap.draw_policy(solution), flucap.draw_rounds(flucap.folao_steps(solution.problem))):
        graph.save(tmp_path / "graph.dot")
        assert (tmp_path / "graph.dot").read_text() == graph.dot
        assert ("image/svg+xml" in shown(graph)) == bool(shutil.which("dot"))
