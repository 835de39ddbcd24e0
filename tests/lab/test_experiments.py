import csv
import dataclasses
import json
import shutil
import subprocess
import sys
import time

import pytest

import flucap
from flucap import Blocksworld, Experiment
from flucap.cli import run
from flucap.core.limits import Limits
from flucap.lab import cell
from flucap.lab.baseline.symbolic_lao import symbolic_lao
from flucap.lab.paper import layout, plans
from flucap.lab.paper.ground_states import state_count, weighted_states
from ground import World, from_text
from project import DOMAINS, ROOT, compiled

GRID = {"small": Blocksworld(4, 2), "glacier": DOMAINS / "glacier.pddl"}


def test_a_failing_cell_spoils_no_other(tmp_path, write):
    problems = {"fine": Blocksworld(3), "hard": Blocksworld(25, 4), "wrong": write("(define")}
    experiment = Experiment(problems, {"blind": {"heuristic": "trivial"}}, time_limit=2)
    fine, hard, wrong = experiment.run(tmp_path / "out", workers=2)
    assert (fine.status, hard.status, wrong.status) == ("finished", "timeout", "refused")
    assert fine.metrics["status"] == "optimal" and fine.environment["versions"]["flucap"] == flucap.__version__
    assert hard.metrics["status"] == "bounded" and "never closed" in wrong.message
    assert "n/a" not in (table := flucap.results_table([fine, hard], ["upper"])) and " (timeout)" in table
    assert "n/a (refused)" in flucap.results_table([wrong])
    assert flucap.load_results(tmp_path / "out") == [fine, hard, wrong]


def test_a_crash_and_a_lack_of_memory_are_recorded(tmp_path, monkeypatch):
    experiment = Experiment({"hard": Blocksworld(25, 4)}, {"blind": {"heuristic": "trivial"}}, memory_limit=20)
    assert experiment.run(tmp_path / "a")[0].status == "memory"
    monkeypatch.setattr(cell.sys, "executable", shutil.which("false"))
    assert experiment.run(tmp_path / "b")[0].status == "crash"


def test_a_killed_run_resumes(tmp_path):
    grid = "Experiment({'p': Blocksworld(4, 2)}, {'c': {}}, seeds=range(4))"
    script = f"import sys; from flucap import *; {grid}.run(sys.argv[1])"
    with subprocess.Popen([sys.executable, "-c", script, tmp_path]) as process:
        while not list(tmp_path.glob("*.json")) and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    stored, ran = flucap.load_results(tmp_path), []
    results = Experiment({"p": Blocksworld(4, 2)}, {"c": {}}, seeds=range(4)).run(tmp_path, progress=ran.append)
    assert stored and ran and stored + ran == results


def test_a_cluster_gives_the_same_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    experiment = Experiment(GRID, {"default": {}})
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = experiment.run(tmp_path / "cluster", scheduler=cluster.scheduler_address)
    local = experiment.run(tmp_path / "local", workers=2)
    assert [(r.metrics["value"], r.metrics["mean_reward"]) for r in remote] == [
        (r.metrics["value"], r.metrics["mean_reward"]) for r in local
    ]


def test_a_mistyped_option_is_refused_before_anything_runs(tmp_path):
    with pytest.raises(flucap.InputError, match="did you mean 'heuristic'"):
        Experiment(GRID, {"c": {"heuristc": "fovi"}}).run(tmp_path)


def test_results_of_each_version_open_and_newer_ones_are_refused(tmp_path):
    (result,) = old = flucap.load_results(ROOT / "tests" / "fixtures" / "results-v1")
    assert (result.status, result.metrics["value"]) == ("finished", pytest.approx(0.9025))
    assert result.is_solved and "were run by 0.1.0" in flucap.coverage_table(old)
    stale, own, peer = flucap.load_results(ROOT / "tests" / "fixtures" / "results-v2", stale=True)
    assert (stale.is_stale, own.is_stale, own.is_solved, peer.stdout) == (True, False, True, "value 1\n")
    own, peer = flucap.load_results(ROOT / "tests" / "fixtures" / "results-v3")
    assert (own.is_solved, own.warnings, list(own.modules)) == (True, ["the ice is thin"], ["settings.py"])
    assert (peer.metrics, peer.stdout, peer.stdout_length) == ({"value": 1}, "value 1\n", 8)
    (tmp_path / "a.json").write_text(json.dumps({"format": "flucap-result", "version": 4}))
    with pytest.raises(flucap.InputError, match="newer"):
        flucap.load_results(tmp_path)


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("text", "=a_b & c|d"),
        ("markdown", r"=a\_b \& c\|d"),
        ("latex", r"=a\_b \& c\textbar{}d"),
        ("csv", "'=a_b & c|d"),
    ],
)
def test_names_come_out_as_text(format, expected):
    (result,) = flucap.load_results(ROOT / "tests" / "fixtures" / "results-v1")
    table = flucap.results_table([dataclasses.replace(result, problem="=a_b & c|d")], format=format)
    assert expected in table and ("toprule" in table) == (format == "latex")


@pytest.mark.parametrize("colors", [0, 2, 4])
def test_symbolic_lao_finds_the_optimal_value(colors):
    pytest.importorskip("dd.cudd")
    problem = from_text(flucap.generate(5, colors))
    result = symbolic_lao(problem, Limits(), runs=100)
    assert result.value == pytest.approx(flucap.solve(problem).value, abs=1e-3)
    assert sum(result.rewards) / 100 == pytest.approx(result.value, abs=1) and result.ground_states == 866


@pytest.mark.parametrize("colors", [0, 2, 4])
def test_symbolic_lao_finds_the_ground_optimum_for_five_blocks(colors):
    pytest.importorskip("dd.cudd")
    problem = from_text(flucap.generate(5, colors, seed=1))
    world = World(problem)
    assert symbolic_lao(problem, Limits()).value == pytest.approx(world.at_start(world.optimum()), abs=1e-4)


def test_both_heuristics_keep_one_budget_and_a_cell_that_hits_it_is_marked(tmp_path):
    pytest.importorskip("dd.cudd")
    grid, _ = plans.experiments_of(2, plans.Extent(time_limit=0.05 / 0.6))
    budgeted = {name: grid.configurations[name] for name in ("LAO*", "FluCaP open")}
    experiment = Experiment({"5 blocks, 4 colors": Blocksworld(5, 4)}, budgeted, runs=0)
    results = experiment.run(tmp_path, workers=2)
    for result in results:
        assert (result.status, result.options["heuristic_time_limit"]) == ("finished", pytest.approx(0.05))
    report = layout.report_of(2, [experiment], results)
    times = [column for panel in report.panels for column in panel.columns if column.group.startswith("H.time")]
    assert [column.text(report.rows[0])[-1] for column in times if column.label == "here"] == ["+", "+"]
    assert results[0].metrics["value"] == pytest.approx(results[1].metrics["value"], abs=1e-3)


def test_a_figure_from_a_coarsened_heuristic_is_marked(tmp_path):
    experiment = Experiment({"5 blocks, 2 colors": Blocksworld(5, 2)}, {"FluCaP open": {"heuristic": "fovi"}}, runs=0)
    (result,) = experiment.run(tmp_path)
    for is_coarse in (result.metrics["heuristic_coarsened"], True):
        result.metrics["heuristic_coarsened"] = is_coarse
        report = layout.report_of(2, [experiment], [result])
        assert report.panels[-1].columns[0].text(report.rows[0]) == f"{result.metrics['expanded']}{'*' * is_coarse}"


def test_each_ground_state_is_counted_once():
    assert [state_count(blocks) for blocks in (5, 6, 7, 8)] == [866, 7057, 65990, 695417]
    assert (
        sum(weight for weight, _ in weighted_states({"red": ["a", "b", "c"], "green": ["d", "e"], "blue": ["f"]}))
        == 7057
    )


def test_all_four_tables_are_written(tmp_path, monkeypatch, write):
    pytest.importorskip("dd.cudd")
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(plans, "QUICK_SIZES", {1: [(4, 1)], 2: [(5, 2)], 3: [(5, 1)], 4: [(3, 1), (3, 0)]})
    write(flucap.generate(3, seed=9), "bw-nc-pc-3.pddl")
    out = tmp_path / "out"
    assert run(["tables", "--quick", "--out", str(out), "--workers", "2", "--competition", str(tmp_path)]) == 0
    assert {f"table{n}.{suffix}" for n in "1234" for suffix in ("txt", "md", "tex", "csv")} | {"table2.png"} < {
        p.name for p in out.iterdir()
    }
    (row,) = csv.DictReader((out / "table2.csv").read_text().splitlines())
    row = {name.partition(": ")[2]: text for name, text in row.items() if not name.startswith("Reward")}
    assert (row["NGS/1e3 FluCaP here"], row["LAO* paper"], row["iterations FluCaP"]) == ("0.866", "27.3", "20")
    assert float(row["FluCaP open"]) > 0 and 0 < float(row["normalization % here"]) < 100
    assert int(row["NAS FOVI here"]) == flucap.fovi(from_text(flucap.generate(5, 2, seed=1))).iterations[-1].normalized
    sources = [row["Reward: problem"] for row in csv.DictReader((out / "table4.csv").read_text().splitlines())]
    assert sources == ["generated", "original"]
    if shutil.which("pdflatex"):
        assert "Overfull" not in compiled((out / "tables.tex").read_text(), out)


def test_a_figure_of_the_papers_tables_is_the_median_of_all_seeds():
    (result,) = flucap.load_results(ROOT / "tests" / "fixtures" / "results-v1")

    def text(*seconds):
        ends = [{"metrics": {"total_seconds": s}} if s else {"status": "timeout"} for s in seconds]
        cells = [dataclasses.replace(result, configuration="default", **end) for end in ends]
        return layout._DEFAULT_SECONDS.text(layout.Row((5, 2), cells, {}))

    assert [text(1, 9, 2), text(1, None, 2), text(1, None, None), text()] == ["2.0", "2.0 (2/3)", "time (1/3)", "-"]


def test_a_users_heuristic_and_planner_run_beside_ours_here_and_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    bonus = 500

    def lazy(problem, objective, dead_end_cost):
        print("planning")
        return lambda state: None

    def own(problem):
        return flucap.solve(problem, heuristic="trivial")

    configurations = {
        "ours": {},
        "heuristic": {"heuristic": lambda state: bonus, "admissible": True},
        "planner": {"planner": own},
        "lazy": {"planner": lazy, "objective": "steps", "dead_end_cost": 500},
        "broken": {"planner": lambda problem: 7},
    }
    experiment = Experiment({"four": flucap.Blocksworld(4, 2)}, configurations, runs=3)
    local = experiment.run(tmp_path / "local", workers=2)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = experiment.run(tmp_path / "cluster", scheduler=cluster.scheduler_address)
    for results in (local, remote):
        assert [result.status for result in results] == ["finished"] * 4 + ["refused"]
        assert [result.metrics["value"] for result in results[1:3]] == pytest.approx([results[0].metrics["value"]] * 2)
        assert results[1].metrics["vouched"] and results[3].metrics["mean_reward"] == 500
    again = []
    bonus = 501
    experiment.run(tmp_path / "local", progress=again.append)
    assert [result.configuration for result in again] == ["heuristic"]


def test_a_function_keeps_its_cells_from_process_to_process_until_its_helper_changes(tmp_path):
    def fingerprint(helper):
        (tmp_path / "helper.py").write_text(helper)
        script = "import own; from flucap.lab.functions import fingerprint; print(fingerprint({'h': own.Guess()}))"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path)

    (tmp_path / "own.py").write_text("from helper import k\nclass Guess:\n    def __call__(self, s): return k()")
    assert fingerprint("k = lambda: 1") == fingerprint("k = lambda: 1") != fingerprint("k = lambda: 2")


def test_a_proof_is_kept_if_the_runs_after_it_are_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("flucap.lab.cell._AFTERMATH_SECONDS", 0)
    problems = {"p": flucap.Blocksworld(4, 2)}
    (result,) = flucap.Experiment(problems, {"own": {}}, time_limit=4, runs=10**9).run(tmp_path)
    assert result.is_solved and result.message.startswith("after planning") and "mean_reward" not in result.metrics
