"""Outside planners: their arguments, their output, their limits, and what is left when a run is killed."""

import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

import flucap
from flucap import Experiment
from project import DOMAINS

GLACIER = {"ice/glacier": DOMAINS / "glacier.pddl"}
# It starts a child that leaves its session and outlives it, and writes the child's id.
FORKING = """
import subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", sys.argv[2] + "; import time; time.sleep(60)"], start_new_session=True)
print("upper 9", flush=True)
open(sys.argv[1], "a").write(f"{child.pid}\\n")
time.sleep(float(sys.argv[3]))
"""


def python(code, *words):
    return ["{python}", "-c", code, *map(str, words)]


def has_ended(pid, seconds=0):
    try:
        psutil.Process(int(pid)).wait(seconds)
    except psutil.NoSuchProcess:
        return True
    except psutil.TimeoutExpired:
        return False
    return True


def test_file_names_stay_arguments_and_one_file_is_split(tmp_path):
    path = tmp_path / "-a b; touch $(echo pwned) {seed}.pddl"
    path.write_text((DOMAINS / "glacier.pddl").read_text())
    code = (
        "import json, sys; print(json.dumps({'words': sys.argv[1:], 'texts': [open(f).read() for f in sys.argv[1:4]]}))"
    )
    command = python(code, "{domain}", "{problem}", "{files}", "--seed={seed}", "{time_limit}", "{name}")
    (result,) = Experiment({"x/$y": path}, {"peer": {"command": command}}, seeds=[7]).run(tmp_path / "out")
    (domain, problem, whole), words = result.metrics["texts"], result.metrics["words"]
    assert all(word.endswith(f"/{path.name}") for word in words[:3]) and words[3:] == ["--seed=7", "120", "x/$y"]
    assert "(problem" not in domain and "(domain" not in problem and whole == path.read_text()
    assert flucap.loads(domain, problem).name == flucap.load(path).name and not result.is_solved


def test_the_output_is_kept_and_a_changed_parser_reads_it_again(tmp_path):
    command = python("import sys; print('cost 4.5'); print('note', file=sys.stderr); print('proven')")

    def ran(parse):
        cells = []
        (result,) = Experiment(GLACIER, {"peer": {"command": command, "parse": parse}}).run(
            tmp_path, progress=cells.append
        )
        assert flucap.load_results(tmp_path) == [result] and (result.stdout, result.stderr) == (
            "cost 4.5\nproven\n",
            "note\n",
        )
        return len(cells), result.status, result.metrics

    assert ran(lambda output: 1 / 0) == (1, "crash", {})
    assert ran(lambda output: {"value": float(output.split()[1])}) == (0, "finished", {"value": 4.5})
    assert ran({"value": r"cost (\S+)", "optimal": "^proven", "other": "x"}) == (
        0,
        "finished",
        {"value": 4.5, "status": "optimal"},
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to the supervisor")
@pytest.mark.parametrize(
    ("child", "sleep", "limits", "status"),
    [
        ("pass", 0, {}, "finished"),
        ("pass", 60, {"time_limit": 1.5}, "timeout"),
        ("held = b'x' * 300_000_000", 60, {"memory_limit": 200}, "memory"),
    ],
)
def test_the_limits_cover_children_and_none_is_left(tmp_path, child, sleep, limits, status):
    peer = {"command": python(FORKING, tmp_path / "pids", child, sleep), "parse": {"upper": r"upper (\d)"}}
    (result,) = Experiment(GLACIER, {"peer": peer}, **limits).run(tmp_path / "out")
    assert (result.status, result.metrics) == (status, {"upper": 9}) and has_ended((tmp_path / "pids").read_text())


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_a_killed_run_keeps_its_finished_cells_and_leaves_no_process(tmp_path, number):
    pids, quick = tmp_path / "pids", json.dumps(python("print('{}')"))
    slow = json.dumps(python(FORKING, pids, "pass", 60))
    (tmp_path / "study.toml").write_text(
        f"blocksworld = [[30, 5]]\n[configurations]\nquick.command = {quick}\nslow.command = {slow}\n"
        'blind.heuristic = "trivial"'
    )
    words = [
        sys.executable,
        "-m",
        "flucap",
        "experiment",
        tmp_path / "study.toml",
        "--out",
        tmp_path / "out",
        "--workers",
        "2",
    ]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        assert "quick" in process.stderr.readline()
        while len(children := psutil.Process(process.pid).children(recursive=True)) < 5 or not pids.exists():
            time.sleep(0.05)
        process.send_signal(number)
    assert all(has_ended(child.pid, 10) or child.status() == psutil.STATUS_ZOMBIE for child in children)
    assert [result.configuration for result in flucap.load_results(tmp_path / "out")] == ["quick"]


def test_a_failure_is_recorded_and_a_script_is_found_from_where_the_experiment_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "peer.py").write_text("raise SystemExit('no solver')")
    experiment = Experiment(GLACIER, {"peer": {"command": [sys.executable, "peer.py"]}})
    (result,) = experiment.run("out")
    assert (result.status, result.message) == ("crash", "exit status 1: no solver")
    (tmp_path / "peer.py").write_text("""print('{"status": "optimal"}')""")
    assert experiment.run("out")[0].is_solved and len(flucap.load_results("out", stale=True)) == 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"command": "planner {domain}"}, "list of words"),
        ({"command": ["no-such-planner"]}, "no program"),
        ({"command": ["true", "{problme}"]}, "did you mean 'problem'"),
        ({"command": ["true"], "heuristic": "fovi"}, "takes only"),
        ({"command": ["true"], "parse": {"value": "("}}, "regular expression"),
    ],
)
def test_a_faulty_command_is_refused_before_anything_runs(tmp_path, options, complaint):
    with pytest.raises(flucap.InputError, match=complaint):
        Experiment(GLACIER, {"own": {}, "peer": options}).run(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_command_runs_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    peer = {"command": python("import sys; print(len(open(sys.argv[1]).read()))", "{files}"), "parse": {"size": r"\d+"}}
    with distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        (result,) = Experiment(GLACIER, {"peer": peer}).run(tmp_path, scheduler=cluster.scheduler_address)
    assert result.metrics["size"] == int(result.stdout) == len((DOMAINS / "glacier.pddl").read_text())


@pytest.mark.parametrize(
    ("ending", "status"),
    [("trap '' TERM; kill 0", "finished"), ("trap '' USR1; kill -s USR1 0", "finished"), ("kill -9 0", "crash")],
)
def test_a_planner_that_signals_its_process_group_spares_its_supervisor(tmp_path, ending, status):
    # The supervisor has a session of its own, so these signals cannot reach the tests.
    peer = {"command": ["sh", "-c", f"sleep 60 & echo '{{\"value\": 3}}'; {ending}"]}
    (result,) = Experiment(GLACIER, {"peer": peer}).run(tmp_path)
    assert (result.status, result.metrics) == (status, {"value": 3})


def test_a_planner_ends_when_its_supervisor_is_killed(tmp_path):
    peer = {"command": ["sh", "-c", 'echo $$ > "$0"; kill -9 $PPID; exec sleep 600', tmp_path / "pid"]}
    (result,) = Experiment(GLACIER, {"peer": peer}).run(tmp_path / "out")
    pid = int((tmp_path / "pid").read_text())
    assert result.status == "crash" and (has_ended(pid, 10) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
