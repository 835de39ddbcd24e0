"""The tuning numbers of the layer above one run. None of them can make a reported bound wrong."""

# --- Dead-end costs ---------------------------------------------------------------------------------------------------
# Costs are in units of the costliest step. A low working cost keeps more digits, and may take another run.

LARGEST_PLAIN_DEAD_END_COST = 1e6  # up to this cost, double precision leaves enough digits for ε
FIRST_WORKING_COST = 500.0  # few policies cost more than this
WORKING_COST_OVER_A_SURE_POLICY = 8.0  # or this factor times the most that a known sure policy costs
GROWTH_OF_THE_WORKING_COST = 256.0  # large, since each raise takes a run
HIGHEST_WORKING_COST = 1e15  # beyond it a step is lost in rounding

# --- General policies -------------------------------------------------------------------------------------------------
# Time for a general policy against time for the search. Each share is of the time that is left. They were measured on
# the FOND benchmarks and on large problems of generated families, as docs/results/benchmarks.md says.

WORK_BEFORE_LEARNING = 4000.0  # about 2 s; learning takes seconds, so it waits until the search has stalled for as long
GAP_BEFORE_LEARNING = 0.2  # a learned policy is seldom closer to the optimum than this
SHARE_TO_LEARN, SHARE_TO_LEARN_WITHOUT_A_POLICY = 0.25, 0.5  # of all the time so far
POOR_POLICY = 0.01  # a policy that gets less than this share of the upper bound counts as none
SECONDS_FOR_A_STEP_OF_LEARNING = 8.0  # at most, or as long as `solve` has run
SHARE_FOR_A_STEP_OF_LEARNING = 0.6  # at most; the rest is for following the policy
LEAST_SECONDS_TO_LEARN = 3.5  # with less a step would seldom finish, and the other solvers still may
SHARE_FOR_A_HEURISTIC_BESIDE_A_POLICY = 0.25  # so that building the heuristic leaves time to follow the policy
RUNS_OF_AN_ESTIMATE = 100
SHARE_FOR_AN_ESTIMATE, SECONDS_FOR_AN_ESTIMATE = 0.1, 5.0  # the runs end sooner at either limit,
SHARE_FOR_TWO_RUNS = 0.7  # except for the first two
MOST_NEW_STATES_FOR_A_CHAIN = 0.3  # the chain is built once a run has had at most this share of new states
SHARE_FOR_A_CHAIN, SECONDS_FOR_A_CHAIN, STATES_OF_A_CHAIN = 0.4, 60.0, 200_000
SECONDS_TO_FOLLOW_AT_FIRST = 2.0  # a proof takes about as long, so it is tried before the search follows any further
SHARE_TO_FOLLOW = 0.4
SHARE_FOR_A_PROOF, SECONDS_FOR_A_PROOF = 0.6, 60.0
OBJECTS_OF_EXAMPLES_FOR_A_PROOF = (4, 6, 8, 10, 12, 14, 16, 20)  # a series of shrunk problems has these sizes,
OBJECTS_BEFORE_A_SERIES = 100  # and is made from one version of this size
SERIES_OF_EXAMPLES_FOR_A_PROOF = 3
STATES_OF_AN_EXAMPLE_FOR_A_PROOF = 2000  # the policy is checked on each; one on which it reaches more is left out

# --- Budgets of further questions -------------------------------------------------------------------------------------

SECONDS_FOR_WHY = 10.0  # unless the user gives a limit; a person is waiting for the answer
STATES_FOR_A_SURE_POLICY = (2, 20_000)  # deciding `strong_cyclic` may expand 2n + 20,000 states, if the search took n
SHARE_TO_COPY_A_SURE_POLICY = 0.1  # of the time taken to find it; held back in case it is the fallback
SECONDS_TO_EXPLAIN_A_RESULT = (0.5, 2.0)  # the least and the most time to explain why a policy stops at once
SECONDS_TO_EXPLAIN_AN_OPEN_START = 10.0  # to find which members of the start would have to be told apart
INFERENCES_TO_EXPLAIN_A_RESULT = 4_000_000  # to find the conditions that nothing achieves, after a search
INFERENCES_TO_CHECK_A_TASK = 60_000_000  # to find them in `flucap check`, where the user waits for nothing else
