"""The constants with which the proofs account for floating-point arithmetic."""

ROUNDOFF = 2.0**-53
"""The unit roundoff: the relative error of one operation in double precision."""

ALMOST_ONE = 1 - ROUNDOFF
"""The highest probability that is reported for a policy which may miss the goal."""

LEAST_PRECISE = 1e-280
"""A smaller number may have lost digits to underflow, so only its absolute error is known, which is far below this."""

NEGLIGIBLE_ERROR = 1e-9
"""A value whose error is smaller than this is reported as it was computed, and called exact."""

BOUND_ERROR = 128 * ROUNDOFF
"""What the few operations at the end of a heuristic may lose, relative to the ceiling."""


def backup_error(outcomes: int) -> float:
    """Return a bound on the error of one backup with this number of outcomes, relative to its largest term.

    Each outcome rounds twice, in its product and in the sum. The constant covers the roundings that have made the
    weights and the reward, and the division for a self-loop.
    """
    return (12 + 2 * outcomes) * ROUNDOFF
