"""The greatest worth minus price, if not negative; ties go to the recommended offer."""

import numpy as np

from chargemarket.agents.choice import Menu
from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import Floats

_INDIFFERENT = 1e-9


def probabilities(menu: Menu, driver: Profile) -> Floats:
    chances = np.zeros(len(menu.offers))
    tied = np.flatnonzero(menu.payoffs >= max(menu.payoffs.max(), 0.0) - _INDIFFERENT).tolist()
    if tied:
        chances[max(tied, key=lambda option: menu.offers[option].recommended)] = 1.0
    return chances
