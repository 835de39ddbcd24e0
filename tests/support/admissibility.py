"""Holding every bound against the ground optimum, whether or not a portfolio would keep it."""

import contextlib
import math
import random
from unittest import mock

from flucap.core.limits import Limits
from flucap.core.terms import state_term
from flucap.model.objectives import Criterion
from flucap.model.task import Task
from flucap.planning import configurations, settings
from flucap.planning.bounds.lifted import LiftedBound
from flucap.planning.bounds.lmcut import LmCutBound, latest_finder
from flucap.planning.bounds.pattern_databases.database import PatternDatabase
from flucap.planning.bounds.pattern_databases.operators import ProjectedOperators, TooWideError
from flucap.planning.bounds.portfolio import Portfolio
from flucap.planning.relaxation.potentials import OperatorCounting


@contextlib.contextmanager
def every_bound():
    """Each portfolio runs all its trials at once, and keeps every bound that is offered.

    FOLAO* runs as it does in a large search.
    """
    usual = Portfolio.__init__

    def eager(portfolio, *arguments, **keywords):
        usual(portfolio, *arguments, **keywords)
        if math.isfinite(portfolio.ceiling):
            list(portfolio.trials)

    def keeping(portfolio, name, member):
        portfolio.members[f"{name} {len(portfolio.members)}"] = member._replace(replaces_base=False)
        portfolio.revision += 1
        return math.inf

    with (
        mock.patch.multiple(settings, STATES_BEFORE_LIKELIEST_FIRST=0, LEAST_EXPANSIONS_IN_A_ROUND=1),
        mock.patch.multiple(Portfolio, __init__=eager, offer=keeping),
        mock.patch.object(settings, "PATTERN_DATABASE_SIZES", {2_000: 4}),
    ):
        yield


def unusual_bounds(instantiated, states):
    """Operator counting from any state, and pattern databases on any facts, in groups that need not be mutex."""
    task, instances, rng = instantiated.task, instantiated.instances, random.Random(len(states))
    if (finder := latest_finder(instantiated)) and (facts := instantiated.facts_of([rng.choice(states)])):
        program = OperatorCounting(instantiated.gains, facts[0], task.goal_reward, Limits())
        program.add(finder.landmarks(facts[0], instantiated.operator_costs))
        if potentials := program.solved()[0]:
            yield LmCutBound(instantiated, finder, potentials)
    for width in (1, 1, 2) if math.isfinite(task.ceiling) and instances.goal is not None else ():
        facts = rng.sample(range(instances.facts), min(instances.facts, rng.randint(2, 8)))
        pattern = [tuple(facts[i : i + width]) for i in range(0, len(facts), width)]
        operators = ProjectedOperators(instances, pattern, task.most_paid)
        with contextlib.suppress(TooWideError):
            operators.add(instances.operators)
            yield PatternDatabase(instantiated, operators, 2_000)


def assert_admissible(problem, world, criterion, name="auto"):
    """Return how many states have a bound below the ceiling."""
    task, optimum = Task(problem, Criterion(**criterion)), world.optimum()
    with every_bound():
        heuristic = configurations.HEURISTICS[name](task, Limits(), None)
    if optimum is None:
        assert heuristic.portfolio is None and task.ceiling == math.inf
        return 0
    states = [task.call("search", "locate", "closed", state_term(state)) for state in optimum]
    bounds = [heuristic.bound]
    if (portfolio := heuristic.portfolio) and portfolio.instantiated:
        bounds += unusual_bounds(portfolio.instantiated, states)
        bounds += [LiftedBound(task, Limits(), "goal_order")] if task.most_paid == 0 else []
    # Half of the states are asked about one at a time, as a search does, so that the databases grow piece by piece.
    half = len(states) // 2
    columns = [[bound.upper([state])[0] for state in states[:half]] + [*bound.upper(states[half:])] for bound in bounds]
    if portfolio:
        columns.append(portfolio.second_look(states))
    for (state, value), *own in zip(optimum.items(), *columns, strict=True):
        assert min(own) >= value - 1e-6, (own, sorted(state))
    return sum(bound < task.ceiling for bound in columns[0])
