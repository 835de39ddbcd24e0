"""The tuning numbers of the learner. They know no domain. docs/results/benchmarks.md says on what they were tried."""

import math

# Time. Under a shorter limit than the usual one, the training set and the pool of features shrink in proportion.

USUAL_SECONDS = 60.0
SHARE_OF_THE_EXAMPLES = 0.35
SECONDS_FOR_THE_REPORT = 12.0
"""Once the policy has been run on every problem, better evaluations and bounds may take this long."""
SECONDS_TO_END = 1.0
"""The last search for a bound may take so much longer than it is given."""


def seconds_to_search(limit: float) -> float:
    """Return the time for learning. The rest of the limit is left for the report."""
    return min(0.88 * limit, max(limit - 2.5, 0.7 * limit))


def share_of_the_work(limit: float) -> float:
    """Return a factor for the amount of work. It is a power of √2, so that a slow start does not change it."""
    return 1.0 if limit >= USUAL_SECONDS else math.sqrt(2 ** math.ceil(2 * math.log2(limit / USUAL_SECONDS)))


# A first policy for a search. Sooner leaves more time to follow it, and later gives a better one.

OBJECTS_FOR_A_FIRST_POLICY = 20
"""With fewer objects, smaller versions are hardly easier."""
RUNS_OF_A_FIRST_POLICY, STEPS_OF_A_FIRST_POLICY = 20, 1000
"""Each new best list is run on the problem itself, up to either limit."""
SHARE_FOR_A_FIRST_POLICY = 1 / 8
"""The size of the training set and of the pool of features, as a share of the usual size."""
ATTEMPTS_AT_A_FIRST_POLICY, STEPS_FOR_A_FIRST_POLICY = 3, 8
"""A step is a stage of the learner, or one descent of its search."""
STEPS_AFTER_A_FIRST_POLICY = 3
"""So many more steps look for a better list, once some list has reached the goal in all its runs."""

# The training set. More states show more of what a large problem will do, and slow the search down in proportion.

TRAINING_STATES = 18_000
STATES_OF_AN_EXAMPLE, LEAST_STATES_OF_AN_EXAMPLE = 8000, 1000
OBJECTS_OF_AN_EXAMPLE = 60
ROWS_FOR_A_STATE = 15
"""A problem with more applicable actions than this may have fewer states."""
LISTED_STATES = 50_000
"""The limit on all listed states, including those of problems that turn out to be too large or to have no solution."""
STATES_IN_A_REQUEST = 200
PROBLEMS_WITH_TWINS = 3
"""How many examples get copies of objects, and how many problems of the trials."""
GROWTH_BY_A_TWIN = 12
"""An example is expected to have about so many times as many states with a twin."""

# Shrunk problems. Their number of objects is multiplied by these factors.

SHRUNK_PROBLEMS = 100
OBJECTS_TO_SHRINK, VERSIONS_OF_A_HUGE_PROBLEM = 300, 3
"""Shrinking takes time for each object. So a larger problem is cut to this size first, in so many different ways."""
FIRST_EXTRA_OBJECTS = 3.0
FACTOR_AFTER_A_SMALL_PROBLEM, FACTOR_AFTER_A_LARGE_PROBLEM, FACTOR_AFTER_TOO_LARGE_A_PROBLEM = 1.12, 0.93, 0.75
SMALL_SHARE = 0.25
"""A problem is small if it has less than this share of the states that it may have."""

# Counterexamples are shrunk problems on which the best list fails.

ROUNDS_OF_COUNTEREXAMPLES = 2
DESCENTS_BEFORE_COUNTEREXAMPLES = 3
LATEST_COUNTEREXAMPLES = 0.7
"""Beside a list from plans that works, no round begins after this share of the time for the search."""
WEIGHT_OF_A_COUNTEREXAMPLE = 4.0
SHARE_FOR_COUNTEREXAMPLES = 0.4
"""Each round may add so much to the training set."""

# Regrets, in units of a usual step.

CHARGE_OF_A_STEP = 0.2
"""If some actions are free, this is added to the cost of every step."""
SHARE_OF_THE_CHARGES = 0.01
"""The charges of an optimal run are at most this much of its value."""
LEAST_REGRET, GRAVE_REGRET = 1e-6, 15.0
MOST_REPEATS = 200.0
"""An action that changes nothing is taken to be repeated so often."""
LONGEST_ATTEMPT = 1e9

# Features. A larger pool can say more, and has more formulas that fit the training set by accident.

KEPT_CONCEPTS, TRIED_CONCEPTS, TRIED_ROLES, TRIED_STEPS = 2500, 20_000, 1200, 1500
"""These limits apply to each size of formula."""
TRIED_PLACEMENTS = 60
"""One relation is said of the parameters of a schema in at most so many ways."""
THRESHOLDS_OF_A_NUMBER = 6
"""A number is compared with so many of its lowest values."""
MOST_FEATURES = 8000
BITS_OF_FEATURES = 10**9
BINDINGS_OF_A_JOIN = 3_000_000
CACHED_COLUMNS, CACHED_RULES, CACHED_RELATIONS = 500, 1000, 300

# The local search. One of each tuple is drawn at random, so that descents end in different lists.

RANDOM_STARTS = (0.2, 0.5, 0.9)
"""The share of runs that begin in a random state."""
EVENNESS_OF_THE_EXAMPLES = 1.2
"""The shape of the gamma distribution of their weights."""
FEATURE_SIZES = (2, 3, 3, 4, 4)
NOISE_OF_PRICES = (0.8, 1.5)
"""The price of a feature is its size times a number in this range."""
LENIENT_PENALTIES, LENIENT_ROUNDS, LENIENT_LENGTHS = (0.5, 1.0, 2.0), 5.0, (0.001, 0.002, 0.004)
STRICT_PENALTY, STRICT_ROUNDS, STRICT_LENGTHS = 30.0, 100.0, (0.001, 0.003, 0.006, 0.012)
SHARE_OF_CONTINUED_DESCENTS, KEPT_RULES = 0.5, (0.5, 0.8)
"""How many descents begin with some rules of a good list, and what share of its rules they keep."""
CONTINUED_DESCENTS_AHEAD = 1
"""So many of those are begun before they are needed. More keep more cores busy, and begin with older lists."""
ROWS_FOR_WORKERS, MOST_WORKERS = 10_000, 4
"""On a smaller training set, starting a process takes longer than it saves. More workers would wait for the trials."""
CHANGES = {"insert": 0.29, "insert earlier": 0.15, "regrow": 0.28, "regrow any": 0.2, "move": 0.08}
LOOKAHEADS_TO_INSERT, LOOKAHEADS_TO_REGROW = (0.0, 0.5, 1.0), (0.0, 0.0, 0.5)
KEPT_LITERALS = (0.0, 0.5, 0.8, 1.0)
FIRST_LOSS_RATIOS = (0.3, 0.6, 1.0, 2.0)
SAMPLED_STATES = 150
MOST_LITERALS, MOST_RULES = 5, 15
STATES_OF_A_PART = 4000
"""A descent begins on so many states of the training set."""
PATIENCE = 40
"""Climbing ends after so many changes in a row that were no better."""
IDLE_DESCENTS, IDLE_DESCENTS_WITHOUT_A_POLICY = 16, 200
"""Learning ends after so many descents in a row that found no better list."""

# The list from plans.

SEARCHES_FOR_PLANS, STATES_FOR_A_PLAN = 60, 5000
MOST_RULES_FROM_PLANS, FAILURES_OF_A_LIST_FROM_PLANS = 60, 4

# Simplifying. A simpler list must act alike in the states that some runs visit.

VISITED_STATES, VISITED_ROWS, STATES_OF_A_RUN = 5000, 300_000, 256
SHARE_FOR_SIMPLIFYING = 0.5
"""Simplifying one list takes at most this share of the time that is left."""
ATOMS_OF_A_DOUBLE_NEGATION = 3
"""A negation within a negation is taken to be as hard to read as so many atoms."""
FEATURES_TO_REPLACE_A_PART, ROWS_TO_REPLACE_A_PART, REPLACEMENTS_OF_A_PART = 300, 2000, 8

# Trials.

TRIAL_PROBLEMS, OBJECTS_OF_A_TRIAL = 8, 120
GIVEN_TRIALS = 150
"""A list must pass all the given problems that are small enough, or so many of all sizes."""
DISTURBED_TRIALS, STEPS_FOR_AN_OBJECT = 48, 2
"""So many trials begin after a random walk, which has at most so many steps for each object."""
WORK_OF_SOME_RUNS = 15_000.0
"""The runs for disturbed trials end after this much work of the core, and so do the runs for simplifying."""
OBJECTS_TO_INSTANTIATE = 60
"""Up to this size, a problem is instantiated to see whether it has no solution."""
FIRST_TRIALS, FIRST_TRIALS_WITH_RISK = 12, 48
NEW_TRIALS, STEPS_OF_NEW_TRIALS, RUNS_ON_A_NEW_PROBLEM = 24, 2500, 2
"""After each descent the best list is run on new trials, up to either limit."""
PASSED_TRIALS, STEPS_OF_PASSED_TRIALS = 150, 12_000
SCALES = (0.6, 0.8, 0.9)
"""A smaller variant of a problem keeps such a share of its objects."""
SHARE_OF_COPIES, DOUBLINGS = 0.3, 3
"""How often a new problem has copies of objects, and how often its loose objects are doubled."""
SHARE_OF_SHUFFLED_GOALS, CLAUSES_TO_SHUFFLE = 0.5, 5
"""A goal of a few clauses is about particular objects, and is left as it is."""
SWAPS = (1, 2, 4)
"""A goal near the start differs from it by so many swaps of two objects."""
ADDED_TRIALS, DOUBTFUL_TRIALS, SECOND_CHANCES = 30, 3, 8
NEGLIGIBLE_WEIGHT = 0.02
"""A run without a goal ends when the discount leaves only this of a reward."""
PENALTY_OF_LENGTH = 0.004
"""The penalty for each rule and each atom. A penalty of 0.01 is worth a hundredth of the steps of the trials."""
PENALTY_OF_REGRET, HIGHEST_PENALIZED_REGRET = 0.05, 5.0
PENALTY_OF_SLOWNESS = 0.01
"""The penalty for each doubling of the inferences of a step."""
REGRET_OF_A_SIMPLIFICATION = 0.2
"""A shorter form of the best list is tried only if it adds less than this on the training set."""


def longest_run(objects: int) -> int:
    return 200 + 30 * objects


def longest_challenge(steps: int) -> int:
    """Return when to cut off a run on a trial that the best list has passed in ``steps`` steps."""
    return 3 * steps + 30


def allowed_lag(trials: int, steps: int) -> float:
    """Return how far a candidate may lag before it drops out: a falling share of the steps, plus their noise."""
    return steps * (0.05 + 0.25 / trials) + 3 * math.sqrt(steps)


# Verifying.

SHARE_OF_THE_SEARCH, SHARE_AFTER_A_COUNTEREXAMPLE = (0.75, 0.6), 0.4
"""Once a list works, the search for a better one ends after this share of the time, or of the time that is left."""
SECONDS_TO_VERIFY_A_LIST = 40.0
VERIFIED_LISTS, VERIFIED_RIVALS, RUNS_ON_A_COUNTEREXAMPLE = 8, 2, 30
LAG_OF_A_CLOSE_LIST = 0.02
"""A proven or a simpler list replaces the best one if it takes at most this share more steps."""

# The report.

SHARE_OF_THE_EVALUATION, RUNS_OF_AN_ESTIMATE = 0.6, 30
STATES_OF_A_FIRST_EVALUATION = 200
"""The first evaluation on a problem is exact if the policy reaches at most so many states."""
EXAMINED_STATES = 3
"""From so many states without an action, the report looks for a way to the goal."""
