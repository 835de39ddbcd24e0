"""FluCaP: a planner for first-order Markov decision processes.

>>> import flucap
>>> solution = flucap.solve(flucap.load("domain.pddl", "problem.pddl"), time_limit=60)  # doctest: +SKIP
"""

from . import logic
from .errors import EngineError, FlucapError, FlucapWarning, InputError, LimitError, UnsupportedError
from .generator import generate
from .lab.experiment import Blocksworld, Experiment, Result, load_results
from .lab.rendering import results_table
from .pictures import draw_policy, plot_bounds, policy_graph
from .problem import Problem, load
from .simulation import Simulation, Step, simulate
from .solution import Progress, Solution
from .solver import solve
from .storage import load_policy
from .value_function import Iteration, Rule, ValueFunction
from .value_iteration import fovi

__version__ = "0.1.0"

__all__ = [
    "Blocksworld",
    "EngineError",
    "Experiment",
    "FlucapError",
    "FlucapWarning",
    "InputError",
    "Iteration",
    "LimitError",
    "Problem",
    "Progress",
    "Result",
    "Rule",
    "Simulation",
    "Solution",
    "Step",
    "UnsupportedError",
    "ValueFunction",
    "draw_policy",
    "fovi",
    "generate",
    "load",
    "load_policy",
    "load_results",
    "logic",
    "plot_bounds",
    "policy_graph",
    "results_table",
    "simulate",
    "solve",
]
