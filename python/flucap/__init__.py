"""FluCaP: a planner for first-order Markov decision processes.

>>> import flucap
>>> solution = flucap.solve(flucap.load("domain.pddl", "problem.pddl"), time_limit=60)  # doctest: +SKIP
"""

from .errors import EngineError, FlucapError, FlucapWarning, InputError, LimitError, UnsupportedError
from .problem import Problem, load
from .solution import Progress, Solution
from .solver import solve
from .value_function import Iteration, Rule, ValueFunction
from .value_iteration import fovi

__version__ = "0.1.0"

__all__ = [
    "EngineError",
    "FlucapError",
    "FlucapWarning",
    "InputError",
    "LimitError",
    "Problem",
    "Progress",
    "Solution",
    "UnsupportedError",
    "Iteration",
    "Rule",
    "ValueFunction",
    "fovi",
    "load",
    "solve",
]
