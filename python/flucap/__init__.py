"""FluCaP: a planner for first-order Markov decision processes.

>>> import flucap
>>> solution = flucap.solve(flucap.load("domain.pddl", "problem.pddl"), time_limit=60)  # doctest: +SKIP
"""

from . import logic
from .core.errors import EngineError, FlucapError, FlucapWarning, InputError, LimitError, UnsupportedError
from .lab.experiment import Blocksworld, Experiment, Result, load_results
from .lab.rendering import results_table
from .model.generator import generate
from .model.problem import Problem, load, loads
from .planning.agent import Agent
from .planning.search import Progress
from .planning.value_iteration import Iteration
from .results.loading import load_policy
from .results.pictures import draw_policy, plot_bounds, policy_graph
from .results.simulation import Simulation, Step, simulate
from .results.solution import Solution
from .results.value_function import Rule, ValueFunction
from .solving import fovi, solve

__version__ = "0.1.0"

__all__ = [
    "Agent",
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
    "loads",
    "logic",
    "plot_bounds",
    "policy_graph",
    "results_table",
    "simulate",
    "solve",
]
