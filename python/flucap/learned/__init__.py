"""``flucap.learn``, and its report on a learned policy, for which it runs ``solve``. learning/ does the learning."""
