"""What a user asks for, where that takes several runs of the planner, or planning together with learning.

==================  ===================================================================================================
solve.py            ``solve`` and ``folao_steps``, which return a Solution (solution.py) and the rounds (rounds.py)
fovi.py             ``fovi``, which returns a ValueFunction (value_function.py)
why.py              bounds on the Q of every action in one state
learn.py            ``learn``, with its report on the learned policy (assessment.py)
loading.py          ``load_policy``
==================  ===================================================================================================

``solve`` calls plan.py, which decides how many runs the objective takes (dead_end_cost.py). searching.py makes each
run, and outcome.py turns a finished run into a policy with its bounds. first_order.py accompanies the runs with a
general policy, which it learns if need be, and evidence.py finds out what that policy is worth.
"""
