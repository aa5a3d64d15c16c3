"""Which steps of a proof a problem's size allows."""

from rdcmccc.solvers.core.instance import Instance

MOST_PAIRS = 3_200_000  # 2,500 sites; the cut LP holds every link in memory
MOST_TREE_COLUMNS = 30_000  # links that reduced costs leave for branch and cut
_MANY_RELAYS = 150  # beyond this the LP with relays is slow, so the one without goes first
_PRICED_PMUS, _PRICED_COLUMNS = 100, 25_000  # with more, too few nodes are searched for forks to pay
_TINY_SITES = 16


def fits_whole(instance: Instance) -> bool:
    return instance.pair_count <= MOST_PAIRS


def fits_without_relays(instance: Instance) -> bool:
    served = instance.pmu_count + 1
    return instance.metric and instance.site_count - served > _MANY_RELAYS and served * (served - 1) // 2 <= MOST_PAIRS


def suits_pricing(instance: Instance, column_count: int) -> bool:
    """Whether to price relays in as forks, with this many links left by reduced costs."""
    has_relays = instance.site_count > instance.pmu_count + 1
    return instance.metric and has_relays and instance.pmu_count <= _PRICED_PMUS and 0 < column_count <= _PRICED_COLUMNS


def tiny(instance: Instance) -> bool:
    """Whether a proof is likely to take less time than starting a process for it would."""
    return instance.site_count <= _TINY_SITES
