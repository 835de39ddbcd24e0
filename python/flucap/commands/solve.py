"""Find a policy, with proven bounds on how good it is."""

from __future__ import annotations

import argparse
import math

from ..core.errors import InputError
from ..core.figures import number_text
from ..core.files import is_same_file
from ..core.terms import action_text
from ..formatting.graphviz import require_drawable
from ..formatting.tabulation import aligned
from ..model.objectives import CRITERION_OPTIONS, Criterion
from ..model.problem import Problem
from ..model.task import SPACES
from ..planning.configurations import ALGORITHMS, HEURISTICS
from ..planning.progress import Progress
from ..planning.run import Options
from ..policies.policy import Policy
from ..solving.loading import load_policy
from ..solving.resuming import earlier_answer
from ..solving.rounds import FolaoStep
from ..solving.solution import Solution
from ..solving.solve import solve
from ..views.round_pictures import MOST_ROUNDS, draw_rounds
from . import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_files(parser)
    parser.add_argument(
        "--algorithm",
        choices=ALGORITHMS,
        default="folao",
        help="fovi enumerates all reachable states, and rules only builds a policy of rules",
    )
    parser.add_argument("--heuristic", choices=HEURISTICS, default="auto", help="the upper bound that guides folao")
    parser.add_argument("--heuristic-time-limit", type=float, metavar="SECONDS", help="the budget of --heuristic fovi")
    parser.add_argument("--states", choices=SPACES, help="open is the paper's (P, N) (default: as the start is)")
    parser.add_argument("--no-abstraction", dest="abstraction", action="store_false", help="search ground states")
    parser.add_argument("--policy", metavar="FILE", help="start from this policy, and improve on it")
    common.add_criterion(parser)
    common.add_horizon(parser)
    parser.add_argument(
        "--epsilon", type=float, default=Options.epsilon, help="the gap that counts as optimal (default: 1e-4)"
    )
    common.add_limits(parser)
    common.add_trace(parser, "print each round of FOLAO*, as in the paper's Figure 2")
    parser.add_argument("--draw-rounds", metavar="FILE", help="draw the first rounds: .dot, .svg, .png or .pdf")
    common.add_save(parser)
    common.add_json(parser)


def run(options: argparse.Namespace) -> int:
    common.check_save(options)
    (problem, policy), time_left = common.within_limits(options, lambda: _read(options))
    names = ("algorithm", "heuristic", "states", "abstraction", "objective", "discount", "dead_end_cost", "epsilon")
    if options.draw_rounds:
        require_drawable(options.draw_rounds)
    rounds: list[FolaoStep] = []

    def trace(step: FolaoStep) -> None:
        if options.trace:
            common.print_trace(options, step)
        if step.F and len(rounds) < MOST_ROUNDS:
            rounds.append(step)

    with common.status_line(not options.trace) as show:
        solution = solve(
            problem,
            **common.picked(options, *names, "horizon", "memory_limit", "heuristic_time_limit"),
            time_limit=time_left,
            policy=policy,
            will_save=options.save is not None,
            progress=lambda progress: show(_progress_text(progress)),
            trace=trace if options.trace or options.draw_rounds else None,
        )
    status = common.finish(options, solution, lambda: summary(solution))
    if options.draw_rounds:
        draw_rounds(rounds, options.draw_rounds)
    return status


def _read(options: argparse.Namespace) -> tuple[Problem, Policy | None]:
    """Return the problem and the given policy. --save may overwrite that policy only if it solves the same task."""
    problem, policy = common.load_files(options), None if options.policy is None else load_policy(options.policy)
    if policy and options.save is not None and is_same_file(options.save, options.policy):
        if not isinstance(policy, Solution):
            kind = "value function" if policy.task else "general policy"
            raise InputError(f"{options.save}: --save would overwrite the {kind}")
        criterion = Criterion.of(problem, **common.picked(options, *CRITERION_OPTIONS))
        if not earlier_answer(policy, problem, criterion):
            own = policy.task.criterion
            cost = f" --dead-end-cost {own.dead_end_cost:g}" if own.minimizes and own.dead_end_cost else ""
            raise InputError(
                f"{options.save}: --save would overwrite a policy for another problem or objective. It was made for "
                f"{policy.problem.name} with --objective {own.objective}{cost}; give the same, or another file"
            )
    return problem, policy


def _progress_text(now: Progress) -> str:
    lower, upper = number_text(now.lower, True), number_text(now.upper, True)
    return f"{now.seconds:.0f} s   bounds [{lower}, {upper}]   {now.expanded:,} states"


def summary(solution: Solution) -> str:
    problem, task = solution.problem, solution.task
    reason = f" ({common.REASONS[solution.stopped]})" if solution.stopped else ""
    discount = f", discount {solution.discount:g}" if solution.discount < 1 else ""
    discount += "" if solution.horizon is None else f", horizon {solution.horizon}"
    first = action_text(solution.first_action)
    is_probability = solution.objective == "probability"
    value, lower, upper = (number_text(n, is_probability) for n in (solution.value, solution.lower, solution.upper))
    value = "not proven" if solution.general and math.isinf(solution.value) else value
    if problem.is_open:
        first += " in the smallest member of the start"
    elif task.is_compiled and len(task.starts) > 1:
        first += f" in the likeliest of {len(task.starts)} start states"
    rows = {
        "problem": f"{problem.name} ({problem.domain})",
        "status": solution.status + reason,
        "value": f"{value} ({solution.objective}{discount})",
        "estimate": str(solution.estimate or ""),
        "bounds": f"[{lower}, {upper}]",
        "first action": first,
        "policy": _prospects(solution),
        "strong cyclic": _strong_cyclic(solution) if problem._has_oneof else "",
        "search": f"{solution.expanded:,} state{'s' * (solution.expanded != 1)} expanded in {solution.seconds:.2f} s",
    }
    if solution.heuristic_iterations is not None:
        rows["heuristic"] = f"{solution.heuristic_iterations} iterations of FOVI in {solution.heuristic_seconds:.2f} s"
    return aligned({name: text for name, text in rows.items() if text})


def _strong_cyclic(solution: Solution) -> str:
    if solution.strong_cyclic is not None:
        found = "a solution was found" + ": this policy" * bool(solution.sure)
        return found if solution.strong_cyclic else "it is proven that there is no solution"
    is_its_question = solution.objective == "probability" and solution.discount == 1
    return "undecided" if is_its_question else "undecided: use --objective probability, without a discount"


def _prospects(solution: Solution) -> str:
    parts = (
        [] if solution.rule_count is None else [f"{solution.rule_count:,} {'general ' * bool(solution.general)}rules"]
    )
    if solution.goal_probability is not None and solution.task.has_goal:
        parts.append(f"reaches the goal with probability {number_text(solution.goal_probability, True)}")
    if solution.assumptions is not None:
        parts.append("by a proof for every size")
    if solution.expected_steps is not None:
        parts.append(f"takes {solution.expected_steps:.4g} steps on average")
    return ", ".join(parts)
