"""Symbolic LAO* (Feng and Hansen, 2002), the paper's comparator. It grounds, and shares no solver code with FluCaP."""
