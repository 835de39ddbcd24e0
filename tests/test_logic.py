"""The toplevel's questions, from Python and in `flucap shell`."""

from itertools import permutations

import pytest

import flucap
from conftest import DOMAINS, ROOT
from flucap import logic
from ground import World, from_text
from test_cli import command

PAPER = "(on(b, table) ∘ on(X1, b) ∘ e, {on(X2, X1)})"


def listed(state):
    return str([f"{name}({', '.join(terms)})" for name, *terms in sorted(state)]).replace("'", "")


def test_the_papers_examples():
    assert logic.unifiers("on(X, table) & U", "on(a, table) & on(b, table)") == [
        {"X": "a", "U": "on(b, table)"},
        {"X": "b", "U": "on(a, table)"},
    ]
    assert logic.subsumption("(on(X1, a) ∘ on(a, table), {red(Y1)})", "(on(X2, a), {red(X2)})") == [
        ({"X2": "X1"}, {"Y1": "X1"})
    ]
    assert logic.succ(PAPER, "(on(X, Y) ∘ e, {on(W, X)})", "(holding(X), {on(X, Y)})") == [
        "(holding(X1) ∘ on(b, table), {on(X1, b)})"
    ]
    assert logic.is_member("[on(b, a)]", "(on(X, a), {on(Y, X)})") and not logic.is_member("[e]", "on(X, a)")
    assert logic.normalize([("p(X) ∘ e", 2), ("p(a) ∘ q", 3), ("p(Y)", 2), ("p(b)", -1)]) == [
        ("p(a) ∘ q", 3),
        ("p(Y)", 2),
    ]


def test_questions_about_a_problem():
    calculus = logic.Calculus(flucap.load(DOMAINS / "blocksworld-5.pfc"))
    assert [answer.action for answer in calculus.applicable(PAPER)] == ["pickup(X1, b)"]
    assert [answer.probability for answer in calculus.successors(PAPER, "pickup(X1, b)")] == [0.75, 0.25]
    assert {answer.action for answer in calculus.predecessors("on(a, b)")} == {"putdown(a, b)"}
    assert calculus.conjunction("holding(X)", "e") == []


@pytest.fixture(scope="module")
def three_blocks():
    problem = from_text(flucap.generate(3, 1, goal="tower", seed=2).replace("(on ?x1 table)", "(on ?x1 ?x1)"))
    return logic.Calculus(problem), World(problem)


def members(state, world):
    """Answers about PPDDL actions keep their variables different, so their members are found by naming those."""
    names = sorted({word for word in ("X", "Y", "Z", "U") if word in state.partition("{")[0]})
    found = set()
    for objects in permutations(["b1", "b2", "b3"], len(names)):
        text = state
        for name, value in zip(names, objects, strict=True):
            text = text.replace(name, value)
        types = ", b1:block, b2:block, b3:block]"
        found |= {s for s in world.reachable() if logic.is_member(listed(s)[:-1] + types, text)}
    return found


def test_conjunction_is_intersection(three_blocks):
    calculus, world = three_blocks
    first, second = "on(A, B) ∘ B ≠ table", "(on(C, table), {on(D, C)})"
    both = set().union(
        *(
            members(answer.state.replace("A", "U").replace("B", "Z"), world)
            for answer in calculus.conjunction(first, second)
        )
    )
    assert (
        both
        == {s for s in world.reachable() if logic.is_member(listed(s), first) and logic.is_member(listed(s), second)}
        != set()
    )


def test_regression_finds_exactly_the_ground_predecessors(three_blocks):
    calculus, world = three_blocks
    target = {("on", "b1", "b2"), ("on", "b2", "table")}
    answers = calculus.predecessors("on(b1, b2) ∘ on(b2, table)")
    expected = {
        state
        for state in world.reachable()
        if not target <= state and any(target <= after for _, found in world.actions(state).values() for after in found)
    }
    assert (
        set().union(*(members(answer.state, world) for answer in answers))
        - {s for s in world.reachable() if target <= s}
        == expected
        != set()
    )


def test_successors_of_a_ground_state(three_blocks):
    calculus, world = three_blocks
    start = world.starts[0][1]
    assert len(calculus.successors(listed(start))) == sum(len(found) for _, found in world.actions(start).values())


@pytest.mark.parametrize("text", ["a). halt(", "a. b", "(p, 3)", "", "{|x||y|}"])
def test_text_is_only_ever_a_term(text):
    with pytest.raises(flucap.InputError):
        logic.is_member("[a]", text)


@pytest.mark.parametrize(
    ("file", "query", "answer"),
    [
        (DOMAINS / "logistics.pddl", "predecessor(waits(P, depot), A, _).", "A = unload(P, _, depot)"),
        (ROOT / "tests/fixtures/policy-v1.json", "start(_S), action(_S, A).", "A = 'take-rope'(camp)"),
        (ROOT / "tests/fixtures/open-policy-v1.json", "action([e, on(b, table), on(k, b)], A).", "A = pickup(k, b)"),
        (ROOT / "tests/fixtures/value-function-v1.json", "value(waits(_, depot), V).", "V = 100.0"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_shell_loads_problems_and_policies(file, query, answer):
    done = command("shell", file, input=query.replace(").", "), !.") + "\n")
    assert answer in done.stdout and "ERROR" not in done.stderr and "Warning" not in done.stderr
