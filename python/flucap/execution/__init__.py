"""Running any policy on ground states.

==================  ===================================================================================================
sampling.py         drawing one outcome of an action
simulator.py        nature's side of a run: the outcomes of an action in a ground state
executor.py         a policy together with a simulator
walk.py             the states that a policy reaches, likeliest first
ground_chain.py     the Markov chain on those states, and its exact value
traces.py           the steps of one run
runs.py             seeded runs, and how each has ended
diagnosis.py        why a policy fails from a state
simulation.py       ``simulate``
evaluation.py       ``evaluate``
brief.py            a short notation for ground states
reached_states.py   the states that a policy reaches, as rows of text
==================  ===================================================================================================
"""
