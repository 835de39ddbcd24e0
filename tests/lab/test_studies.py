"""Experiments with general policies: learning, the agent, generators, and the reports that compare them."""

import csv
import dataclasses
import functools
import io
import json
import shutil

import pytest

import flucap
from flucap import Experiment
from flucap.cli import run
from project import DOMAINS, ROOT, compiled
from small_families import FOLDER

FERRY = FOLDER / "ferry.policy"
LOOPING = flucap.GeneralPolicy("general_policy(version(1), objective(steps)). sail(A, B).")
COLUMNS = {"value", "exact", "goal_probability", "expected_steps", "failure", "simulated", "wall_seconds", "seconds"}


def ferries(*sizes):
    return {f"ferry/{cars}": functools.partial(flucap.generate_ferry, cars) for cars in sizes}


def rows(table):
    return list(csv.DictReader(io.StringIO(table)))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    configurations = {
        "list": {"planner": "evaluate", "policy": FERRY},
        "loops": {"planner": "evaluate", "policy": LOOPING},
        "agent": {"planner": "agent", "policy": FERRY},
        "function": {
            "planner": lambda problem, objective: flucap.load_policy(FERRY).for_problem(problem).action,
            "objective": "steps",
        },
        "solve": {"objective": "steps"},
    }
    return Experiment(ferries(1, 3), configurations, seeds=[1, 2], runs=5).run(
        tmp_path_factory.mktemp("study"), workers=2
    )


def test_all_planners_fill_the_same_columns(study):
    assert all(result.metrics.keys() >= COLUMNS for result in study)
    assert {own.problem: own.figure("objects") for own in study} == {"ferry/1": 4, "ferry/3": 6}
    simulated = {own.configuration for own in study if own.is_simulated("value")}
    assert simulated == {"agent", "function"}


def test_solved_can_mean_reaching_the_goal_and_each_table_says_so(study):
    usual, optimal = (flucap.coverage_table(study, "csv", solved=solved) for solved in (None, "optimal"))
    assert [list(rows(table)[-1].values())[2:] for table in (usual, optimal)] == [list("20222"), list("00002")]
    text = " ".join(flucap.coverage_table(study).split())
    assert "proven optimal, for solve; the policy reaches the goal, for list, loops, agent, function" in text
    assert "the policy loops: 4 of loops" in text and "simulated runs, which proves nothing: 4 of agent" in text
    assert all(
        "Solved means" in table(study) for table in (flucap.ratio_table, flucap.overview_table, flucap.quality_table)
    )
    with pytest.raises(flucap.InputError, match="did you mean 'goal'"):
        flucap.coverage_table(study, solved="gaol")


def test_an_estimate_is_marked_and_a_loop_is_named(study):
    for table in (flucap.summary_table(study, "value"), flucap.results_table(study, ["value"])):
        assert "≈" in table.partition("≈ marks")[0] and " loop" in table.partition("≈ marks")[0].replace("loops", "")
    assert rows(flucap.summary_table(study, "value", "csv"))[0]["simulated"] == "agent function"


def test_the_quality_score_is_the_best_known_cost_over_a_cells_own(study, tmp_path):
    own = [result for result in study if result.configuration in ("list", "loops") and result.problem == "ferry/3"]
    assert list(rows(flucap.quality_table(own, "csv"))[-1].values())[2:] == ["1.0", "0.0"]
    first = own[:1]
    (tmp_path / "best.json").write_text(json.dumps({"ferry/3.pddl": first[0].figure("value") / 2}))
    assert rows(flucap.quality_table(first, "csv", best=tmp_path / "best.json"))[-1]["list"] == "0.5"


def test_a_scaling_plot_has_intervals_over_the_seeds_and_no_point_where_a_cell_fails(study, tmp_path):
    for suffix in ("csv", "png", "tex"):
        flucap.plot_scaling(study, tmp_path / f"scaling.{suffix}")
    points = rows((tmp_path / "scaling.csv").read_text())
    assert {(own["series"], own["objects"]) for own in points if own["series"] in ("list", "loops")} == {
        ("list", "4.0"),
        ("list", "6.0"),
    }
    values = [own.figure("value") for own in study if (own.problem, own.configuration) == ("ferry/3", "agent")]
    (point,) = (own for own in points if (own["series"], own["objects"]) == ("agent", "6.0"))
    assert float(point["steps"]) == pytest.approx(sum(values) / 2) and point["simulated"] == "True"
    assert float(point["high"]) - float(point["steps"]) == pytest.approx(12.7062 * abs(values[0] - values[1]) / 2, 1e-4)


def test_plots_of_forty_domains_have_room_for_all(study, tmp_path):
    many = [
        dataclasses.replace(own, problem=f"domain-number-{i}/{own.problem[-1]}") for own in study for i in range(40)
    ]
    figure = flucap.plot_scatter(many, "list", "agent", tmp_path / "scatter.tex").figure()
    figure.draw_without_rendering()
    legend, axes = figure.legends[0].get_window_extent(), figure.axes[0].get_window_extent()
    assert figure.bbox.contains(*legend.min) and figure.bbox.contains(*legend.max) and not legend.overlaps(axes)
    assert len(flucap.plot_scaling(many, tmp_path / "scaling.tex").figure().axes) == 40


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_of_a_study_compiles(study, tmp_path):
    flucap.plot_scaling(study, tmp_path / "scaling.tex")
    body = flucap.summary_table(study, "value", "latex") + r"\input{scaling}"
    compiled(
        rf"\documentclass{{article}}\usepackage{{booktabs,pgfplots}}\begin{{document}}{body}\end{{document}}", tmp_path
    )


def test_a_policy_is_learned_once_for_each_domain_and_seed_and_stored(tmp_path):
    train = {**ferries(2), "glacier": DOMAINS / "glacier.pddl"}
    options = {"train": train, "objective": "steps", "learning_time_limit": 6, "verify": False}
    configurations = {"learned": {"planner": "learn", **options}, "agent": {"planner": "agent", **options}}
    experiment, heard = Experiment(ferries(1, 2), configurations, runs=2), []
    results = experiment.run(tmp_path, workers=2, progress=heard.append)
    assert [own.configuration for own in heard].count("learning") == 1 and len(results) == 4
    (file,) = {own.metrics["policy_file"] for own in results}
    assert len(flucap.load_policy(tmp_path / file).rules) == results[0].metrics["rules"]
    assert experiment.run(tmp_path, progress=pytest.fail) == results and len(flucap.load_results(tmp_path)) == 4
    (stored,) = (tmp_path / "learning").glob("*.json")
    stored.write_text(stored.read_text().replace("Learned from", "Learned again from"))
    assert len(flucap.lab.experiment.Agenda(experiment, tmp_path).pending) == 4
    shutil.rmtree(tmp_path / "learning")
    assert len(flucap.lab.experiment.Agenda(experiment, tmp_path).pending) == 5


def test_a_failure_to_learn_is_the_failure_of_its_cells(tmp_path):
    broken = flucap.generate_ferry(2).replace("(moored p", "(moord p")
    configurations = {"learned": {"planner": "learn", "train": {"broken": lambda seed: broken}}}
    (result,) = Experiment(ferries(1), configurations).run(tmp_path)
    assert result.status == "refused" and "no policy was learned" in result.message and "moord" in result.message


@pytest.mark.parametrize(
    "options, message",
    [
        ({"planner": "learn"}, "needs problems to learn from"),
        ({"planner": "learn", "train": {"glacier": DOMAINS / "glacier.pddl"}}, "no training problem of 'ferry'"),
        ({"planner": "agent", "train": ferries(1), "policy": FERRY}, "cannot also have"),
        ({"planner": "fovi", "train": ferries(1)}, "no option 'train'"),
        ({"planner": "agent", "seconds_per_step": -1}, "seconds_per_step"),
        ({"command": ["true"], "exit_statuses": {11: "unsolvabel"}}, "did you mean 'unsolvable'"),
        ({"command": ["true"], "exit_statuses": [11]}, "what each number means"),
    ],
)
def test_a_faulty_configuration_is_refused_before_anything_runs(options, message, tmp_path):
    with pytest.raises(flucap.InputError, match=message):
        Experiment(ferries(1), {"faulty": options}).run(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_exit_status_gets_its_meaning_without_a_new_run(tmp_path):
    def result(meanings, **keywords):
        peer = {"command": ["sh", "-c", "exit 11"], "exit_statuses": meanings}
        return Experiment(ferries(1), {"peer": peer}).run(tmp_path, **keywords)[0]

    assert (result({}).status, result({}).objects) == ("crash", 4)
    assert result({11: "unsolvable"}, progress=pytest.fail).is_solved
    assert not result({11: "unsolvable"}).reaches_the_goal and result({"11": "goal"}).is_solved
    assert result({11: "memory"}).status == "memory" and result({}).status == "crash"


SHARING = "import os, time; data = b'x' * 2**27; os.fork(); os.fork(); time.sleep(1)"


def test_pages_that_children_share_count_once(tmp_path):
    (result,) = Experiment(ferries(1), {"peer": {"command": ["{python}", "-c", SHARING]}}, memory_limit=300).run(
        tmp_path
    )
    assert result.status == "finished" and 128 < result.peak_megabytes < 256


def test_an_experiment_file_has_generators_and_the_new_reports(write, tmp_path, capsys):
    write("import flucap\ndef cars(count, seed):\n    return flucap.generate_ferry(count, seed=seed)\n", "mine.py")
    file = write(
        f"""problems."ferry/2" = {{ generator = "mine.py:cars", count = 2 }}
        configurations.list = {{ planner = "evaluate", policy = '{FERRY}' }}
        reports = {{ quality = {{}}, scaling = {{ metric = "wall_seconds" }}, coverage = {{ solved = "goal" }} }}""",
        "study.toml",
    )
    assert run(["experiment", str(file), "--out", str(tmp_path / "out")]) == 0 and "*1.0" in capsys.readouterr().out
    assert (tmp_path / "out" / "reports" / "scaling.pdf").exists()


def test_stored_results_of_version_2_open_with_their_exit_status():
    stored = flucap.load_results(ROOT / "tests" / "fixtures" / "results-v2")
    assert [own.exit_status for own in stored if own.is_command] == [0]


def test_a_lucky_estimate_does_not_beat_an_exact_value(study):
    exact, agent = (next(own for own in study if own.configuration == name) for name in ("solve", "agent"))
    lucky = dataclasses.replace(agent, metrics=agent.metrics | {"value": exact.figure("value") / 2})
    assert list(rows(flucap.quality_table([exact, lucky], "csv"))[-1].values())[2:] == ["1.0", "1.0"]
    risky = dataclasses.replace(
        exact, metrics=exact.metrics | {"objective": "probability", "upper": 0.9, "sure": False}
    )
    assert rows(flucap.coverage_table([risky, lucky], "csv"))[-1]["agent"] == "0"
