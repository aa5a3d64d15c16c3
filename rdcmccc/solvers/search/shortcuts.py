"""A direct link for two sites whose alternative links start from a dummy.

Most moves join two sites by one link, and would never see existing fibre that lies behind a dummy. So the search has
the cheapest alternative as a direct link, which may not be built along with the way into the dummy.
"""

import numpy as np

from rdcmccc.model.geometry import Ints
from rdcmccc.solvers.core.instance import Instance, Links


class Shortcuts:
    """Turns the instance's links into the search's. `dummy_between` has the site that each direct link leaves out."""

    def __init__(self, instance: Instance) -> None:
        self._keys = instance.keys
        a, self._dummies, b = np.array(instance.alternatives, dtype=np.int64).reshape(-1, 3).T
        self.direct, self.ways_in = self._keys(a, b), self._keys(a, self._dummies)  # as keys, like `_cheapest`
        self._cheapest, self._count = self._keys(self._dummies, b), instance.site_count
        self._direct_of = dict(zip(self._cheapest.tolist(), self.direct.tolist(), strict=True))
        self.dummy_between = {(min(a, b), max(a, b)): [dummy] for a, dummy, b in instance.alternatives}

    def among(self, links: Links) -> Links:
        """These candidate links, with a direct one in place of each cheapest alternative."""
        if not len(self.direct):
            return links
        keys = self._shortened(self._keys(*links.ends.T))
        return links._replace(ends=np.column_stack(np.divmod(keys, self._count))).keep(np.argsort(keys))

    def in_solution(self, ends: Ints) -> Ints:
        """The keys of the search's links for a solution that has these."""
        keys = self._keys(*ends.T)
        has_several = np.bincount(ends.ravel(), minlength=self._count)[self._dummies] > 2  # a quicker one serves all
        keys = np.setdiff1d(keys, self._cheapest[has_several])
        return np.setdiff1d(self._shortened(keys), self.ways_in[np.isin(self._cheapest, keys)])

    def _shortened(self, keys: Ints) -> Ints:
        return np.array([self._direct_of.get(key, key) for key in keys.tolist()], dtype=np.int64)
