import heapq
import random

import numpy as np
import pytest

from rdcmccc.runtime.compiled import interpreted
from rdcmccc.solvers.kernels import heap


@pytest.mark.parametrize("seed", range(5))
def test_it_gives_what_heapq_does(seed):
    rng, plain = random.Random(seed), interpreted(heap)
    ours, theirs = np.zeros(301, heap.ENTRY).view(np.recarray), []
    for item in range(300):
        if theirs and rng.random() < 0.45:
            assert (plain.least_key(ours), plain.pop(ours)) == heapq.heappop(theirs)
        else:
            key = rng.random()
            plain.push(ours, key, item)
            heapq.heappush(theirs, (key, item))
        assert plain.size(ours) == len(theirs)
