"""How searches share the core, and how long loops notice a limit."""

import itertools

import pytest

from flucap.core.errors import Stopped
from flucap.core.limits import Limits
from flucap.planning.turns import Rest, in_turns


def worker(name, log, works):
    for work in works:
        log.append(name)
        yield work


def test_a_rest_goes_to_the_neighbors_and_costs_the_group_nothing():
    log = []
    resting = worker("bounds", log, itertools.chain([Rest(1000)], itertools.repeat(1.0)))
    proof = in_turns(worker("search", log, [1.0] * 100), (0.0, resting))
    assert sum(in_turns(proof, (0.0, worker("helper", log, itertools.repeat(1.0))))) == pytest.approx(200, abs=1)
    assert (log.count("search"), log.count("bounds")) == (100, 1)


def test_a_checked_loop_ends_at_the_limit():
    limits, seen = Limits(3600), []
    with pytest.raises(Stopped):
        for item in limits.checking(range(10)):
            seen.append(item)
            if item == 3:
                limits.restart(0)
    assert seen == [0, 1, 2, 3]
