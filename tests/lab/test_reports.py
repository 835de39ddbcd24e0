"""Reports on made-up results, whose figures can be checked by hand, and on folders with stale cells."""

import csv
import dataclasses
import json
import runpy
import shutil
import tomllib

import pytest

import flucap
from flucap import Blocksworld, Experiment, Result, Results
from flucap.cli import run
from flucap.commands.running import Forecast
from flucap.lab.environment import environment
from flucap.lab.experiment import Agenda
from flucap.lab.experiment_file import read_experiment
from project import DOMAINS, ROOT, compiled

PEER = "a_b & $c"


def cell(problem, configuration, seconds, seed=1, ended="finished", **metrics):
    options = {"command": ["peer"]} if configuration == PEER else {}
    metrics = {"status": "optimal" if ended == "finished" else "bounded"} | metrics
    return Result(problem, configuration, seed, ended, "", seconds, 50.0, 20.0, 100.0, options, metrics, environment())


RESULTS = Results(
    [
        *(cell("ice/p1", "own", seconds, seed, expanded=seed) for seed, seconds in enumerate((1, 2, 6))),
        *(cell("ice/p1", PEER, seconds, seed) for seed, seconds in enumerate((2, 4, 12))),
        *(cell("ice/p2", "own", 1, seed) for seed in range(3)),
        *(cell("ice/p2", PEER, 8, seed, "timeout" if seed else "finished") for seed in range(3)),
        *(cell("sand/p1", "own", 20, seed, "timeout", lower=1.0, upper=4.0) for seed in range(3)),
        *(cell("sand/p1", PEER, 3, seed, value=2.0) for seed in range(3)),
    ]
)


def rows(table):
    return list(csv.reader(table.splitlines()))


def test_coverage_is_by_domain_with_the_best_in_bold():
    assert rows(flucap.coverage_table(RESULTS, "csv")) == [
        ["domain", "problems", "own", PEER],
        ["ice", "2", "2", "1.3"],
        ["sand", "1", "0", "1"],
        ["all", "3", "2", "2.3"],
    ]
    for format, bold in {"text": "*2.3", "markdown": "**2.3**", "latex": r"\textbf{2.3}"}.items():
        assert bold in flucap.coverage_table(RESULTS, format=format)
    assert "<b>2.3</b>" in (html := flucap.coverage_table(RESULTS)._repr_html_()) and "a_b &amp; $c" in html


def test_a_metric_has_its_mean_or_median_and_an_interval():
    _, first, *_ = rows(flucap.summary_table(RESULTS, "seconds", "csv"))
    assert list(map(float, first[1:5])) == pytest.approx([3, 3 - 6.5724, 3 + 6.5724, 3], abs=1e-3)
    assert "3.0 ± 6.6" in (means := flucap.summary_table(RESULTS, "seconds")) and "8 (1/3)" in means
    assert "2.0 [1.5, 4.0]" in flucap.summary_table(RESULTS, "seconds", statistic="median")
    with pytest.raises(flucap.InputError, match="did you mean 'expanded'"):
        flucap.summary_table(RESULTS, "expandd")
    with pytest.raises(flucap.InputError, match="not a number"):
        flucap.summary_table(RESULTS, "status")


def test_ratios_are_over_what_all_solve():
    assert rows(flucap.ratio_table(RESULTS, format="csv"))[1:] == [
        ["ice", "2", "1.00", f"{(2 * 2 * 2 * 8) ** 0.25:.2f}"],
        ["sand", "0", "-", "-"],
        ["all", "2", "1.00", "2.83"],
    ]
    assert rows(flucap.overview_table(RESULTS, "csv", baseline=PEER))[1] == [
        "own",
        "2",
        "0.250",
        "0.35",
        "50",
        "sand/p1",
    ]


@pytest.mark.parametrize(
    ("others", "count"),
    [
        ([cell("d/p", PEER, 1, value=5.1)], 1),
        ([cell("d/p", PEER, 1, value=5.0004)], 0),
        ([cell("d/p", PEER, 1, ended="timeout", upper=2.0)], 1),
        ([cell("d/p", PEER, 1, ended="timeout", value=99)], 0),
        ([cell("d/p", PEER, 1, value=0.5, objective="probability")], 0),
        ([cell("d/p", PEER, 1, seed=2, value=9)], 0),
        ([cell("d/p", "other", 1, lower=5.00001, upper=6, objective="steps", dead_end_cost=500)], 1),
        ([cell("d/p", "other", 1, lower=7, upper=7, objective="steps", dead_end_cost=900)], 0),
    ],
)
def test_bounds_that_exclude_each_other_are_flagged(others, count):
    results = [
        cell("d/p", "own", 1, ended="timeout", lower=3.0, upper=5.0, objective="steps", dead_end_cost=500),
        *others,
    ]
    assert len(flucap.contradictions(results)) == count
    if count:
        for report in (flucap.coverage_table, flucap.ratio_table, flucap.overview_table):
            with pytest.warns(flucap.FlucapWarning, match="contradict"):
                assert "On d/p with seed 1" in report(results)
        assert rows(flucap.coverage_table(results, "csv"))[1][-1].startswith("own ")


def test_rows_are_flat_and_alike():
    found = RESULTS.as_rows()
    assert len({tuple(row) for row in found}) == 1 and json.loads(json.dumps(found)) == found
    assert all(not isinstance(value, list | dict) for row in found for value in row.values())
    assert [found[-1][key] for key in ("domain", "solved", "seconds", "value", "expanded")] == [
        "sand",
        True,
        3,
        2,
        None,
    ]


def test_the_plots_have_the_solved_cells(tmp_path):
    flucap.plot_cactus(RESULTS, tmp_path / "cactus.csv")
    own = [(float(x), float(y)) for name, _, x, y in rows((tmp_path / "cactus.csv").read_text())[1:] if name == "own"]
    assert [x for x, _ in own] == [1, 1, 1, 1, 2, 6] and own[-1][1] == 2
    flucap.plot_scatter(RESULTS, "own", PEER, tmp_path / "scatter.csv")
    points = rows((tmp_path / "scatter.csv").read_text())
    assert len(points) == 10 and points[1] == ["ice", "ice/p1", "1.0", "2.0"] and points[-1][2:] == ["", "3.0"]
    with pytest.raises(flucap.InputError, match="did you mean 'own'"):
        flucap.plot_scatter(RESULTS, "ownn", PEER)


@pytest.mark.parametrize("results", [RESULTS, RESULTS[12:15] + RESULTS[10:11]], ids=["some", "none solved"])
def test_every_report_is_drawn_and_compiles(tmp_path, results):
    pytest.importorskip("matplotlib")
    for name, plot in {"a": flucap.plot_cactus(results), "b": flucap.plot_scatter(results, "own", PEER)}.items():
        for suffix in ("pdf", "tex"):
            plot.save(tmp_path / f"{name}.{suffix}")
        assert plot._repr_png_().startswith(b"\x89PNG") and (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    tables = [
        report(results, format="latex") for report in (flucap.coverage_table, flucap.ratio_table, flucap.overview_table)
    ]
    body = "\n\n".join([*tables, flucap.summary_table(results, "seconds", "latex"), r"\input{a}", r"\input{b}"])
    if shutil.which("pdflatex"):
        document = rf"\documentclass{{article}}\usepackage{{booktabs,pgfplots}}\begin{{document}}{body}\end{{document}}"
        assert "Overfull" not in compiled(document, tmp_path)


def test_a_changed_configuration_leaves_stale_cells_out_and_deletes_nothing(tmp_path):
    problems = {"a": Blocksworld(3), "b": Blocksworld(3, 1)}

    def heuristics(**options):
        return [result.options.get("heuristic") for result in flucap.load_results(tmp_path, **options)]

    first = Experiment(problems, {"mine": {"heuristic": "trivial"}}, runs=0)
    first.run(tmp_path, workers=2)
    Experiment({"a": problems["a"]}, {"mine": {}}, runs=0).run(tmp_path)
    assert heuristics() == [None] and heuristics(stale=True) == ["trivial", None, "trivial"]
    assert rows(flucap.coverage_table(flucap.load_results(tmp_path, stale=True), "csv"))[-1] == ["all", "1", "1"]
    first.run(tmp_path, progress=pytest.fail)
    assert heuristics() == ["trivial", "trivial"]
    (tmp_path / "current.index").unlink()
    assert heuristics() == [None]


def test_cells_of_another_version_are_pointed_out_and_can_be_run_again(tmp_path):
    experiment = Experiment({"a": Blocksworld(3)}, {"mine": {}}, runs=0)
    (old,) = experiment.run(tmp_path)
    old.path.write_text(old.path.read_text().replace(environment()["code"], "12345678"))
    with pytest.warns(flucap.FlucapWarning, match=r"1 stored cells were run by FluCaP .*\+12345678"):
        kept = experiment.run(tmp_path, progress=pytest.fail)
    assert "12345678" in flucap.coverage_table(kept) and kept.as_rows()[0]["flucap_version"].endswith("12345678")
    assert "FluCaP" not in flucap.coverage_table(experiment.run(tmp_path, refresh=True))
    assert [result.is_stale for result in flucap.load_results(tmp_path, stale=True)] == [True, False]


def test_the_time_left_goes_by_each_configuration(tmp_path):
    experiment = Experiment({name: Blocksworld(3) for name in "abc"}, {"own": {}, "slow": {}}, time_limit=20)
    forecast = Forecast(Agenda(experiment, tmp_path).pending, workers=2)
    assert str(forecast) == "0/6 cells, at most 0:01:00 left"
    for result in (cell("a", "own", 1), cell("a", "slow", 9)):
        forecast.note(result)
    assert str(forecast) == "2/6 cells, about 0:00:10 left"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("blocksworld = [[3]", "study.toml"),
        ("time_limt = 3", "did you mean 'time_limit'"),
        ("seeds = [1]", "has no 'suites'"),
        ("suites = ['nowhere']", "no such folder"),
        ("blocksworld = [[3]]\nconfigurations.a.heuristic = 'study.py:h'", "no such file"),
        ("blocksworld = [[3]]\nreports.summary = {}", "needs the key 'metric'"),
        ("blocksworld = [[3]]\nreports.scatter = { x = 'default', y = 'peer' }", "one of default"),
        ("blocksworld = [[3]]\nreports.'../up' = { kind = 'coverage' }", "suits a file"),
        ("blocksworld = [['three']]", "blocks"),
    ],
)
def test_a_faulty_file_is_refused_before_anything_runs(tmp_path, write, capsys, text, complaint):
    assert run(["experiment", str(write(text, "study.toml")), "--out", str(tmp_path / "out")]) == 2
    assert complaint in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_the_projects_own_benchmarks_are_experiments(tmp_path):
    for name in (
        "ippc2006/drive/p14.pddl",
        "ippc2008/schedule/p06.pddl",
        "ippc2006/random/p10.pddl",
        "ippc2008/boxworld/p06.pddl",
        "fond-domains/benchmarks/miner/p10.pddl",
        "ipc2023-learning/ferry/testing/easy/p12.pddl",
        "ipc2023-learning/ferry/training/easy/p01.pddl",
    ):
        (tmp_path / name).parent.mkdir(parents=True)
        shutil.copy(DOMAINS / "glacier.pddl", tmp_path / name)
    for files in tomllib.loads((ROOT / "experiments" / "fond.toml").read_text())["problems"].values():
        for path in (tmp_path / name for name in files):
            path.parent.mkdir(exist_ok=True)
            path.touch()
    (tmp_path / "solutions").mkdir()
    (tmp_path / "solutions" / "upper_bounds.json").write_text("{}")
    for file in sorted((ROOT / "experiments").rglob("*.toml")):
        if file.name != "published.toml":
            is_shipped = file.name in ("generalization.toml", "proofs.toml")
            experiment, _ = read_experiment(file, None if is_shipped else tmp_path)
            assert Agenda(experiment, tmp_path / "unused").pending
    ablation = read_experiment(ROOT / "experiments" / "ablation.toml", tmp_path).experiment
    parts = {name: ablation.configurations[name] for name in ("nothing", "h-max", "improving rules")}
    results = Experiment({"p": ROOT / "tests" / "problems" / "expedition.pddl"}, parts, runs=0).run(
        tmp_path / "out", workers=2
    )
    assert [row[:2] for row in rows(flucap.overview_table(results, "csv"))[1:]] == [[name, "1"] for name in parts]


def test_the_benchmark_for_any_size_runs(capsys):
    runpy.run_path(str(ROOT / "experiments" / "any_size.py"), run_name="__main__")
    assert "a decision among 1000 parcels" in capsys.readouterr().out


def test_coverage_hides_no_failure_and_counts_nothing_past_the_limit():
    cells = [cell("ice/p1", "own", 1, seed, wall_seconds=21 if seed == 0 else 1) for seed in range(30)]
    assert rows(flucap.coverage_table(cells, "csv"))[1] == ["ice", "1", "0.97"]


def test_the_points_of_a_plot_are_saved_as_they_were_measured(tmp_path):
    cells = [cell("ice/p1", "own", 1, expanded=0), cell("ice/p1", PEER, 1, expanded=800)]
    cells += [cell("ice/p2", "own", 1, expanded=5), cell("ice/p2", PEER, 1)]
    flucap.plot_scatter(cells, "own", PEER, tmp_path / "points.csv", metric="expanded")
    assert rows((tmp_path / "points.csv").read_text())[1:] == [["ice", "ice/p1", "0.0", "800.0"]]


def test_a_command_that_says_it_has_another_discount_contradicts_nobody():
    own = cell("ice/p1", "own", 1, objective="reward", discount=1.0, value=10.0)
    for discount, count in ((0.9, 0), (1, 1)):
        peer = cell("ice/p1", PEER, 1, objective="reward", discount=discount, value=9.0)
        assert len(flucap.contradictions([own, peer])) == count


def test_a_changed_problem_makes_the_cells_of_all_configurations_stale_and_unrun_cells_are_mentioned(tmp_path):
    problem, silent = tmp_path / "p.pddl", {"command": ["true"]}
    problem.write_text(flucap.generate(3, 1))
    Experiment({"p": problem}, {"a": silent, "b": silent}).run(tmp_path / "out")
    problem.write_text(flucap.generate(4, 1))
    Experiment({"p": problem}, {"a": silent}).run(tmp_path / "out")
    assert [result.configuration for result in flucap.load_results(tmp_path / "out")] == ["a"]
    with pytest.raises(ZeroDivisionError):
        Experiment({"p": problem}, {"c": silent}, seeds=[1, 2, 3]).run(tmp_path / "out", progress=lambda _: 1 / 0)
    with pytest.warns(flucap.FlucapWarning, match="2 cells"):
        flucap.load_results(tmp_path / "out")


@pytest.mark.parametrize("values", [(-30.0, -2.5), (0.0, 0.0), (0.0, 800.0), (-4.0, 0.25), (0.5, 9.0)])
def test_a_plot_draws_each_figure_where_it_is(tmp_path, values):
    pytest.importorskip("matplotlib")
    cells = [cell(f"ice/p{i}", name, 1, value=value) for i, value in enumerate(values) for name in ("own", PEER)]
    cells += [cell("ice/hard", "own", 1, ended="timeout"), cell("ice/hard", PEER, 1, ended="timeout")]
    for plot in (flucap.plot_cactus(cells, metric="value"), flucap.plot_scatter(cells, "own", PEER, metric="value")):
        (axes,) = plot.figure().axes
        drawn, (low, high) = list(axes.lines[0].get_xdata()), axes.get_xlim()
        assert [x for x in drawn if x in values] == list(values) and low < min(values) <= max(values) < high
        assert axes.get_xscale() == ("log" if min(values) > 0 else "linear")
        plot.save(tmp_path / "plot.tex")
        text = (tmp_path / "plot.tex").read_text()
        assert all(f"({value:g}," in text for value in values) and ("mode=log" in text) == (min(values) > 0)


@pytest.mark.parametrize("value", [None, float("nan")])
def test_a_missing_value_is_shown_as_missing(value):
    cells = Results(cell("ice/p1", name, 1, value=value, lower=value, upper=value) for name in ("own", PEER))
    assert rows(flucap.results_table(cells, ["value"], "csv"))[1] == ["ice/p1", "own", "1", "-"]
    assert rows(flucap.summary_table(cells, "value", "csv"))[1][1] == ""
    assert rows(flucap.ratio_table(cells, "value", "csv"))[1] == ["ice", "0", "-", "-"]
    assert flucap.plot_scatter(cells, "own", PEER, metric="value") and cells.as_rows()[0]["value"] is None


def test_a_bound_with_giving_up_contradicts_none_without():
    sure = cell("d/p", "own", 1, objective="steps", dead_end_cost=None, value=600.0)
    limited = cell("d/p", "limited", 1, objective="steps", dead_end_cost=500.0, value=500.0)
    old = dataclasses.replace(cell("d/p", "old", 1, objective="steps", value=500.0), format_version=1)
    peer = cell("d/p", PEER, 1, objective="steps", dead_end_cost=None, value=600.0)
    assert flucap.contradictions([sure, limited, old]) == flucap.contradictions([limited, peer]) == []
    assert len(flucap.contradictions([sure, cell("d/p", PEER, 1, value=500.0)])) == 1


def test_a_probability_in_place_of_a_cost_is_not_held_against_a_command(tmp_path):
    configurations = {"own": {"objective": "cost"}, "peer": {"command": ["echo", '{"lower": 55}']}}
    own, peer = Experiment({"p": DOMAINS / "glacier.pddl"}, configurations, runs=0).run(tmp_path)
    assert own.metrics["objective"] == "probability" and flucap.contradictions([own, peer]) == []
