"""The experiments of the bidding paper."""

from chargemarket.experiments.papers.zhou import cases, table1
from chargemarket.experiments.study import Study

TITLE = "Zhou et al.: user-driven pricing and scheduling"
DATA: dict[str, str] = {}


def reproduce(study: Study) -> None:
    study.notes += [
        "Bids are generated, as the paper's are.",
        "The paper does not state its ten drivers' 24 slots or 20 to 25 kWh. They are inferred "
        "from its Table 1, so that table is not an independent test of them.",
        "A match allows for the paper's own sampling error: it has 50 draws of bids in Table 1, "
        "and one in each later figure.",
    ]
    table1.reproduce(study)
    cases.reproduce(study)
