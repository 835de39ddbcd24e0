"""Experiments, and the tables made from them."""
