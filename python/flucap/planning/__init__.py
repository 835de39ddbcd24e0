"""FOLAO*, FOVI, and the exact evaluation of policies."""
