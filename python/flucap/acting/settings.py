"""How the agent divides the time of one step. The shares and horizons were set in games against mdpsim."""

AMPLE_HORIZON = 20  # a horizon of this many times the usual length of a run is ignored
ROOMY_HORIZON = 2  # with a horizon of this many times that length, planning ahead searches with it only briefly:
SECONDS_FOR_A_ROOMY_HORIZON = 2.0  # for this long, or for as long as the search without the horizon took
SHARE_OF_A_STEP_FOR_THE_HORIZON = 0.4  # for an exact search; the rest is for a search without the horizon
SHARE_OF_A_STEP_FOR_PLANNING = 0.8  # of the time left, for a search and again for rollouts; the rest is a margin
SHARE_AHEAD_WITHOUT_THE_HORIZON = 0.8  # of the time for planning ahead; the rest is for a search with the horizon
STEPS_BETWEEN_RELEASES = 200  # after this many steps, Prolog forgets the states that the agent has passed
SHARE_OF_A_STEP_FOR_DETOURS = 0.9  # for looking ahead along a given policy, and for searching where it fails
STATES_OF_A_FIRST_LOOK = 2000  # so many states are looked at although the run may never meet them
LIKELY = 0.6  # after those, a state is looked at if the run meets it with this probability
STEPS_OF_A_FIRST_REQUEST = (
    8  # a look asks for so many steps at once, and for twice as many each time that they are sure
)
BACKING_OFF = 8  # each search for a detour begins this many times as far before the failure as the last one
STATES_OF_A_TURN = 100  # the searches take turns of this length
GREED_OF_A_DETOUR = 50.0  # the weight of the estimate against the steps so far
VISITS_OF_A_HIDDEN_LOOP = 30  # behind an action with too many outcomes, a state that recurs so often is a loop
SAME_CHANCE = (
    1e-3  # a plan is taken if its chance of the goal is within this share of the most that the policy's can be
)
PREFERRED_CANDIDATES = 8  # more candidates get fewer rollouts each
OTHER_CANDIDATES = 4  # a few, in case the relaxed plan misleads
DEPTH_OF_A_ROLLOUT = 3  # deeper sees more, with more variance and fewer samples
ROUNDS_OF_HALVING = 5  # enough to halve the candidates down to one
FEWEST_SAMPLES = 6  # with fewer samples, a standard error says too little to overrule a preferred action
SHORTEST_STEP = 0.01
"""A step gets so many seconds even if the time of the whole run is up."""
