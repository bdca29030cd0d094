"""Random radial feeders."""

from chargemarket.domain.feeder import Bus, Feeder, Line


def random_feeder(rng, size):
    """At 10 kV, with lines in any order and either way round, and limits on half of them."""
    buses = [Bus(str(n), *rng.uniform(0, [80, 30]), 10, slack=n == 0) for n in range(size)]
    lines = [
        Line(
            *map(str, rng.permutation([n, rng.integers(max(n - 4, 0), n)])),
            *rng.uniform(0.05, 1.5, 2),
            rng.choice([rng.uniform(200, 2500), float("inf")]),
        )
        for n in range(1, size)
    ]
    return Feeder(list(rng.permutation(buses)), list(rng.permutation(lines)))
