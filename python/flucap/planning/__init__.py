"""One search on one compiled task, which ends with a policy and proven bounds. Begin reading at folao.py.

Each part uses only those above it. docs/internals/architecture.md has a picture.

==================  ===================================================================================================
settings.py         the tuning numbers
interfaces.py       Bound and Solver
graph/              the expanded states, their values, and the best policy so far
abstract_states.py  closed states as objects, for a user's heuristic
folao.py, fovi.py   the paper's two algorithms
relaxation/         the schemas instantiated for the heuristics, and their delete relaxation
bounds/             upper bounds on the value of a state
greedy.py           greedy best-first search for one plan
rules/              building a policy of rules from plans
search.py           what the solvers of one search share
state_guide.py      estimates of the distance to the goal, for greedy searches on the graph
solvers/            the processes that improve the policy or the bound
schedule.py         how the solvers take turns
configurations.py   which solvers and bounds each algorithm and each heuristic consists of
progress.py         the bounds over time
run.py              the search from its beginning to its end
finishing/          what follows the search: breaking ties, and finding out how the policy's runs end
==================  ===================================================================================================
"""
