"""Sharing independent runs among threads."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def map_threads(function: Callable[[Any], T], items: Iterable[Any], threads: int) -> list[T]:
    """Map a function that releases the GIL over `items`, in order."""
    if threads == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))
