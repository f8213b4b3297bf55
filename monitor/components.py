"""The connected components of a graph."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def connected(items: Iterable[T], links: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The items in linked groups, keeping their order, by union-find with path halving.

    >>> connected("abcd", [("c", "a")])
    [['a', 'c'], ['b'], ['d']]
    """
    parent = {item: item for item in items}

    def find(item: T) -> T:
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    for one, other in links:
        parent[find(one)] = find(other)
    groups: dict[T, list[T]] = {}
    for item in parent:
        groups.setdefault(find(item), []).append(item)
    return list(groups.values())
