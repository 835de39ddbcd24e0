"""Play against the planning competition's server, mdpsim."""

from __future__ import annotations

import argparse
import dataclasses
import json
import sys
from typing import TYPE_CHECKING, Any

from ..acting.agent import Agent, agent_for
from ..core.errors import InputError
from ..core.figures import number_text
from ..core.limits import Limits
from ..core.options import require_limits, require_positive
from ..formatting.tabulation import aligned
from ..model.objectives import CRITERION_OPTIONS, Criterion
from ..model.problem import Problem
from ..solving.solve import solve
from . import common

if TYPE_CHECKING:
    from ..interop.mdpsim import PlayedRound


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("server", metavar="HOST:PORT")
    common.add_files(parser, saved=True)
    parser.add_argument("--name", default="flucap", help="what the server calls this client")
    common.add_criterion(parser)
    common.add_horizon(parser)
    common.add_limits(parser)
    common.add_seconds_per_step(parser)
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from ..interop.mdpsim import play

    host, _, port = options.server.rpartition(":")
    if not host or not (port.isascii() and port.isdigit() and len(port) < 6 and 0 < int(port) < 2**16):
        raise InputError(f"expected HOST:PORT, such as localhost:2323, not '{options.server}'")
    given = common.load_files_or_saved(options)
    problem = given if isinstance(given, Problem) else given.problem
    criterion = common.picked(options, *CRITERION_OPTIONS)
    Criterion.of(problem, **criterion)
    require_limits(options.time_limit, options.memory_limit)
    require_positive("the seconds for a step", options.seconds_per_step)
    seconds_per_step = options.seconds_per_step or 1.0

    def plan(seconds: float, turns: int | None) -> Agent:
        clock = Limits(min(seconds, options.time_limit or seconds))
        own = given.horizon if not isinstance(given, Problem) and given.task else criterion["horizon"]
        horizon = min((steps for steps in (own, turns) if steps is not None), default=None)
        if not isinstance(given, Problem):
            chosen: dict[str, Any] = ({} if given.task else criterion) | {"horizon": horizon}
            return agent_for(given, seconds_per_step, **chosen)
        if given.is_open:
            solution = solve(given, **criterion, time_limit=clock.seconds, memory_limit=options.memory_limit)
            if solution.stopped == "interrupt":
                raise KeyboardInterrupt
            agent, status = agent_for(solution, seconds_per_step, horizon=horizon), solution.status
        else:
            settings: dict[str, Any] = criterion | {"horizon": horizon, "memory_limit": options.memory_limit}
            agent = Agent(given, seconds_per_step=seconds_per_step, **settings)
            status = "optimal" if agent.plan(max(clock.remaining(), 1e-3)) else "not proven optimal"
        print(f"planned in {clock.elapsed():.2f} s: {status}", file=sys.stderr)
        return agent

    def report(result: PlayedRound) -> None:
        ending = "goal" if result.reached_goal else f"server error: {result.error}" if result.error else "no goal"
        print(f"round: {ending}, {result.turns} turns, reward {number_text(result.reward)}", file=sys.stderr)

    session = play(host.strip("[]"), int(port), problem.name, plan, options.name, report)
    goals = sum(result.reached_goal for result in session.rounds)
    rows = {
        "goals": f"{goals} of {len(session.rounds)} rounds",
        "average": f"{number_text(session.metric_average)} (the server's)",
    }
    print(json.dumps(dataclasses.asdict(session) | {"goals": goals}) if options.json else aligned(rows))
    return 0
