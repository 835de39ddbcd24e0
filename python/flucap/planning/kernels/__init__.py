"""Numeric inner loops over flat arrays. core/kernels.py says how they run."""
