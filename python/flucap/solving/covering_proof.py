"""A proof for every size whose assumptions one large problem meets.

The prover guesses its invariants from small examples, and these are made by shrinking the problem. The problem itself
is an example too, so a guess that it breaks is dropped at once. The shrunk problems only suggest what to prove: the
result rests on the obligations that Z3 has confirmed, and on checking the assumptions on the problem.
"""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator

from ..core.errors import InputError, Stopped
from ..core.limits import Limits
from ..execution.executor import Executor
from ..execution.ground_chain import GroundChain
from ..learning.examples.shrinking import with_at_most
from ..model.problem import Problem
from ..policies.general import GeneralPolicy
from ..verification.family.guessing import Examples
from ..verification.proof.prover import Proof, Prover
from ..verification.theory.signature import Instance
from . import settings


def covering_proof(policy: GeneralPolicy, problem: Problem, limits: Limits) -> Proof | None:
    """Return a proof that the policy is sure of the goal on a family that has the problem, or None if none is found."""
    with contextlib.suppress(Stopped, InputError):  # the latter for what the prover cannot express
        large = Instance(problem, limits)
        if small := list(_passed_versions(policy, large, limits)):
            found = Prover(policy, Examples([*small, large], policy, None), limits).attempt([], seed=0)
            if isinstance(found, Proof) and not found.breaches(problem, limits):
                return found
    return None


def _passed_versions(policy: GeneralPolicy, large: Instance, limits: Limits) -> Iterator[Instance]:
    """Yield the small versions of a problem on which the policy is sure of the goal."""
    rng = random.Random(0)
    for _ in range(settings.SERIES_OF_EXAMPLES_FOR_A_PROOF):
        middling = with_at_most(settings.OBJECTS_BEFORE_A_SERIES, large.outline, rng)
        for objects in limits.checking(settings.OBJECTS_OF_EXAMPLES_FOR_A_PROOF):
            with contextlib.suppress(InputError):  # such as too many states
                small = Instance(with_at_most(objects, middling, rng).problem(), limits)
                executor = Executor(policy.serving(small.problem, limits), small.task, limits)
                if GroundChain(executor, settings.STATES_OF_AN_EXAMPLE_FOR_A_PROOF).is_sure:
                    yield small
