"""A binary heap of numbered nodes, the least key first. It is one array, whose entry 0 holds the number of nodes."""

from typing import Any

import numpy as np

from rdcmccc.runtime.compiled import inline

Heap = Any  # an array of ENTRY; compiled code reads its fields as attributes

ENTRY = np.dtype([("key", np.float64), ("node", np.int64)])  # np.zeros(most + 1, ENTRY) is an empty heap


@inline
def size(heap: Heap) -> int:
    return heap[0].node


@inline
def clear(heap: Heap) -> None:
    heap[0].node = 0


@inline
def least_key(heap: Heap) -> float:
    return heap[1].key


@inline
def push(heap: Heap, key: float, node: int) -> None:
    """The caller must see that there is room."""
    at = heap[0].node = heap[0].node + 1
    while at > 1 and heap[at >> 1].key > key:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at].key, heap[at].node = key, node


@inline
def pop(heap: Heap) -> int:
    """Take out the node with the least key."""
    node, last, at = heap[1].node, heap[0].node, 1
    heap[0].node = last - 1
    while 2 * at < last:
        child = 2 * at
        if child + 1 < last and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[last].key:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[last]
    return node
