"""The kernels for small chains agree with scipy, which takes the large ones."""

import numpy as np
import pytest

from flucap.planning.chains import Chain
from flucap.planning.matrices import Matrix


@pytest.mark.parametrize("seed", range(20))
def test_small_and_large_chains_agree(seed):
    rng = np.random.default_rng(seed)
    size, edges = rng.integers(1, 60), rng.integers(0, 120)
    sources, targets = rng.integers(0, size, (2, edges))
    weights = 0.9 / np.bincount(sources, minlength=size)[sources]
    small, large = (Matrix.of_edges(sources, targets, weights, size) for _ in range(2))
    large.is_large = True
    own, theirs = small.components(), large.components()
    assert ((own[:, None] == own) == (theirs[:, None] == theirs)).all() and (own[sources] >= own[targets]).all()
    gains = rng.normal(size=size)
    assert small @ gains == pytest.approx(large @ gains)
    assert Chain(small, True).solved(gains) == pytest.approx(Chain(large, True).solved(gains))
    assert Chain(small, True).visits(np.ones(size)) @ gains == pytest.approx(Chain(large, True).solved(gains).sum())
