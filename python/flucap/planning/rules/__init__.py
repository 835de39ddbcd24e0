"""Policies of rules over partial states: plans, their regression, and their evaluation."""
