"""The tuning numbers of the exact solvers. They affect the speed and how tight a bound is, and never its truth."""

# --- Policy iteration -------------------------------------------------------------------------------------------------

SWEEPS_BETWEEN_EVALUATIONS = 200  # more sweeps spare linear solves
EVALUATIONS_FOR_TIES = 200  # the most rounds of the policy iteration that breaks ties; stopping early is harmless
EVALUATIONS_WITHOUT_GAIN = 3  # after this many evaluations, the policy changes only by rounding

# --- Linear algebra ---------------------------------------------------------------------------------------------------
# Loading scipy takes 0.15 s and 35 MB, which is over half of what a small problem takes. So it gets only what it is
# needed for. docs/results/benchmarks.md has the measurement.

LARGEST_DENSE_COMPONENT = 160  # larger cycles go to scipy, since dense elimination is cubic
LARGEST_UNORDERED_COMPONENT = 500  # for larger ones scipy reorders the columns, which costs time and spares fill-in
FILL_IN_OF_AN_ELIMINATION = 500_000  # the most new edges when a chain of very long runs is solved; about a second
EDGES_OF_A_RATIONAL_SOLVE = 50_000  # the largest graph that is solved in fractions where floats prove no bound
WORK_OF_A_RATIONAL_SOLVE = 5e6  # the most operations on short fractions in that solve, which take some seconds
ENTRIES_FOR_SCIPY = 300_000  # from this size on, scipy's faster matrix products repay loading it
