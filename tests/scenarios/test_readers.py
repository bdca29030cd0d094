"""Data files, as a scenario reads them."""

import gzip

import pytest

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.scenario import load_scenario
from tests.support.scenarios import DAY, scenario

SESSIONS = f"""id,arrival,departure,energy_kwh
a,{DAY}T08:00,{DAY}T12:00,10.5
b,,{DAY}T12:00,4
c,{DAY}T09:00,{DAY}T09:00,4
d,{DAY}T09:00,{DAY}T10:00,
e,{DAY}T09:00,{DAY}T10:00,0
"""


def loaded(key, content, **overrides):
    data = content if isinstance(content, bytes) else content.encode()
    return load_scenario(scenario(**overrides)).changed({key: "f.csv"}, {"f.csv": data})


def half_hours(missing=()):
    rows = [f"{DAY}T{n // 2:02}:{n % 2 * 30:02},{n}" for n in range(48) if n not in missing]
    return "\n".join(["time,price", *rows])


def test_unusable_sessions_are_counted_by_reason():
    got = loaded("drivers.sessions", SESSIONS)
    assert len(got.world.drivers) == 1
    assert got.warnings == (
        "f.csv: 4 of 5 rows are unusable (start or end missing: 1; end not after start: 1; "
        "energy missing: 1; energy zero or negative: 1).",
    )


def test_an_acn_export_gives_the_energy_delivered():
    text = (
        "arrival,departure,requested_energy (kWh),delivered_energy (kWh),session_id\n"
        f"{DAY} 01:00:00-07:00,{DAY} 05:00:00-07:00,30,12.5,x\n"
    )
    (driver,) = loaded("drivers.sessions", gzip.compress(text.encode())).world.drivers
    need = driver.need
    assert (need.start, need.end, need.energy_kwh) == (8, 12, 12.5)


def test_a_step_takes_the_mean_of_a_finer_series():
    assert loaded("tariff.buy", half_hours()).world.tariff.buy.tolist() == [
        2 * hour + 0.5 for hour in range(24)
    ]


def test_a_short_gap_is_filled_with_a_warning_and_a_long_one_refused():
    got = loaded("tariff.buy", half_hours(missing=[3]))
    assert got.world.tariff.buy[1] == 2
    assert "short gap" in got.warnings[0]
    with pytest.raises(InputError, match=f"no values for {DAY} 01:30 to {DAY} 04:00"):
        loaded("tariff.buy", half_hours(missing=range(3, 8)))


def test_aemo_is_per_mwh_and_stamped_at_the_end_in_market_time():
    rows = [
        f"VIC1,2025/04/{7 + h // 24:02} {h % 24:02}:00:00,1,{10 * h},TRADE" for h in range(1, 25)
    ]
    text = "\n".join(["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows])
    got = loaded("tariff.buy", text, time__timezone="Australia/Brisbane")
    assert got.world.tariff.buy == pytest.approx([0.01 * hour for hour in range(1, 25)])
