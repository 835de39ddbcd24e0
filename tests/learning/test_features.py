"""What the learner tabulates is what Prolog matches, and its regrets are those of the ground semantics."""

import contextlib
import itertools
import random
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

import flucap
from flucap.core.limits import Limits
from flucap.learning.examples.example import solved
from flucap.learning.examples.schemas import schemas_of
from flucap.learning.examples.training_set import TrainingSet
from flucap.learning.features.comparisons import number_comparisons
from flucap.learning.features.evaluation import FormulaEvaluator
from flucap.learning.features.formulas import Part, PlainRule
from flucap.learning.features.grammar import Grammar
from flucap.learning.features.interpretation import Interpretation
from flucap.learning.features.pool import tabulated_features
from flucap.learning.features.rewriting import all_formulas, is_atomic, replaced, shorter_forms, tidied
from flucap.learning.plans.ordering import rules_from
from flucap.learning.plans.subgoals import plan_for
from flucap.learning.search.scoring import Scorer, TabulatedRule, Weights
from flucap.learning.text.clauses import irreflexive_fluents
from flucap.learning.text.writing import BARE_HEADER, Writer
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from ground import from_text
from random_tasks import CostWriter, Writer as TaskWriter, small_world
from small_families import curriculum_of, load, outline_of
from written_domains import tanks


def members(example):
    """The ground state of each state of an example."""
    space, states = example.space, defaultdict(set)
    derived = {axiom for axiom in ("fit", "path", "cut") if f"derived({axiom}" in space.outline.domain.text}
    for atom, state in zip(*space.true_atoms, strict=True):
        states[state] |= {space.atoms[atom]} if space.atoms[atom][0] not in derived else set()
    return [frozenset(states[state] | space.outline.rigid) for state in range(len(space.is_goal))]


def tabulated(examples):
    table, outlines = TrainingSet(examples), [example.space.outline for example in examples]
    evaluator = FormulaEvaluator(Interpretation(table))
    task = Task(problem := outlines[0].problem(), Criterion.of(problem), abstraction=False)
    writer = Writer(outlines, schemas_of(task, Limits()), irreflexive_fluents(outlines, examples), task.numeric)
    return evaluator, tabulated_features(Grammar(evaluator, 0.1, Limits()), (), Limits()), writer


def random_rules(schemas, rng, count):
    """Each kind of formula is as likely as any other, and then each size."""
    for features in rng.choices([own for own in schemas if own.parts], k=count):
        kinds = defaultdict(list)
        for number, (part, size) in enumerate(zip(features.parts, features.sizes, strict=True)):
            kinds[type(part.formula).__name__, len(part.variables), size].append(number)
        row, chosen = (
            rng.randrange(len(features.rows)),
            [rng.choice(own) for own in rng.choices(list(kinds.values()), k=2)],
        )
        yield TabulatedRule(
            features, tuple(sorted({(f, bool(features.column(f)[row])) for f in chosen[: rng.randint(1, 2)]}))
        )


def shortened(rule, rng):
    """A rule that lacks a random piece of one of its formulas, as the simplifier would try it."""
    changes = [(old, new) for old in all_formulas(rule.parts) if not is_atomic(old) for new in shorter_forms(old)]
    change = rng.choice(changes) if changes else (None, None)
    parts = (part._replace(formula=replaced(part.formula, *change)) for part in rule.parts)
    return rule._replace(parts=tidied(parts, rule.schema[1]))


def assert_prolog_matches(rule, evaluator, writer, examples, rng):
    table, matched = evaluator.interpretation.table, defaultdict(list)
    policy = flucap.GeneralPolicy(BARE_HEADER + writer.text((rule,)))
    for row in evaluator.matched(rule):
        matched[table.row_states[row]].append(table.actions[table.row_actions[row]])
    number = table.state_problems[rng.choice(list(matched))] if matched else 0
    example, own = examples[number], range(*table.offsets[number : number + 2])
    applied = policy.for_problem(example.space.outline.problem())
    states = list(itertools.compress(members(example), example.is_kept))
    for state in rng.sample(own, min(len(own), 25)):
        expected = min(matched[state], default=None)
        assert applied.action(states[state - own.start]) == (None if expected == ("done",) else expected), policy.text


def assert_prolog_agrees(examples, rng, count):
    """The grammar, the evaluator of any formula and Prolog all match the same rows."""
    evaluator, schemas, writer = tabulated(examples)
    for rule in random_rules(schemas, rng, count if any(own.parts for own in schemas) else 0):
        assert evaluator.matched(rule.plain).tolist() == rule.features.rows[rule.flags()].tolist()
        assert_prolog_matches(rule.plain, evaluator, writer, examples, rng)
        if rng.random() < 0.5:
            assert_prolog_matches(shortened(rule.plain, rng), evaluator, writer, examples, rng)


@pytest.mark.parametrize("name, size", [("post", 1), ("mower", 5), ("ferry", 3), ("vault", 5)])
def test_the_rules_from_a_plan_are_evaluated_as_prolog_matches_them(name, size):
    examples, rng = curriculum_of([load(name, size, 1)], 0.02, objective="steps").examples, random.Random(0)
    evaluator, _, writer = tabulated(examples)
    outline = examples[0].space.outline
    task = Task(problem := outline.problem(), Criterion.of(problem, "steps", dead_end_cost=500), abstraction=False)
    plans = [plan_for(replace(outline, goal=frozenset()), clause, task.criterion, Limits()) for clause in outline.goal]
    rules = rules_from([plan for plan in plans if plan], schemas_of(task, Limits()), None)
    assert rules
    for rule in rules:
        for form in (rule, shortened(rule, rng), shortened(shortened(rule, rng), rng)):
            assert_prolog_matches(form, evaluator, writer, examples, rng)


def test_the_comparisons_of_numbers_are_what_prolog_matches():
    examples = curriculum_of([tanks([0, 3, 1], [2, 1, 1], top=3)], 0.02, objective="steps").examples
    evaluator, _, writer = tabulated(examples)
    formulas = [own for own in number_comparisons(evaluator.interpretation) if own.arity == 1]
    assert {"level_below_goal_level", "level_below_wanted", "least_level", "level_at_most_1"} <= {
        f.name for f in formulas
    }
    for formula, truth in itertools.product(formulas, (True, False)):
        rule = PlainRule(("drain", 1), (Part(formula, (0,), truth),))
        assert_prolog_matches(rule, evaluator, writer, examples, random.Random(0))


@pytest.mark.parametrize(
    "name, sizes", [("mower", [5]), ("vault", [4, 7]), ("lift", [2]), ("post", [1]), ("build", [5])]
)
def test_the_features_of_a_family_are_what_prolog_matches(name, sizes):
    examples = curriculum_of([load(name, size, 1) for size in sizes], 0.02, objective="steps").examples
    assert_prolog_agrees(examples, random.Random(name), 60)


def test_the_features_of_blocksworld_are_what_prolog_matches():
    examples = curriculum_of(
        [flucap.loads(flucap.generate(4, colors)) for colors in (0, 2)], objective="steps"
    ).examples
    assert_prolog_agrees(examples, random.Random(0), 100)


def random_example(seed, writer, **options):
    """Most random tasks have nothing to teach, so this goes on until it finds one that does."""
    rng = random.Random(seed)
    while True:
        problem = from_text(writer(rng, plain=False).task())
        with contextlib.suppress(flucap.LimitError):
            example = solved(outline_of(problem), Criterion.of(problem, **options), 300, Limits())
            if example.is_worth_acting:
                return problem, example


@given(st.integers(0, 10**6), st.sampled_from([TaskWriter, CostWriter]))
def test_the_features_of_a_random_task_are_what_prolog_matches(seed, writer):
    _, example = random_example(seed, writer, objective="steps")
    assert_prolog_agrees([example], random.Random(seed), 10)


@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.9]))
def test_every_applicable_action_has_its_regret(seed, discount):
    problem, example = random_example(seed, TaskWriter, objective="steps", discount=discount, dead_end_cost=500)
    world, space, states = (
        small_world(problem, objective="steps", discount=discount),
        example.space,
        members(example),
    )
    world.is_goal = lambda state: all(any((a in state) == t for t, a in clause) for clause in space.outline.goal)
    world.starts = [(0.0, states[number]) for number in np.flatnonzero(example.is_kept)]
    values = world.optimum()
    for number in np.flatnonzero(example.is_kept):
        rows = np.flatnonzero(space.rows.states == number)
        found = {space.actions[space.rows.actions[row]]: example.regrets[row] * example.scale.unit for row in rows}
        state = states[number]
        expected = {
            action: values[state] - reward - discount * sum(p * values[after] for after, p in successors.items())
            for action, (reward, successors) in world.actions(state).items()
        }
        assert found == pytest.approx(expected, abs=1e-4)


def test_a_gap_costs_its_fine_at_each_step_and_a_loop_its_rounds():
    problem = flucap.loads(flucap.generate_ferry(1))
    example = solved(outline_of(problem), Criterion.of(problem, "steps"), 100, Limits())
    evaluator, schemas, writer = tabulated([example])
    table = evaluator.interpretation.table
    starts = table.of_states([example.space.start_probabilities])
    scorer, weights = Scorer(table, schemas), Weights(starts, gap_penalty=3.0, loop_rounds=50.0, length=0.0)
    moves = starts @ table.of_states([example.moves])
    assert scorer.scored((), weights).regret == pytest.approx(3.0 * moves) and moves >= 3
    (sail,) = [own for own in schemas if own.schema[0] == "sail"]
    assert scorer.scored((TabulatedRule(sail, ()),), weights).regret > 50
    assert writer.text((TabulatedRule(sail, ()).plain,)).splitlines() == [
        "% 1. Do sail(From, To) if that is possible.",
        "sail(From, To).",
    ]
