"""PPDDL 1.0 without numeric fluents: text → expressions → syntax tree → .pfc text."""
