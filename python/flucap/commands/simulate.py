"""Run a saved policy or value function on ground states."""

from __future__ import annotations

import argparse
import json
import math
import sys
from typing import Any

from ..acting.agent import agent_for
from ..core.errors import InputError
from ..core.figures import finite_or_none, number_text
from ..core.files import require_writable, write_atomically
from ..core.options import require_count
from ..core.terms import Atom, atom_text
from ..execution.diagnosis import ExplainedStep, rule_keys
from ..execution.simulation import Simulation, simulate
from ..execution.traces import Step
from ..formatting.tabulation import aligned
from ..model.objectives import Criterion
from ..model.problem import load
from ..model.task import State, Task
from ..policies.policy import Policy
from ..solving.loading import load_policy
from . import common


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="SAVED", help="a file from --save")
    parser.add_argument("--runs", type=int, default=30, help="(default: 30)")
    parser.add_argument("--seed", type=int, default=0, help="(default: 0)")
    parser.add_argument("--max-steps", type=int, default=100_000, metavar="N", help="cut a run off (default: 100000)")
    parser.add_argument("--trace", action="store_true", help="show the first run step by step")
    parser.add_argument("--plan-file", metavar="FILE", help="write the actions of the first run, as a plan for VAL")
    parser.add_argument(
        "--problem",
        nargs="+",
        metavar="FILE",
        help="the domain and problem for a general policy or an --any-size value function",
    )
    parser.add_argument("--replan", action="store_true", help="plan again where the policy has no action")
    common.add_seconds_per_step(parser)
    common.add_limits(parser, "then report the runs so far")
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    if options.plan_file is not None:
        require_writable(options.plan_file)
        common.refuse_to_overwrite([options.saved, *(options.problem or ())], options.plan_file, "--plan-file")
    policy, time_left = common.within_limits(options, lambda: _policy(options))
    if options.seconds_per_step is not None and not options.replan:
        raise InputError("--seconds-per-step needs --replan")
    require_count("the seed", options.seed, least=0)
    seconds = 1.0 if options.seconds_per_step is None else options.seconds_per_step
    player = agent_for(policy, seconds, seed=options.seed) if options.replan else policy
    first = _FirstRun(policy, options)
    chosen = common.picked(options, "runs", "seed", "max_steps", "memory_limit")
    is_watched = options.trace or options.plan_file is not None
    result = simulate(player, **chosen, time_limit=time_left, trace=False, on_step=first.note if is_watched else None)
    if options.json:
        print(json.dumps(result.as_dict() | ({"trace": first.steps} if options.trace else {})))
    else:
        print(_summary(policy, result, options.replan))
    return 0


def _summary(policy: Policy, result: Simulation, replans: bool) -> str:
    cut_off, has_a_spread = result.truncated - result.loops, result.confidence_interval is not None
    rows = {
        "runs": f"{result.runs} (seed {result.seed})"
        + f", {result.loops} in a loop" * bool(result.loops)
        + f", {cut_off} cut off" * bool(cut_off),
        f"mean {result.objective if result.objective in ('steps', 'cost') else 'reward'}": (
            f"unknown, since a run that {'was cut off' if cut_off else 'never ends'} has no score"
            if result.truncated
            else number_text(result.mean_reward) + f" ± {result.standard_error:.3g} (standard error)" * has_a_spread
        ),
        **_promise(policy, result, replans),
        "goal rate": f"{result.goal_rate:.1%}"
        if not 0 < min(result.goal_rate, 1 - result.goal_rate) < 0.001
        else f"{result.goal_rate:.6%}",
    }
    diagnosis = result.diagnosis
    return aligned(rows) + (f"\n\n{diagnosis}" if diagnosis and (diagnosis.cycle or diagnosis.reasons) else "")


class _FirstRun:
    """Prints the trace step by step while the first run goes on, and writes the plan file when that run ends."""

    def __init__(self, policy: Policy, options: argparse.Namespace) -> None:
        self._policy, self._options = policy, options
        self._task = policy.task or Task(policy.problem, Criterion.of(policy.problem, "probability"))
        self._actions: list[Atom] = []
        self._total = 0.0
        self.steps: list[dict[str, Any]] = []
        """The trace for --json."""

    def note(self, step: Step, after: State) -> None:
        self._total += step.reward
        if self._options.trace:
            self._trace(step, after)
        if step.action:
            self._actions.append(step.action)
        elif self._options.plan_file is not None:
            self._write_plan(self._task.is_goal(step.state))

    def _trace(self, step: Step, after: State) -> None:
        is_own = step.action and (not self._options.replan or self._policy.action(step.state) == step.action)
        reasons = self._policy.reasons(step.state) if is_own else []
        explained = ExplainedStep.between(step.state, step.action or (), after, reasons)
        if self._options.json:
            figures = {"state": sorted(step.state), "action": step.action, "reward": finite_or_none(step.reward)}
            self.steps.append(figures | rule_keys(explained.reason))
            return
        lines = (
            [] if self._actions else ["start  " + " ".join(map(atom_text, sorted(step.state - self._task.rigid_facts)))]
        )
        if step.action:
            number = len(self._actions) + 1
            lines.append(f"{number:>5}  {atom_text(step.action)}  [{step.reward:+g}]  {explained.change_text}")
            lines += [f"       {explained.rule_text}"] * bool(explained.reason)
        else:
            ended = f"  end  [{step.reward:+g}]  total {number_text(self._total)}"
            lines.append(f"{'  cut off' if math.isnan(step.reward) else ended}\n")
        print("\n".join(lines), flush=True)

    def _write_plan(self, has_reached_the_goal: bool) -> None:
        """Write the plan as the competitions do, with one action on each line and a last line that is a comment."""
        ending = f"{len(self._actions)} steps" if has_reached_the_goal else "this run has not reached the goal"
        write_atomically(
            self._options.plan_file, "".join(f"{atom_text(own)}\n" for own in self._actions) + f"; {ending}\n"
        )
        if not has_reached_the_goal:
            print(f"warning: the run in {self._options.plan_file} has not reached the goal", file=sys.stderr)


def _policy(options: argparse.Namespace) -> Policy:
    policy = load_policy(options.saved)
    if not options.problem and not policy.task:
        raise InputError("a general policy needs a problem to run on: give its files after --problem")
    if not options.problem:
        return policy
    policy = policy.serving(problem := load(*options.problem))
    if policy.problem is not problem:
        raise InputError("--problem needs a general policy or a value function from `flucap fovi --any-size`")
    return policy


def _promise(policy: Policy, result: Simulation, replans: bool) -> dict[str, str]:
    if policy.promise and result.value is not None:
        return {policy.promise.name: number_text(result.value, result.objective == "probability")}
    if not result.confidence_interval:
        return {}
    ends = ", ".join(map(number_text, result.confidence_interval))
    what = "replanning" if replans else "this policy on this problem"
    return {"estimate": f"[{ends}] (95% confidence interval; {what} has no proven value)"}
