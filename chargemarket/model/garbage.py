"""Fewer passes of Python's cycle collector while a run goes on."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# A full pass comes at every hundredth. With many more, a sweep's finished runs would pile up.
_NEW_OBJECTS = 4_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """A run keeps every offer, and each full pass walks them all to find next to no garbage.

    Only the caller who raised the threshold puts it back, so runs may nest or share threads.
    """
    before = gc.get_threshold()
    raising = 0 < before[0] < _NEW_OBJECTS
    if raising:
        gc.set_threshold(_NEW_OBJECTS, *before[1:])
    try:
        yield
    finally:
        if raising:
            gc.set_threshold(*before)
