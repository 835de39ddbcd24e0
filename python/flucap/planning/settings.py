"""The tuning numbers of the planner, with what each one trades.

None of them can make a reported bound wrong. They affect the speed, and which of several equal policies is returned.
The tolerances that are part of a proof stand beside that proof, and the Prolog core has its
few budgets at the top of the files that use them.

Where a mechanism is measured, its section says so. "Ablation" is the table in docs/results/benchmarks.md. The
values were chosen on the competition problems of 2006 and 2008 and on generated Blocksworld. They were not optimized
one by one.
"""

# --- Work -------------------------------------------------------------------------------------------------------------
# The scheduler counts work, so that results do not depend on the machine. A unit is about half a millisecond, or 2,000
# Prolog inferences. These estimate what Python and the kernels do beside those. They come from profiles, and a wrong
# one only shifts time between the solvers.

WORK_TO_EXPAND = 0.25  # passing one state to the core, and its moves into the graph
WORK_OF_A_ROUND = 0.05  # one round of FOLAO*, however small
WORK_TO_BACK_UP = 1 / 2000  # visiting and backing up one state
WORK_TO_EVALUATE = 1.0  # setting up one linear system
WORK_TO_EVALUATE_A_STATE = 1 / 1000  # each equation of it
WORK_TO_SOLVE_A_STATE = 1 / 200  # each state in a policy iteration on the whole graph
WORK_OF_A_WITNESS = 0.25  # generating and rating one witness
WORK_TO_FOLLOW_AN_ATOM = 1 / 100  # each atom of a ground state in which a given policy is asked
WORK_OF_A_KERNEL_STEP = 1 / 40_000  # one achiever or trigger in h-max or LM-cut
WORK_TO_PLAN_WITH_AN_ACHIEVER = 1 / 16_000  # in a relaxed plan
WORK_TO_FLATTEN_AN_EFFECT = 1 / 120  # for the groups of facts
WORK_FOR_H2_ON_AN_EFFECT = 1 / 300  # in each sweep of h²
WORK_FOR_H2_ON_A_SET = 1 / 2000  # each operation of h² on a set of facts,
FACTS_OF_A_NARROW_SET = 4000  # which takes as long again for so many more facts
WORK_OF_A_STEP_OF_H2 = 2.0  # it returns to the scheduler after so much
WORK_TO_PAIR_AN_ACHIEVER = 1 / 10  # building the relaxation with pairs
WORK_TO_TRANSLATE_AN_OPERATOR = 1 / 30  # into a linear program, or into a projection
WORK_TO_PIVOT_A_ROW = 1 / 80_000  # each row of a linear program, in each pivot
PIVOTS_TO_SET_UP = 200  # what solving and checking that program costs beside its pivots
WORK_TO_MAKE_A_PROJECTED_EDGE = 1 / 3000
WORK_TO_LABEL_A_PROJECTED_EDGE = 1 / 8000  # in a search for strongly connected components
WORK_TO_BACK_UP_A_PROJECTED_EDGE = 1 / 80_000

# --- Schedule ---------------------------------------------------------------------------------------------------------
# Turns for the proof against turns for a good policy. Measured by the ablation's row "slowing idle solvers".

SHARE_OF_THE_PROOF = 2.0  # of FOLAO*, and of the trials of bounds; a solver for policies has 1
DELAY = 40.0  # the others' accounts begin at this, so that FOLAO* proves an easy problem alone
LONG_DELAY = 200.0  # that of a table begins higher where rules are likely to be first
LEAD_OF_ADVICE = 330.0  # that of a user's heuristic begins so far below 0, so that it shows on small problems too
EAGER_SHARE_OF_RULES = 5.0  # higher gives a first policy sooner, and delays the proof
EAGER_SHARE_OF_A_TABLE = 20.0  # the same; a table is worth nothing until it is complete, and then ends
EAGER_SHARE_BESIDE_RULES = 1.0  # a table is not hurried beside rules
LEAST_GAIN = 0.01  # a better policy counts as a gain if it adds this share of the gap, or of its own value
GRACE = 300.0  # the work for which a solver stays eager after a gain
PATIENCE = 1400.0  # the work without a gain after which a solver's share falls

# --- FOLAO* and the graph ---------------------------------------------------------------------------------------------
# Many cheap backups against one dear policy iteration. These are sized from the costs under "Work".

STATES_BEFORE_LIKELIEST_FIRST = 1000  # a smaller search has little to gain; the ablation's row is "likeliest first"
LEAST_EXPANSIONS_IN_A_ROUND = 4  # from then on; fewer spare expansions, and take more rounds
VISITS_FOR_AN_EXPANSION = 150  # a round expands one more for so many states of the policy, which it has to walk
NEARLY_AS_LIKELY = 0.5  # and all fringe states that have this share of the likeliest one's probability
BACKUPS_BEFORE_A_JUMP = 1000  # V jumps to its fixed point after so many backups without an expansion, and more:
SWEEPS_OF_THE_GRAPH = 2  # so many for each state of the graph, or
SWEEPS_OF_THE_POLICY = 40  # so many for each state of the policy, whichever is more
BACKUPS_THAT_A_ROUND_COSTS = 20  # each round counts as so many more, so that tiny rounds reach the threshold too
JUMPS_WITHOUT_GROWTH = 4  # after so many, only rounding keeps the bounds apart, and FOLAO* gives up
STATES_IN_A_REQUEST = 128  # larger batches spare calls to the core, and take more of its stack
EDGES_IN_A_REQUEST = 50_000  # so a batch has fewer states if it is expected to have more edges than this
STATES_IN_A_STEP = (16, 512)  # of an enumeration, at first and later; small steps let easy proofs end early
STATES_BEFORE_THE_FIRST_SOLVE = 2048  # an enumeration solves its graph then,
GROWTH_BETWEEN_SOLVES = 3  # and whenever it has grown by this factor, which keeps solving a small share of the time

# --- The portfolio of bounds ------------------------------------------------------------------------------------------
# Fewer expansions against more time for each. Measured by the ablation's rows of the bounds.

SAMPLED_STARTS = 5  # more samples judge a bound better, and make each trial dearer
SAMPLED_STATES = 10  # the latest states of the search, beside those
GAIN_REQUIRED_OF_LMCUT = 1.05  # it must show 5% more of a loss than the others; so must operator counting
GAIN_REQUIRED_OF_PAIRS = 1.1  # with pairs both take several times as long
MOST_KEPT_LANDMARKS = 512  # LM-cut begins with the landmarks of the last state that still hold, up to this many
BYTES_FOR_KEPT_LANDMARKS = 2**23  # each kept landmark takes a byte for every node of the relaxation
KEPT_LANDMARKS_FOR_AN_OPERATOR = 4  # an operator may be in so many kept landmarks, on average
STATES_WITH_KEPT_FACTS = 2000  # the facts of so many stay in Python, so that all bounds share one request
ORDER_COSTS_KEPT = 100_000  # each takes some 300 bytes, and spares the core a rating whenever its facts recur
OPERATORS_IN_A_STEP = 400  # a trial returns to the scheduler after so many; fewer keep the limits better
MOST_NEEDS_TO_PAIR = 4  # the needs of an effect are paired only up to so many, since their pairs grow quadratically
GROWTH_BY_PAIRS = 6  # pairs may add so many times the effects that there are,
MOST_EFFECTS_FOR_PAIRS = 60_000  # and at most so many; beyond that one rating costs more than many expansions
WAIT_BEFORE_A_LINEAR_PROGRAM = 150.0  # loading its solver would double the time of a problem that ends before that
ROUNDS_OF_OPERATOR_COUNTING = 3  # each adds landmarks, and later rounds seldom gain
SECONDS_FOR_A_LINEAR_PROGRAM = 10.0  # it cannot be interrupted, so this bounds how long the other solvers wait
WEIGHT_OF_UNUSED_POTENTIAL = 1e-4  # this keeps potentials low where the start does not care, which helps other states

# --- Pattern databases ------------------------------------------------------------------------------------------------
# A stronger bound against the time and memory to build it. Measured by the ablation's row "pattern databases".

PATTERN_DATABASE_SIZES = {2_000: 4, 40_000: 4, 1_000_000: 2}  # the most states, with the attempts to fill each
SHRINKING_AFTER_AN_OVERFLOW = 4  # the next attempt aims at so many times fewer states
LARGE_GAIN = 1.2  # a database that makes the portfolio so much stronger promises more from the next,
SHARE_AFTER_A_LARGE_GAIN = 3.0  # which is then built with so many times the turns
WAIT_AFTER_A_USELESS_DATABASE = 4.0  # the next one waits for so many times the work that all earlier ones took
TELLING_DATABASE_SIZE = 40_000  # the trials end if one that was made for so many states
STRENGTH_OF_A_PROMISING_DATABASE = 0.5  # has less than this share of the portfolio's strength
EDGES_FOR_A_PROJECTED_STATE = 12  # the room for edges; a denser projection overflows sooner
BYTES_FOR_A_PROJECTED_STATE = 700  # the peak while a database is built
PATTERN_DATABASE_SHARE_OF_MEMORY = 0.25  # the rest of a memory limit is for the search
MOST_PROJECTED_OUTCOMES = 128  # a pattern on which one operator has more is dropped,
MOST_UNKNOWN_CONDITIONS = 7  # and so is one that leaves more conditions of an operator open, for each doubles it
MOST_TRADED_FACTS = 8  # only so many adds and deletes of an effect are matched for groups, which keeps that linear
SHARED_GROUPS_FIRST = 2  # so many groups that most of the goal depends on come before its second part
PROJECTED_STATES_IN_A_STEP = 400  # smaller steps keep the limits better, and take more calls
PROJECTED_EDGES_IN_A_STEP = 20_000  # the same for backups
PROJECTED_MOVES_KEPT = 10_000  # the memory of more solved moves is given back, which takes four new arrays
FEW_PROJECTED_STATES = 100  # so few new states are solved as one component, which spares analyzing them
PROJECTION_TOLERANCE = 1e-7  # a component is done at this residual; stopping early only loosens the bound
MOST_SWEEPS_OF_A_COMPONENT = 400  # or after so many sweeps

# --- Greedy search and relaxed plans ----------------------------------------------------------------------------------
# Quick plans against good ones. Measured by the ablation's rows "rules" and "greedy table".

BOOST = 1000  # turns for the preferred queue after progress; Richter and Helmert (2009) study this
BOOST_WITHOUT_FOCUS = 10  # a relaxed plan for the whole goal prefers so many actions that it is trusted less
ADVANTAGE_OF_A_FINISHED_PLAN = 5.0  # it is taken while it looks at most this much dearer than the best open node
PRICE_OF_IMPROBABILITY = 2.0  # for each unit of -log p of an intended outcome; higher avoids long shots
PRICE_OF_RISK = (10.0, 1000.0)  # the range for each unit of -log of surviving; within it, the goal's reward counts
TRIED_PRICES_OF_RISK = (5.0, 30.0, 30.0, 1000.0)  # relaxed plans miss most risks, so at its true price a search stalls
PRICE_OF_A_FREE_STEP = 0.1  # beside actions that cost; without it, plans would wander
STEPS_THAT_A_GOAL_IS_WORTH = 200.0  # where all actions are free, this relates a step to a risk
LEAST_PRICE_UNIT = 1 / 50  # of the mean cost, so that one tiny cost does not inflate all prices
PRICE_THAT_BREAKS_TIES = 1e-5  # what a step counts against a rule's worth, so that the shorter of two equals wins
SUBGOAL_GENEROSITY = 3.0  # a part of the goal outside the focus is overpriced, so that finishing one is progress
PRICE_NOISE = 0.1  # more noise makes attempts differ more, and their plans worse
SUBGOAL_NOISE = (0.05, 0.3, 0.6)  # the same for which part of the goal seems nearest; each attempt draws one
EXPANSIONS_FOR_A_REPAIR = 40  # a table looks so long for a way back to the intended outcome, which keeps it small
EXPANSIONS_FOR_A_SAFE_PLAN = 2000  # and so long for a plan without a known risk, before it takes one

# --- Policies of rules ------------------------------------------------------------------------------------------------
# Their work is counted in witnesses. Closing makes a policy complete, and improving makes it good. Measured by the
# ablation's rows "rules" and "improving rules".

WITNESSES_FOR_A_FIRST_PLAN = 1200  # a search that is cut off starts again in another way, with a larger budget
WITNESSES_FOR_AN_OUTCOME = (100, 1600)  # at least so many, and so many more times the outcome's probability
WITNESSES_AFTER_PROGRESS = 10  # a search for a first plan is not cut off within so many of its last progress
GREED_OF_A_FIRST_PLAN = 50.0  # higher finds a plan sooner, and a worse one
BUDGET_AFTER_A_FAILURE = 2**0.5  # the budget grows by this factor with each failure in a state,
GREED_AFTER_A_FAILURE = 2.0  # the greed by this one,
WEIGHT_AFTER_A_FAILURE = 1 / 8  # and the outcome's claim to the next search falls by this one
OUTCOMES_IN_A_ROUND = 12  # so many are linked between two evaluations,
OUTCOMES_FOR_A_RULE = 1 / 50  # and more as evaluations get dearer
LEAST_RELATIVE_FLOW = 1 / 100  # a far less likely outcome waits, since the new rules may have likelier ones
WITNESSES_BEFORE_IMPROVING = 40.0  # an easy policy is closed before any attempt to improve it
WIDE_OPEN = 0.1  # with so much probability unlinked, closing gains far more than improving can
NEARLY_CLOSED = 0.1  # closing can gain only this share of the gap, so the rest is up to improving
IMPROVING_WHEN_WIDE_OPEN = 0.02  # the work for improving, as a share of that for closing
IMPROVING_OTHERWISE = 0.3  # between those two cases
IMPROVING_WHEN_NEARLY_CLOSED = 2.0  # closing goes on only for the last rare outcomes
STYLES_OF_IMPROVING = (  # greed, eagerness and focus; no one style suits all domains, so those that win get the turns
    (1.0, False, 1),
    (1.2, False, 2),
    (20.0, False, 1),
    (2.0, True, 3),
    (10.0, False, 0),
    (2.0, True, 0),
)
CREDIT_FOR_A_WIN = 2  # each win gives a style so many more shares of the effort
LEAST_WIN = 1e-3  # as a price; a smaller gain only breaks a tie
SHARE_OF_ATTEMPTS_AT_THE_START = 0.3  # a new plan from the start can gain most, and costs most to close
WITNESSES_FOR_AN_ATTEMPT = (50, 10)  # at least so many, and so many for each step of the plan that it is to beat
WITNESSES_AFTER_A_POOR_PLAN = (1.2, 40)  # once an attempt reaches the goal too dearly: this factor more, and so many
CLOSING_ROUNDS_IN_AN_ATTEMPT = 12  # a new plan is judged after so many, since its unlinked outcomes count as lost,
LEAST_FLOW_IN_AN_ATTEMPT = 2e-3  # and only its outcomes that are this likely are closed for that
OUTCOMES_TO_RELINK = 400  # the likeliest ones are offered the new rules; more would cost more than the attempt
LEAST_GAIN_OF_RULES = 1e-4  # as a price; `--algorithm rules` stops after no such gain for
WITNESSES_WITHOUT_A_GAIN = (4, 500)  # this factor times the work up to the last gain, and so much more
WITNESSES_TO_REGRESS_A_STEP = 6.0  # what the other parts of building cost, from profiles
WITNESSES_FOR_A_LINK = 3.0
WITNESSES_TO_INSPECT_AGAIN = 1 / 3
WITNESSES_FOR_AN_EVALUATION = 4.0
WITNESSES_TO_EVALUATE_A_RULE = 1 / 100
WITNESSES_BETWEEN_RELEASES = 5000  # the core then forgets the unused ones; sooner spares memory, and takes more passes
MOST_STATES_TO_FOLLOW = 3000  # beyond so many ground states or
SECONDS_TO_FOLLOW_RULES = 2.0  # this time, the policy's expected steps are reported as not known

# --- Aimed plans ------------------------------------------------------------------------------------------------------
# A plan that meets a tight bound, against time for FOLAO* where the bound is not tight. Measured by the ablation's row
# "aimed plans".

FOCUSES_OF_AIMING = (0, 1, 2)  # the attempts take these in turn, since none suits every problem
GREED_OF_AIMING = 20.0  # the bound already keeps the cost down
PATIENCE_OF_AN_AIM = 200  # so many witnesses without progress end an attempt, for only a restart mends an early step
LEEWAY_OF_AN_AIM = 1e-4  # a plan may lose this share more than its aim allows, which covers the price that breaks ties
MOST_WORK_OF_AN_ATTEMPT = 4000.0  # aiming ends with one that takes more, since it needs many and holds up the others
WAIT_FOR_AN_AIM = 50.0  # between two looks for one
WAIT_AFTER_AIMING = 25.0  # for each attempt that has been made, so that FOLAO* gets ever more of the turns

# --- Breaking ties ----------------------------------------------------------------------------------------------------
# A shorter policy against time after the proof. The tests hold the lengths on problems whose shortest policy is known.

WITNESSES_TO_SHORTEN_RULES = 1000.0  # at most, and never more than building them took
EDGES_TO_REPLACE_RULES = 10_000  # a table has exact values and can be shortened, but must be expanded first
MOSTLY_FREE = 2 / 3  # if this share of a policy's steps is free, it is likely to be far too long,
RATINGS_WHEN_MOSTLY_FREE = 1500  # and the second search may rate so many states;
RATINGS_OTHERWISE = 100  # else only so many,
LARGEST_GRAPH_FOR_TIES = 5000  # and none beside a graph of more states than this
SECONDS_FOR_TIES = 2.0  # it may also take this long, or as long as the proof did
CHARGE_FOR_TIES = 1e-4  # the share of the value that the policy's effort is charged; more would trade value for it
GREED_FOR_TIES = 1.5  # the weight of the estimated steps; higher rates fewer states, and finds longer ways
LEAST_EFFORT = 1e-6  # of an average step, for a move without effort, so that a cycle of them is never taken

# --- Limits and reports -----------------------------------------------------------------------------------------------
# Time that is kept back so that a run ends within its limit. The rates come from profiles of large runs.

SECONDS_TO_SOLVE_AN_EDGE = 1.5e-6  # in the last policy iteration
SECONDS_TO_LIST_AN_ENTRY = 1.5e-5  # in a policy that has every state
SECONDS_TO_INSTALL_A_RULE = 5e-4  # into the decision list
SECONDS_OF_GRACE = 0.5  # past the limit, so that a tiny limit still gives the start's value
WORK_OF_HOSTED_TURNS = 100.0  # other threads that need the core wait so long; less hands the core over more often
SECONDS_BETWEEN_REPORTS = 0.1  # to a user's `progress` function
SPACING_OF_THE_HISTORY = 1.02  # its points are this factor apart in time, so a long run has few

# --- The FOVI heuristic -----------------------------------------------------------------------------------------------
# A stronger bound against the time that is left for the search. docs/results/paper.md has its measurements.

FOVI_SHARE_OF_TIME = 0.25  # it stops after this share of the time limit,
FOVI_SECONDS = 60.0  # or after so long if there is no time limit,
FOVI_SHARE_OF_MEMORY = 0.8  # or at this share of the memory limit,
FOVI_MOST_STATES = 5000  # or at so many states that are not complete, since each rating matches a state against those
FOVI_MOST_PAIRS = 75_000  # more are coarsened to so many, since each takes some 11 kB while the next iteration runs

# --- A given policy ---------------------------------------------------------------------------------------------------
# It is followed before any other solver has a turn, so these limit what it can take from the others.

SHARE_FOR_A_GIVEN_POLICY = 0.7  # of the time that is left
STATES_OF_A_GIVEN_POLICY = 200_000  # the most abstract states in which it is followed
BYTES_OF_A_GIVEN_POLICY = 2 * 10**8  # the most memory for the ground states that it has met
ATOMS_OF_OTHER_MEMBERS = 400_000  # in further members of those abstract states; an exact evaluation allows as many
GROWTH_AROUND_A_GIVEN_POLICY = 1.3  # its graph is solved again when it has grown by this factor
