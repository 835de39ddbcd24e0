"""Learning a general policy from a few problems. Begin reading with stages.py, which runs these parts in order.

examples/       small problems that are solved on all their states, and the training set that they form
features/       formulas over the parameters of an action, with their truth in the whole training set
search/         local search for a decision list over the features
text/           a list as the text of a general policy, with names and comments, and a user's text as a list
trials/         runs of the candidate lists on larger problems, which choose the best list
plans/          a list from plans for single clauses of the goal, which needs no small problem
simplifying.py  a shorter list that acts alike
selection.py    the loop that feeds the trials with the lists of the local search
editing.py      from rules to a candidate, and from the best candidate to a simpler one
from_plans.py, from_examples.py   when each of the two ways of learning has its turn
"""
