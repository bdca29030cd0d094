"""A run leaves Python's cycle collector as it found it."""

import gc

import pytest

from chargemarket import InputError, Mechanism, run
from tests.support.scenarios import car, scenario


@pytest.mark.parametrize(("own", "during"), [(700, 4_000), (0, 0), (90_000, 90_000)])
def test_the_threshold_is_only_ever_raised_and_is_put_back_after_a_fault(own, during):
    seen, usual = [], gc.get_threshold()

    class Failing(Mechanism):
        def offer(self, request, desk):
            run(scenario(car("inner", 0, 2, 5)))
            seen.append(gc.get_threshold()[0])
            raise ValueError

    gc.set_threshold(own)
    try:
        with pytest.raises(InputError):
            run(scenario(car("a", 0, 2, 5)), mechanism=Failing)
        assert (seen, gc.get_threshold()[0]) == ([during], own)
    finally:
        gc.set_threshold(*usual)
