"""FluCaP: a planner for first-order Markov decision processes.

>>> import flucap
>>> solution = flucap.solve(flucap.load("domain.pddl", "problem.pddl"), time_limit=60)  # doctest: +SKIP
"""

import lazy_loader

__version__ = "0.4.0"

# __init__.pyi lists the interface. A name is imported when it is first used, so a command loads only what it runs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
