import pytest

from chargemarket import Mechanism, Offer, run
from tests.support.scenarios import car, scenario


class Obliging(Mechanism):
    def offer(self, request, desk):
        return [Offer(request.as_contract(), 1.0)]


@pytest.mark.parametrize(
    ("strategy", "misreport", "said"),
    [
        ("truthful", 0.5, (0.3, 13, 25)),
        ("shade-bid", 0.5, (0.15, 13, 25)),
        ("early-departure", 0.2, (0.3, 12, 25)),
        ("early-departure", 0, (0.3, 13, 25)),
        ("early-departure", 1, (0.3, 11, 25)),  # 25 kWh take three hours
        ("more-energy", 0.2, (0.3, 13, 30)),
        ("more-energy", 1, (0.3, 13, 37)),  # the battery is then full
    ],
)
def test_a_strategy_changes_what_is_said_and_never_what_it_is_worth(strategy, misreport, said):
    visit = car("a", 8, 13, 25, strategy=strategy, misreport=misreport)
    (offer,) = run(scenario(visit), mechanism=Obliging).offers.itertuples()
    assert (offer.bid, offer.end.hour, offer.energy_kwh) == pytest.approx(said)
    assert offer.worth == pytest.approx(25 * 0.3)


def test_more_energy_claims_no_more_than_the_stay_can_deliver():
    visit = car("a", 8, 10, 18, strategy="more-energy", misreport=0.5)
    assert run(scenario(visit), mechanism=Obliging).offers.energy_kwh.item() == 20


@pytest.mark.parametrize(("markup", "share"), [(-1, 1), (2.4, 1), (10, 0.5), (20, 1 / 9), (41, 0)])
def test_the_markup_rule_accepts_as_often_as_eq_23_predicts(markup, share):
    """At 10 kW, the chance that one weight over another, uniform on 0.5 to 2, is markup / 10."""

    class MarkedUp(Mechanism):
        def offer(self, request, desk):
            return [Offer(request.as_contract(), request.bid * request.energy_kwh + markup)]

    table = scenario(
        drivers={"choice": "markup", "energy_kwh": 10, "stay_hours": 1},
        drivers__sessions={"cars_per_day": 400},
        site__chargers=[{"count": 50, "kw": 10}],
        operator__scheduler="uncontrolled",
    )
    accepted = run(table, mechanism=MarkedUp).summary["driver_acceptance"]
    assert accepted == pytest.approx(share, abs=0.06 if 0 < share < 1 else 0)
