"""The relative tolerances on delays and costs. Each is wider than the last, so that no later test undoes an earlier."""

SUMMING = 1e-12  # what adding the same numbers in another order can change
ON_TIME = 1e-9  # a solver takes a route this far over delta as on time, so that a least delta works when typed back in
CHECKING = 1e-8  # `verify` allows this much, on figures that may also have been through a file
OPTIMALITY_GAP = 1e-6  # a design this close to its lower bound is optimal
