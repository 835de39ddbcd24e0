"""The interface of a policy, the kinds of policy, and the files in which policies are saved.

==================  ===================================================================================================
policy.py           the interface ``Policy``. Begin here
functions.py        a user's function from a state to an action; the shortest example of a kind of policy
general.py          one decision list for every problem of a domain
stored.py           what the policies that a planner has found have in common
table_policy.py     a table from abstract states to actions
decision_lists.py   rules over partial states, the policy for an open start, and a value function
stored_general.py   a general policy as the policy of a solution
listing.py          the rules of a policy as rows of text
documents.py        the saved form of a policy or a value function
==================  ===================================================================================================

A new kind of policy is a new file here with a subclass of ``Policy``. It can then be simulated, evaluated, explained,
followed by the agent and improved by ``solve``, with no change to any of those. If the new kind has a file format of
its own, add a line to the table of readers in solving/loading.py.
"""
