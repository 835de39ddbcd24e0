"""Every bound is admissible on every reachable state, and keeps its strength however the domain is written."""

import contextlib
import random
import re
from itertools import pairwise

import pytest
from hypothesis import given

import flucap
from conftest import DOMAINS, REFERENCE, needs_reference
from flucap.core.limits import Limits
from flucap.core.terms import state_term
from flucap.model.generator import generate
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from flucap.planning.bounds.costs import lmcut_bound, operator_costs
from flucap.planning.bounds.landmarks import LmCut
from flucap.planning.bounds.patterns import ranked_groups
from flucap.planning.bounds.potentials import OperatorCounting
from flucap.planning.bounds.projected_operators import ProjectedOperators, TooWideError
from flucap.planning.bounds.projections import SIZES, Projection, projections
from flucap.planning.bounds.relaxation import Relaxation
from flucap.planning.heuristics import HEURISTICS
from ground import World, from_text
from random_tasks import criteria, small_world, stacking_tasks, tasks
from structured_tasks import structured_tasks, task

# Crates with `free` and `idle` in place of quantifiers. Hoisting two at once is a long shot that breaks the
# order of the goal, and with a short enough one it is the best thing to do.
CRATES = """(define (domain crates) (:requirements :adl :rewards :probabilistic-effects)
  (:predicates (under ?lower ?upper) (floor ?c) (free ?c) (hooked ?c) (idle))
  (:action hoist :parameters (?c ?d) :precondition (and (idle) (free ?c) (under ?d ?c))
    :effect (and (decrease (reward) 1) (not (under ?d ?c)) (free ?d)
                 (probabilistic 0.7 (and (hooked ?c) (not (idle)) (not (free ?c))) 0.3 (floor ?c))))
  (:action raise :parameters (?c) :precondition (and (idle) (free ?c) (floor ?c))
    :effect (and (decrease (reward) 2)
                 (probabilistic 0.8 (and (hooked ?c) (not (idle)) (not (free ?c)) (not (floor ?c))))))
  (:action stack :parameters (?c ?d) :precondition (and (hooked ?c) (free ?d) (not (= ?c ?d)) {alone})
    :effect (and (not (hooked ?c)) (idle) (free ?c)
                 (probabilistic 0.6 (and (under ?d ?c) (not (free ?d))) 0.4 (floor ?c))))
  (:action lower :parameters (?c) :precondition (and (hooked ?c) {alone})
    :effect (and (not (hooked ?c)) (idle) (free ?c) (floor ?c)))
  {more})"""
PAIRS = """
  (:action hoist-pair :parameters (?top ?c ?d) :precondition (and (idle) (free ?top) (under ?c ?top) (under ?d ?c))
    :effect (and (decrease (reward) 1)
                 (probabilistic {0} (and (hooked ?c) (not (idle)) (not (under ?d ?c)) (free ?d)))))
  (:action stack-pair :parameters (?top ?c ?d)
    :precondition (and (hooked ?c) (under ?c ?top) (free ?d) (not (= ?d ?top)))
    :effect (probabilistic {0} (and (not (hooked ?c)) (idle) (under ?d ?c) (not (free ?d)))))
  (:action lower-pair :parameters (?top ?c) :precondition (and (hooked ?c) (under ?c ?top))
    :effect (and (not (hooked ?c)) (idle) (floor ?c)))"""


def crates(count, seed, odds=None, reward=100):
    rng = random.Random(seed)
    names = [f"c{i}" for i in range(count)]

    def arrangement():
        order = rng.sample(names, count)
        ends = [0, *sorted(rng.sample(range(1, count), rng.randint(0, 2))), count]
        piles = [order[low:high] for low, high in pairwise(ends)]
        facts = [f"(under {a} {b})" for pile in piles for a, b in pairwise(pile)]
        return facts + [f"(floor {pile[0]})" for pile in piles] + [f"(free {pile[-1]})" for pile in piles]

    start, goal = arrangement(), [fact for fact in arrangement() if seed % 2 or rng.random() < 0.7]
    alone = "(forall (?t) (not (under ?c ?t)))" if odds else ""
    return (
        CRATES.format(more=PAIRS.format(odds) if odds else "", alone=alone)
        + f"""(define (problem p) (:domain crates) (:objects {" ".join(names)}) (:init (idle) {" ".join(start)})
                (:goal (and {" ".join(goal)})) (:goal-reward {reward}))"""
    )


def finished(worker):
    try:
        while True:
            next(worker)
    except StopIteration as end:
        return end.value


def candidates(heuristic, rows):
    """The bounds that the portfolio may take up later: LM-cut, operator counting, and projections on any facts."""
    portfolio, relaxation, rng = heuristic.portfolio, heuristic.plans.relaxation, random.Random(len(rows))
    task, instances = portfolio.task, relaxation.instances
    groups = finished(ranked_groups(instances, [row[2:] for row in rows[:1]]))
    kinds = [(relaxation, False), (relaxation, True), (Relaxation(instances, 2000, groups), True)]
    for own, is_careful in kinds if task.criterion.discount == 1 and relaxation.goal else ():
        cuts, costs = LmCut(own, is_careful), operator_costs(relaxation, portfolio._potentials)
        yield lmcut_bound(task, cuts, costs, portfolio._potentials)
        if start := rng.choice(rows)[2:]:
            program = OperatorCounting(instances, start, task.goal_reward, Limits(60))
            program.add(cuts.landmarks(costs, start))
            if potentials := program.solved()[0]:
                yield lmcut_bound(task, cuts, potentials.costs, potentials)
    if task.ceiling == float("inf") or instances.goal is None or not rows[0]:
        return
    yield next(
        (p for p in projections(task, Limits(60), instances, groups, rows[:1]) if isinstance(p, Projection)),
        portfolio._relaxed,
    )
    for width in (1, 1, 2):
        facts = rng.sample(range(instances.facts), min(instances.facts, rng.randint(2, 8)))
        operators = ProjectedOperators(
            instances, [tuple(facts[i : i + width]) for i in range(0, len(facts), width)], task.most_paid
        )
        with contextlib.suppress(TooWideError):
            operators.add(instances.operators)
            yield Projection(task, Limits(60), operators, min(SIZES))


def assert_admissible(problem, world, criterion, name="auto"):
    """Returns how many states have a bound below the ceiling."""
    task = Task(problem, Criterion(**criterion))
    optimum = world.optimum()
    heuristic = HEURISTICS[name](task, Limits(60), None)
    if optimum is None:
        assert heuristic.portfolio is None and task.ceiling == float("inf")
        return 0
    ids = [task.call("search", "locate", "closed", state_term(state)) for state in optimum]
    bounds = heuristic.bounds(ids)
    columns = [bounds]
    if heuristic.portfolio:
        rows = task.call("bounds", "facts", ids)
        columns += [[bound.value(row) if row else 0 for row in rows] for bound in candidates(heuristic, rows)]
    for (state, value), *own in zip(optimum.items(), *columns, strict=True):
        assert min(own) >= value - 1e-6, (own, sorted(state))
    return sum(bound < task.ceiling for bound in bounds)


def check(text, objective, name="auto", discount=1.0):
    problem = from_text(text)
    criterion = {"objective": objective, "discount": discount, "dead_end_cost": 500.0}
    return assert_admissible(problem, World(problem, **criterion), criterion, name)


@pytest.mark.parametrize("objective", ["reward", "steps"])
@pytest.mark.parametrize(("colors", "goal"), [(0, "random"), (0, "tower"), (1, "random"), (2, "random"), (3, "tower")])
def test_blocksworld(colors, goal, objective):
    assert check(generate(5, colors, goal=goal, seed=4), objective) > 400


@pytest.mark.parametrize("reward", [0, 3, 6])
def test_a_goal_that_is_barely_worth_it(reward):
    text = generate(4, 0, seed=2).replace(":goal-reward 500", f":goal-reward {reward}")
    assert check(text, "reward") > 0 or reward == 0


@pytest.mark.parametrize("odds", [None, "0.1", "0.3", "1"])
@pytest.mark.parametrize("seed", range(4))
def test_crates_with_and_without_an_escape(seed, odds):
    assert check(crates(4, seed, odds), ["reward", "steps"][seed // 2]) > 50


@pytest.mark.parametrize("name", ["auto", "fovi"])
@pytest.mark.parametrize(
    ("file", "objective", "discount"),
    [("glacier.pddl", "probability", 0.9), ("glacier.pddl", "steps", 1.0), ("logistics.pddl", "reward", 1.0)],
)
def test_other_domains(file, objective, discount, name):
    assert check((DOMAINS / file).read_text(), objective, name, discount) > 5


@needs_reference
@pytest.mark.parametrize(
    "file", ["ippc2008/blocksworld/p03.pddl", "ippc2008/triangle-tireworld/p02.pddl", "ippc2006/elevators/p01.pddl"]
)
def test_competition_domains(file):
    assert check((REFERENCE / file).read_text(), "steps") > 500


@given(tasks(), criteria)
def test_random_domains(text, criterion):
    problem = from_text(text)
    assert_admissible(problem, small_world(problem, **criterion), criterion)


@given(stacking_tasks())
def test_random_variations_on_stacking(text):
    problem = from_text(text)
    criterion = {"objective": "reward", "discount": 1.0, "dead_end_cost": 500.0}
    world = small_world(problem, most=1500, **criterion)
    assert_admissible(problem, world, criterion)
    solution = flucap.solve(problem)
    assert world.execute(solution.action) == pytest.approx(world.at_start(world.optimum()), abs=2e-4)


def test_names_and_argument_order_do_not_matter():
    text = generate(12, 3, seed=4)
    swapped = re.sub(r"\(on (\?x - block|[^\s()]+) ([^\s()]+)\)", r"(below \2 \1)", text).replace(
        "?y ?x - block)", "?y - object ?x - block)"
    )
    plain, other = (
        flucap.solve(from_text(t)) for t in (text, swapped.replace("holding", "aloft").replace("(red ", "(zz "))
    )
    assert (plain.status, other.status) == ("optimal", "optimal")
    assert other.value == pytest.approx(plain.value, abs=1e-4)
    assert other.history[1].upper == pytest.approx(plain.history[1].upper) and other.expanded < 3 * plain.expanded


@pytest.mark.parametrize("odds", [None, "0.01"])
def test_the_bound_is_exact_for_a_ground_goal_written_with_free_and_idle(odds):
    solution = flucap.solve(from_text(crates(12, 1, odds, reward=1000)), objective="steps", time_limit=100)
    assert solution.status == "optimal" and solution.expanded < 1000


def test_spent_fluents_are_dropped():
    """The walker cannot come back, so ropes left behind do not multiply the states."""
    text = (DOMAINS / "glacier.pddl").read_text()
    places = [f"p{i}" for i in range(25)]
    problem = from_text(
        text[: text.index("(define (problem")]
        + f"""(define (problem long) (:domain glacier) (:objects {" ".join(places)} - place)
              (:init (at p0) {" ".join(f"(crevasse {a} {b}) (rope-at {a})" for a, b in pairwise(places))})
              (:goal (at p24)))"""
    )
    solution = flucap.solve(problem)
    assert (solution.status, solution.value) == ("optimal", pytest.approx(0.95**24))
    assert solution.generated < 200
    assert World(problem).execute(solution.action) == pytest.approx(solution.value)


def test_an_interrupt_returns_a_complete_policy_and_its_gap():
    problem = from_text(generate(30, 4))

    def interrupt(progress):
        if progress.lower > 0:
            raise KeyboardInterrupt

    solution = flucap.solve(problem, progress=interrupt)
    assert (solution.status, solution.stopped) == ("bounded", "interrupt")
    assert 400 < solution.value == solution.lower < solution.upper < 500
    assert all(a.lower <= b.lower and a.upper >= b.upper for a, b in pairwise(solution.history))


def test_a_universal_effect_may_refund_part_of_a_cost():
    text = """(define (domain d) (:requirements :adl :rewards) (:predicates (made ?x) (coupon ?x))
        (:action make :parameters (?x)
          :effect (and (made ?x) (decrease (reward) 10) (forall (?c) (when (coupon ?c) (increase (reward) 3))))))
      (define (problem p) (:domain d) (:objects a b c) (:init (coupon a) (coupon b) (coupon c))
        (:goal (made a)) (:goal-reward 5))"""
    assert check(text, "reward") > 0
    assert flucap.solve(from_text(text)).value == pytest.approx(4)


@pytest.mark.parametrize("objective", ["reward", "steps"])
def test_what_a_universal_effect_sweeps_away_makes_no_trip(objective):
    blocks = generate(3).partition("(define (problem")[0].rstrip()[:-1]
    text = f"""{blocks} (:action sweep :parameters (?y - block)
        :effect (forall (?z - block) (when (on ?z ?y) (not (on ?z ?y))))))
      (define (problem p) (:domain blocksworld) (:objects a b c - block)
        (:init (on a table) (on b table) (on c b)) (:goal (on a b)) (:goal-reward 9))"""
    assert check(text, objective) > 0


def test_a_representative_may_give_an_object_the_role_of_its_twin():
    """Only the second key is ever cut, but a closed state may be represented with the first."""
    actions = [("?k", "(blank ?k)", "(not (blank ?k)) (cut ?k)"), ("?k", "(cut ?k)", "(open)")]
    text = task(
        "(blank ?k) (cut ?k) (bent ?k) (open)",
        [*actions, ("?k", "(bent ?k)", "(not (bent ?k))")],
        "a b",
        "{}",
        "(open)",
    )
    for init in ("(bent a) (blank b)", "(blank a) (bent b)"):
        assert check(text.format(init), "steps") > 0


@given(structured_tasks(), criteria)
def test_structured_domains(text, criterion):
    problem = from_text(text)
    world = small_world(problem, **criterion)
    assert_admissible(problem, world, criterion)


def test_two_conditions_that_the_relaxation_leaves_out_are_not_one():
    unless = "(or (p) (forall (?x ?y ?z) (not ({} ?x ?y ?z))))".format
    actions = [("", unless("r"), f"(g) (decrease (reward) 1) (when {unless('s')} (decrease (reward) 20))")]
    actions += [("?x", "(g)", "(p) (r ?x ?x ?x) (s ?x ?x ?x)")]
    assert check(task("(p) (g) (r ?x ?y ?z) (s ?x ?y ?z)", actions, "a", "(s a a a)", "(g)"), "reward") > 0


def test_operator_counting_pays_for_the_fuel_of_trips_that_only_landmarks_see():
    places = [f"l{i}" for i in range(7)]
    fly = ("?a ?b - place", "(at ?a) (fuel)", "(not (at ?a)) (at ?b) (not (fuel))")
    actions = [fly, ("", "", "(probabilistic 1/5 (fuel))"), ("?a - place", "(at ?a)", "(seen ?a)")]
    goal = " ".join(f"(seen {place})" for place in places)
    text = task("(at ?a) (fuel) (seen ?a)", actions, " ".join(places) + " - place", "(at l0)", goal)
    problem = from_text(text)
    own = Task(problem, Criterion.of(problem, "steps", None), abstraction=False)
    portfolio = HEURISTICS["auto"](own, Limits(60), None).portfolio
    for _ in portfolio.improve():
        if portfolio._counting:
            break
    assert 500 - portfolio(own.call("search", "roots", "closed")[:1])[0] == pytest.approx(7 + 6 * (1 + 5))


@pytest.mark.parametrize("tip", [0, 1])
def test_a_fair_bet_costs_nothing_however_long_it_goes_on(tip):
    bet = "(decrease (reward) 5700) (probabilistic 0.57 (increase (reward) 10000)) (probabilistic 1/1000000000 (won))"
    actions = [("", "(due)", f"(not (due)) (ready) (increase (reward) {tip})"), ("", "(ready)", "(not (ready)) (in)")]
    actions += [("", "(in)", bet), ("", "(ready)", "(decrease (reward) 0.0005) (won)")]
    solution = flucap.solve(from_text(task("(due) (ready) (in) (won)", actions, "", "(due)", "(won)", 10)))
    assert solution.value == pytest.approx(10 + tip, abs=1e-4)
