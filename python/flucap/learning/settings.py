"""The tuning numbers of the learner. They know no domain, and docs/benchmarks.md says on what they were tried."""

# Time. Under a shorter limit than the usual one, the table and the pool of features shrink in proportion.
USUAL_SECONDS = 60.0
SHARE_OF_THE_EXAMPLES = 0.35
SHARE_OF_THE_REPORT = 0.12

# The table. More states show more of what a large problem will do, and slow the search down in proportion.
STATES_OF_THE_TABLE = 18_000
STATES_OF_AN_EXAMPLE, LEAST_STATES_OF_AN_EXAMPLE = 8000, 1000
OBJECTS_OF_AN_EXAMPLE = 60
ROWS_FOR_A_STATE = 15
"""A problem with more applicable actions than this may have fewer states."""
LISTED_STATES = 50_000
"""All that may be listed, with those of problems that turn out to be too large or to have no solution."""
STATES_IN_A_REQUEST = 200
SHRUNK_PROBLEMS = 100
TWINS = 3
"""How many problems get a twin of an object that is always alone in its sort."""
GROWTH_BY_A_TWIN = 12

# Regrets, in units of a usual step.
FREE_STEP = 1e-3
"""The unit where no step costs anything, as a share of what the goal pays."""
CHARGE_OF_A_STEP = 0.2
"""What is added to every step where some are free."""
GRAVE_REGRET = 15.0
MOST_REPEATS = 200.0
"""How often an action that changes nothing is taken to be repeated."""

# Features. A larger pool can say more, and has more formulas that fit the table by accident.
LARGEST_FEATURE = 4
KEPT_CONCEPTS, TRIED_CONCEPTS = 2500, 20_000
"""Of each size. So for roles and for steps."""
TRIED_ROLES, TRIED_STEPS = 1200, 1500
TRIED_PLACES = 60
"""In how many ways one relation is said of the parameters of a schema."""
MOST_FEATURES = 8000
BITS_OF_FEATURES = 10**9
CACHED_COLUMNS = 500

# The local search. Each descent draws one of each tuple, so that descents end in different lists.
RANDOM_STARTS = (0.2, 0.5, 0.9)
"""The share of runs that begin in a random state."""
FEATURE_SIZES = (2, 3, 3, 4, 4)
LENIENT_FINES, LENIENT_ROUNDS = (0.5, 1.0, 2.0), 5.0
STRICT_FINE, STRICT_ROUNDS = 30.0, 100.0
LENIENT_LENGTHS, STRICT_LENGTHS = (0.001, 0.002, 0.004), (0.001, 0.003, 0.006, 0.012)
KEPT_RULES = (0.0, 0.0, 0.5, 0.8)
"""The share of the best list that it begins with."""
SAMPLED_STATES = 150
MOST_LITERALS, MOST_RULES = 5, 15
PATIENCE = 60
"""Climbing ends after so many changes in a row that were no better."""
IDLE_DESCENTS, IDLE_DESCENTS_WITHOUT_A_POLICY = 16, 200
"""Learning ends after so many descents in a row that found no better list."""

# Trials. A handicap is a share of the cost of the trials.
TRIAL_PROBLEMS, OBJECTS_OF_A_TRIAL = 8, 120
FIRST_TRIALS, FIRST_TRIALS_WITH_RISK = 16, 48
NEW_TRIALS = 10
"""For the best list, after each descent."""
RUNS_ON_A_NEW_PROBLEM = 2
DOUBLINGS = 3
ADDED_TRIALS = 30
DOUBTFUL_TRIALS = 3
"""How many problems that were made, and that the best list fails, may be in the race. They may have no solution."""
SECOND_CHANCES = 8
HANDICAP_OF_LENGTH = 0.003
"""For each rule and each atom."""
HANDICAP_OF_REGRET = 0.05
HANDICAP_OF_SLOWNESS = 0.01
"""For each doubling of the inferences of a step."""
REGRET_OF_A_SIMPLIFICATION = 0.2
"""A shorter form of the best list is tried only if it adds less than this on the table."""

# The report.
SHARE_OF_THE_EVALUATION, RUNS_OF_AN_ESTIMATE = 0.6, 30


def longest_run(objects: int) -> int:
    return 200 + 30 * objects
