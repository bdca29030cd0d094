"""The greatest worth minus price, if not negative; ties go to the recommended offer."""

from chargemarket.agents.choice import Menu, best_of
from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import Floats


def probabilities(menu: Menu, driver: Profile) -> Floats:
    return best_of(menu, menu.payoffs)
