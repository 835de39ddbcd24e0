"""Learning a general policy from a few problems. ``learn`` in learner.py shows the stages, and is the place to begin."""
