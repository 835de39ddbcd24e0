"""A decision list from plans, for problems that are too large to be solved on all their states.

Each plan reaches one clause of the goal, and each of its steps gives a rule, by goal regression. MOOSE (Chen, Hofmann,
Klassen and McIlraith, 2026) learns in this way for deterministic domains. Here a walk over a map becomes a single rule
with a shortest path, an outcome that a plan did not intend gets a plan of its own, and the clauses may be ordered.

subgoals.py    a plan for one clause of the goal
explaining.py  the rules that one plan gives
ordering.py    the order of the rules, and of the goal's atoms
covering.py    running the list, and planning wherever it has no action
"""
