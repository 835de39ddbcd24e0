"""Learning a general policy from a few problems. ``learn`` in learner.py shows the stages, so begin there."""
