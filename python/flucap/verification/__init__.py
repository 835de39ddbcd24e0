"""Proving that a general policy reaches the goal on every problem of a family, or finding a problem on which it fails.

docs/internals/prover.md explains the method. The parts, in the order in which they build on each other:

logic/       formulas, their value in finite structures, and the solvers for finite and for all sizes
theory/      the domain and the policy as formulas, read from the Prolog core
family/      assumptions: guessing them from examples, checking them, and drawing problems that meet them
refuter.py   the search for a counterexample
proof/       the invariant, the rank, and the obligations that tie them together
verifier.py  the order in which the refuter and the prover run; begin reading here

findings.py has the results, and settings.py the tuning numbers. A *kind* is the most specific type of an object.
"""
