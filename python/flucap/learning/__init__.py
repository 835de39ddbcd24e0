"""Learning a general policy from a few problems. Begin reading with stages.py."""
