import json
import os

import pytest

import flucap
from flucap.cli import run
from flucap.policies import documents
from ground import World, from_text
from project import DOMAINS, ROOT, command

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def saved(blocks, tmp_path):
    flucap.solve(blocks).save(tmp_path / "policy.json")
    return tmp_path / "policy.json"


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve"],
        ["solve", "--algorithm", "fovi"],
        ["solve", "--no-abstraction"],
        ["solve", "--states", "open"],
        ["fovi", "--iterations", "12"],
    ],
    ids=" ".join,
)
def test_another_process_gets_the_same_actions(arguments, write, tmp_path):
    path = write(flucap.generate(4, 2, seed=2))
    assert command(*arguments, path, "--save", tmp_path / "saved.json").returncode == 0
    problem = flucap.load(path)
    path.unlink()
    options = {arguments[1][2:]: arguments[2]} if len(arguments) == 3 else {"abstraction": len(arguments) == 1}
    own = flucap.fovi(problem, iterations=12) if arguments[0] == "fovi" else flucap.solve(problem, **options)
    loaded = flucap.load_policy(tmp_path / "saved.json")
    assert loaded.value == pytest.approx(own.value) and own.value > 400
    for state in World(problem).reachable():
        assert (loaded.action(state), loaded.value_of(state)) == (own.action(state), pytest.approx(own.value_of(state)))


@pytest.mark.parametrize(
    ("name", "value", "state", "action"),
    [
        ("policy", 0.9025, {("at", "camp"), ("rope-at", "camp"), ("rope-at", "hut")}, ("take-rope", "camp")),
        ("open-policy", 8.666667, {("e",), ("on", "b", "table"), ("on", "k", "b")}, ("pickup", "k", "b")),
        (
            "value-function",
            95.49998,
            {("aboard", "p1", "v1"), ("parked", "v1", "depot")},
            ("unload", "p1", "v1", "depot"),
        ),
    ],
)
@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_files_of_every_version_still_open(name, value, state, action, version, tmp_path):
    policy = flucap.load_policy(FIXTURES / f"{name}-v{version}.json")
    assert (policy.value, policy.action(state)) == (pytest.approx(value), action)
    policy.save(tmp_path / "again.json")
    assert flucap.load_policy(tmp_path / "again.json").as_dict() == policy.as_dict()


def test_a_loaded_value_function_serves_another_problem():
    text = (DOMAINS / "logistics.pddl").read_text().replace("p1 p2 -", "p1 p2 p3 -").replace("v1 east", "v1 south")
    other = flucap.load_policy(FIXTURES / "value-function-v1.json").for_problem(from_text(text))
    assert other.value == pytest.approx(96.5, abs=1e-3)


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace("493.6", "499.6"), "checksum"),
        (lambda text: text.replace('"version": 4', '"version": 5'), "newer"),
        (lambda text: text.replace('"entries"', '"entry"'), "'entries' is missing"),
        (lambda text: "[]", "not a saved"),
        (lambda text: "(define)", "not a saved"),
    ],
)
def test_a_damaged_file_gets_a_clear_message(saved, damage, complaint, capsys):
    saved.write_text(damage(saved.read_text()))
    assert run(["simulate", str(saved)]) == 2
    assert complaint in capsys.readouterr().err


@pytest.mark.parametrize("key", ["problem", "atoms", "entries"])
def test_a_forged_file_runs_no_code(saved, key, tmp_path):
    attack = f"open('{tmp_path}/ran', write, _)"
    document = json.loads(saved.read_text())
    del document["sha256"]
    document[key] = {
        "problem": f":- {attack}.\n" + document["problem"],
        "atoms": [[f"a), {attack}, (b", *atom[1:]] for atom in document["atoms"]],
        "entries": [[1.0, attack, 0]],
    }[key]
    saved.write_text(json.dumps(document | {"sha256": documents._digest(document)}))
    with pytest.raises(flucap.InputError, match="damaged"):
        flucap.load_policy(saved)
    assert not (tmp_path / "ran").exists()


def test_a_failed_save_keeps_the_old_file(saved, monkeypatch):
    before, policy = saved.read_bytes(), flucap.load_policy(FIXTURES / "policy-v1.json")

    def full_disk(_):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="space"):
        policy.save(saved)
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


def test_a_bad_target_is_refused_before_planning(write, tmp_path, capsys):
    path = write(flucap.generate(3))
    assert run(["solve", str(path), "--save", str(tmp_path / "missing" / "p.json")]) == 2
    assert run(["solve", str(path), "--save", str(path)]) == 2
    assert capsys.readouterr().out == "" and path.read_text() == flucap.generate(3)


def test_a_stored_policy_over_numbers_still_opens():
    policy = flucap.load_policy(ROOT / "tests" / "fixtures" / "numeric-policy-v3.json")
    assert policy.sure is False and policy.action({("at", "dock"), ("charge", 1)}) == ("recharge", "dock")
    assert policy.action({("at", "dock"), ("charge", "5")}) == ("fly", "dock", "roof")
