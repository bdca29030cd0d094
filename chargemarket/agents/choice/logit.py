"""A softmax of worth minus price over `logit_scale`, declining being 0; it can pick a loss."""

import numpy as np
from scipy.special import softmax

from chargemarket.agents.choice import Menu
from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import Floats


def probabilities(menu: Menu, driver: Profile) -> Floats:
    chances: Floats = softmax(np.append(menu.payoffs, 0.0) / driver.logit_scale)
    return chances[:-1]
