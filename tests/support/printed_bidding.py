"""Zhou et al.'s Eqs. 1 to 21, term by term as printed, on SciPy's HiGHS."""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


class _Model:
    def __init__(self):
        self.columns = defaultdict(lambda: len(self.columns))
        self.terms, self.lower, self.upper = [], [], []

    def add(self, terms, lower=-np.inf, upper=np.inf):
        self.terms += [(len(self.lower), self.columns[name], weight) for name, weight in terms]
        self.lower.append(lower)
        self.upper.append(upper)

    def maximum(self, terms):
        objective = np.zeros(len(self.columns))
        for name, weight in terms:
            objective[self.columns[name]] -= weight
        rows, columns, weights = zip(*self.terms, strict=True)
        binary = np.array([name[0] not in ("pN", "pF", "pR", "q") for name in self.columns])
        result = milp(
            objective,
            constraints=LinearConstraint(
                coo_array((weights, (rows, columns))), self.lower, self.upper
            ),
            integrality=binary,
            bounds=Bounds(0, np.where(binary, 1, np.inf)),
            options={"mip_rel_gap": 0},
        )
        assert result.success
        return -result.fun


def printed_profit(bids, rates, capacity_kwh, gamma, epsilon, alpha, *, reference_prices=True):
    """A bid has `price`, `least`, `most` and `window`; a rate `kwh`, `count`, `delta`, `costs`.

    Eq. 11's second half is dropped and its first holds for each rate. Eq. 13 makes pN zero unless
    xN is 1, so the products in Eqs. 1 and 14 are linear.
    """
    model, slots = _Model(), range(len(capacity_kwh))
    add, users, kinds = model.add, range(len(bids)), range(len(rates))
    highest = max(bid.price for bid in bids) + max(rate.delta for rate in rates)
    for i, bid in enumerate(bids):
        add([*((("y", i, r), 1) for r in kinds), (("a", i), -1)], 0, 0)  # 2
        add([(("zs", i, t), 1) for t in slots], upper=1)  # 4
        add([(("ze", i, t), 1) for t in slots], upper=1)
        energy = [(("q", i, t), 1) for t in slots]
        add([*energy, (("a", i), -bid.least)], lower=0)  # 7
        add([*energy, (("a", i), -bid.most)], upper=0)
        for t in slots:
            allowed = float(t in bid.window)
            add([*((("z", i, t, r), 1) for r in kinds), (("a", i), -allowed)], upper=0)  # 3
            add([*((("z", i, t, r), rates[r].kwh) for r in kinds), (("q", i, t), -1)], 0, 0)  # 10
    for t in slots:
        add([(("q", i, t), 1) for i in users], upper=capacity_kwh[t])  # 8
        for r in kinds:
            add([(("z", i, t, r), 1) for i in users], upper=rates[r].count)  # 9
    profit, protection = [], []
    for i, t, r in product(users, slots, kinds):
        z, at_bid, new, counter, final = ((name, i, t, r) for name in ("z", "xB", "xN", "pN", "pF"))
        price, cost = bids[i].price, rates[r].costs[t]
        for mark, other in (("zs", t - 1), ("ze", t + 1)):  # 5 and 6
            neighbour = [(("z", i, other, r), 1)] if other in slots else []
            add([((mark, i, t), 1), (z, -1), *neighbour], lower=0)
        add([(z, 1), (("y", i, r), -1)], upper=0)  # 11
        add([(at_bid, 1), (new, 1), (z, -1)], 0, 0)  # 12
        add([(counter, 1), (new, -price - rates[r].delta)], upper=0)  # 13
        add([(final, 1), (at_bid, -price), (counter, -1)], 0, 0)  # 14
        add([(final, 1), (z, -(1 + epsilon) * cost)], lower=0)  # 15
        add([(final, 1)], upper=alpha * cost)  # 16
        if reference_prices:
            add([(("pR", t, r), 1), (at_bid, -price)], lower=0)  # 17
            add([(counter, 1), (("pR", t, r), -1), (new, -highest)], lower=-highest)  # 18
        protection += [(at_bid, 1), (z, -gamma)]
        profit += [(final, rates[r].kwh), (z, -cost * rates[r].kwh)]
    add(protection, lower=0)  # 19
    return model.maximum(profit)  # 1
