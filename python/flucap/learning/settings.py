"""The tuning numbers of the learner. They were set on the families of docs/benchmarks.md, and know no domain."""

# The table. More states show more of what a large problem will do, and slow the search down in proportion.
STATES_OF_AN_EXAMPLE = 6000
STATES_OF_THE_TABLE = 16_000
LISTED_STATES = 45_000
"""All that may be listed, with those of problems that turn out to be too large."""
ROWS_FOR_A_STATE = 15
STATES_IN_A_REQUEST = 200
MADE_PROBLEMS = 40

# Regrets, in units of a usual step.
FREE_STEP = 1e-3
"""The unit where no step costs anything, as a share of what the goal pays."""
CHARGE_OF_A_STEP = 0.2
GRAVE_REGRET = 15.0
MOST_REPEATS = 200.0
"""How often an action that changes nothing is taken to be repeated."""

# Features. A larger pool can say more, and has more formulas that fit the table by accident.
LARGEST_CONCEPT = 4
LARGEST_FEATURE = 4
KEPT_CONCEPTS = 2500
TRIED_CONCEPTS = 20_000
TRIED_ROLES = 1200
TRIED_STEPS = 1500
TRIED_PLACES = 60
MOST_FEATURES = 8000
BITS_OF_FEATURES = 10**9
CACHED_COLUMNS = 500

# The local search.
SAMPLED_STATES = 150
MOST_LITERALS = 5
MOST_RULES = 15
PATIENCE = 60
"""A descent ends after so many changes in a row that were no better."""

LARGEST_EXAMPLE = 60
TWINS = 3
TRIALS, RISKY_TRIALS = 16, 48
TRIAL_PROBLEMS, FEWEST_TRIAL_PROBLEMS = 8, 5
LARGEST_TRIAL = 120
HANDICAP_OF_LENGTH, HANDICAP_OF_REGRET = 0.001, 0.05

USUAL_SECONDS = 60.0
SHARE_OF_THE_EXAMPLES, SHARE_OF_THE_REPORT = 0.35, 0.12
SHARE_OF_THE_EVALUATION, RUNS_OF_AN_ESTIMATE = 0.6, 30
STRICT_FINE, STRICT_ROUNDS = 30.0, 100.0
IDLE_DESCENTS, IDLE_DESCENTS_WITHOUT_A_POLICY = 20, 200


def longest_run(objects: int) -> int:
    return 200 + 30 * objects
