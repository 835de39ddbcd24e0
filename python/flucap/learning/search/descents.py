"""A sequence of descents, which other processes work out ahead of time.

A descent depends only on its seed and on the rules that it begins with. Both are chosen at fixed points of the
sequence, so the lists are the same for any number of processes.
"""

from __future__ import annotations

import concurrent.futures
import contextlib
import random
import signal
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...core.limits import Limits
from .. import settings
from ..examples.example import Example
from ..examples.training_set import TrainingSet
from ..features.pool import Features
from .local_search import descended
from .scoring import Literal, Rules, Scorer, TabulatedRule

Numbered = list[tuple[int, tuple[Literal, ...]]]
"""A list as it passes between processes: each rule has the number of its schema, and its literals."""
Pending = Callable[[], Numbered]

_SECONDS_BETWEEN_CHECKS, _SECONDS_OF_AN_IDLE_WORKER = 0.05, 60
_scorers: list[Scorer] = []
"""In a worker, this has its one scorer."""


class Descents:
    """``start`` returns the rules for a descent to begin with, given the share of a good list that is to be kept."""

    def __init__(
        self, scorer: Scorer, start: Callable[[float], Rules], workers: int, rng: random.Random, limits: Limits
    ) -> None:
        self._scorer, self._start, self._limits = scorer, start, limits
        self._rng, self._fresh_seeds = (random.Random(rng.getrandbits(64)) for _ in range(2))
        self._fresh, self._continued = deque[Pending](), deque[Pending]()
        is_worth_it = workers > 1 and len(scorer.table.row_states) >= settings.ROWS_FOR_WORKERS
        self._workers = min(workers, settings.MOST_WORKERS) if is_worth_it else 0
        self._pool: Any = None

    def next(self) -> Rules:
        """Return the next list. A descent from a good list was begun a few lists ago, from what was good then."""
        is_continued = self._rng.random() < settings.SHARE_OF_CONTINUED_DESCENTS
        (self._continue if is_continued else self._begin_afresh)(1)
        awaited = (self._continued if is_continued else self._fresh).popleft()
        self._continue(settings.CONTINUED_DESCENTS_AHEAD)
        self._begin_afresh(self._workers - settings.CONTINUED_DESCENTS_AHEAD)
        return _tabulated(self._scorer, awaited())

    def _continue(self, count: int) -> None:
        while len(self._continued) < count:
            start = _numbered(self._scorer, self._start(self._rng.choice(settings.KEPT_RULES)))
            self._continued.append(self._begun(start, self._rng.getrandbits(64)))

    def _begin_afresh(self, count: int) -> None:
        while len(self._fresh) < max(1, count):
            self._fresh.append(self._begun([], self._fresh_seeds.getrandbits(64)))

    def close(self) -> None:
        """End the workers, and forget the descents that they were at."""
        if pool := self._pool:
            self._pool, self._workers = None, 0
            pool.shutdown(kill_workers=True)

    def _begun(self, start: Numbered, seed: int) -> Pending:
        here = partial(_descent, start, seed, self._limits, self._scorer)
        if not self._workers:
            return here
        if not self._pool:
            import loky

            tables = [(own.schema, own.rows, own.parts, own.sizes, own.bits) for own in self._scorer.schemas]
            arguments = self._scorer.table.examples, tables
            self._pool = loky.ProcessPoolExecutor(
                self._workers, timeout=_SECONDS_OF_AN_IDLE_WORKER, initializer=_set_up, initargs=arguments
            )
        with contextlib.suppress(concurrent.futures.BrokenExecutor):
            return partial(self._awaited, self._pool.submit(_descent, start, seed, Limits()), here)
        return here

    def _awaited(self, future: concurrent.futures.Future[Numbered], here: Pending) -> Numbered:
        """If the workers are gone, as when memory has run out, the descent is made in this process."""
        with contextlib.suppress(concurrent.futures.BrokenExecutor):
            while self._pool:
                self._limits.check()
                with contextlib.suppress(TimeoutError):
                    return future.result(_SECONDS_BETWEEN_CHECKS)
        self.close()
        return here()


def _set_up(examples: Sequence[Example], tables: list[Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the learner, which then ends its workers
    _scorers.append(Scorer(TrainingSet(examples), [Features(*own) for own in tables]))


def _descent(start: Numbered, seed: int, limits: Limits, scorer: Scorer | None = None) -> Numbered:
    scorer = scorer or _scorers[0]
    return _numbered(scorer, descended(scorer, _tabulated(scorer, start), random.Random(seed), limits))


def _numbered(scorer: Scorer, rules: Rules) -> Numbered:
    return [(scorer.schemas.index(rule.features), rule.literals) for rule in rules]


def _tabulated(scorer: Scorer, rules: Numbered) -> Rules:
    return tuple(TabulatedRule(scorer.schemas[schema], literals) for schema, literals in rules)
