# The public interface. __init__.py imports each of these names when it is first used.

from . import logic as logic
from .acting.agent import Agent as Agent
from .core.errors import (
    EngineError as EngineError,
    FlucapError as FlucapError,
    FlucapWarning as FlucapWarning,
    InputError as InputError,
    LimitError as LimitError,
    UnsupportedError as UnsupportedError,
)
from .execution.diagnosis import Diagnosis as Diagnosis
from .execution.evaluation import Evaluation as Evaluation, evaluate as evaluate
from .execution.simulation import Simulation as Simulation, simulate as simulate
from .execution.traces import Step as Step
from .interop.gym import gym_env as gym_env
from .interop.space import Space as Space
from .lab.experiment import Experiment as Experiment, load_results as load_results
from .lab.jobs import Blocksworld as Blocksworld
from .lab.reports.comparisons import (
    coverage_table as coverage_table,
    overview_table as overview_table,
    ratio_table as ratio_table,
    summary_table as summary_table,
)
from .lab.reports.contradictions import contradictions as contradictions
from .lab.reports.plots import plot_cactus as plot_cactus, plot_scatter as plot_scatter
from .lab.reports.quality import quality_table as quality_table
from .lab.reports.results import Results as Results, results_table as results_table
from .lab.reports.scaling import plot_scaling as plot_scaling
from .lab.result import Result as Result
from .lab.suites import suite as suite
from .model.generator import generate as generate, generate_ferry as generate_ferry
from .model.problem import Problem as Problem, load as load, loads as loads
from .planning.abstract_states import AbstractState as AbstractState, Move as Move
from .planning.fovi import Iteration as Iteration
from .planning.progress import Progress as Progress
from .policies.general import GeneralPolicy as GeneralPolicy
from .policies.listing import Rule as Rule
from .policies.policy import Reason as Reason
from .solving.choices import Choice as Choice
from .solving.fovi import fovi as fovi
from .solving.learn import LearnedPolicy as LearnedPolicy, learn as learn
from .solving.loading import load_policy as load_policy
from .solving.rounds import FolaoStep as FolaoStep, NamedState as NamedState
from .solving.solution import Solution as Solution
from .solving.solve import folao_steps as folao_steps, solve as solve
from .solving.value_function import ValueFunction as ValueFunction
from .solving.verdict import Verification as Verification
from .solving.verify import verify as verify
from .solving.why import why as why
from .verification.family.assumptions import Assumptions as Assumptions, load_assumptions as load_assumptions
from .views.pictures import draw_policy as draw_policy, plot_bounds as plot_bounds, policy_graph as policy_graph
from .views.round_pictures import draw_rounds as draw_rounds

__version__: str
