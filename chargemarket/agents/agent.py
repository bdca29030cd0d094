"""The base of our agents."""

from collections.abc import Iterator
from itertools import count
from weakref import WeakKeyDictionary

import mesa


class _Counters(WeakKeyDictionary[mesa.Model, Iterator[int]]):
    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, count(1))


class Agent(mesa.Agent):  # type: ignore[misc]
    """Mesa 3.3 numbers agents from a table that would keep every model alive. This one is weak."""

    _ids = _Counters()
