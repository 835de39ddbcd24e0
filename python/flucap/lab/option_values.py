"""Checking the values of a configuration's options before any cell runs, as far as that needs no problem."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..core.errors import InputError, suggestion
from ..core.options import require_choice, require_count, require_positive
from ..model.objectives import OBJECTIVES
from ..model.task import SPACES
from ..planning.configurations import ALGORITHMS, HEURISTICS
from ..solving.fovi import STARTS


def _require_discount(option: str, value: Any) -> None:
    require_positive(option, value)
    if value > 1:
        raise InputError(f"{option} must be at most 1, not {value}")


def _require_truth_value(option: str, value: object) -> None:
    if value not in (True, False):
        raise InputError(f"{option} must be true or false, not {value!r}")


_CHECKS: dict[str, Callable[[str, Any], None]] = {
    "objective": partial(require_choice, choices=OBJECTIVES),
    "algorithm": partial(require_choice, choices=ALGORITHMS),
    "heuristic": partial(require_choice, choices=HEURISTICS),
    "states": partial(require_choice, choices=SPACES),
    "start": partial(require_choice, choices=STARTS),
    "discount": _require_discount,
    "max_steps": require_count,
    **dict.fromkeys(("dead_end_cost", "epsilon", "heuristic_time_limit"), require_positive),
    **dict.fromkeys(("seconds_per_step", "learning_time_limit"), require_positive),
    **dict.fromkeys(("horizon", "iterations", "max_states"), partial(require_count, least=0)),
    **dict.fromkeys(
        ("admissible", "abstraction", "will_save", "normalize", "any_size", "verify"), _require_truth_value
    ),
}


def check_values(options: Mapping[str, Any]) -> None:
    """Raise an ``InputError`` for options that one of FluCaP's planners would refuse on every problem."""
    for option, value in options.items():
        if value is None and option in ("algorithm", "heuristic", "start", "epsilon", "max_steps"):
            raise InputError(f"'{option}' cannot be None; leave it out to get its default")
        if option in _CHECKS and value is not None and not callable(value):
            _CHECKS[option](f"'{option}'", value)
    algorithm, heuristic = options.get("algorithm", "folao"), options.get("heuristic", "auto")
    is_plain = options.get("states") != "open" and options.get("horizon") is None
    if options.get("admissible") and not callable(heuristic):
        raise InputError("'admissible' vouches for a function of your own, and the heuristic is none")
    if callable(heuristic) and ALGORITHMS[algorithm].heuristic:
        raise InputError("a heuristic of your own needs the algorithm 'folao'")
    if ALGORITHMS[algorithm].returns_rules and not (is_plain and heuristic == "auto"):
        raise InputError(f"the algorithm '{algorithm}' needs closed states, the heuristic 'auto' and no horizon")
    has_a_policy = "policy" in options or "train" in options
    if has_a_policy and options.get("planner", "solve") == "solve" and not (is_plain and algorithm == "folao"):
        raise InputError("starting from a policy needs the algorithm 'folao', closed states and no horizon")


def check_call(planner: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Raise an ``InputError`` if a user's planner does not take these options.

    Such a planner gives its options their meaning. So an objective is refused only if it is close to one of FluCaP's.
    """
    try:
        inspect.signature(planner).bind_partial(None, **{key: options[key] for key in options if key != "planner"})
    except TypeError as error:
        raise InputError(f"its planner cannot be called with a problem and these options: {error}") from None
    except ValueError:  # a compiled function may have no signature
        pass
    if suggestion(str(objective := options.get("objective", "")).lower(), OBJECTIVES):
        require_choice("'objective'", objective, OBJECTIVES)
