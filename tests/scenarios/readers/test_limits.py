import gzip
import zipfile

import pytest

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.inputs import read_bytes
from chargemarket.scenarios.readers import packing
from chargemarket.scenarios.readers import table as tables
from chargemarket.scenarios.scenario import load_scenario
from tests.scenarios.readers.test_variations import PRICES, workbook, zipped
from tests.support.files import read, table
from tests.support.scenarios import scenario


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(packing.MOST_BYTES + 1)
    with pytest.raises(InputError, match="is over 500,000,000 bytes"):
        read_bytes(tmp_path / "big.csv")


@pytest.mark.parametrize("pack", [zipped, workbook, lambda r: gzip.compress(table(*r).encode())])
def test_the_size_after_unpacking_is_limited(pack, monkeypatch):
    monkeypatch.setattr(packing, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to over 100 bytes"):
        read(pack(PRICES))


def test_rows_are_limited(monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 6)
    assert read(table(*PRICES)).account.rows == 6
    with pytest.raises(InputError, match="over 6 rows"):
        read(table(*PRICES, PRICES[-1]))


def test_columns_are_limited():
    with pytest.raises(InputError, match="over 2,000 columns"):
        read(table([f"c{n}" for n in range(2001)], range(2001)))


def test_an_archive_of_several_files_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        archive.writestr("a.csv", "")
        archive.writestr("b.csv", "")
    with pytest.raises(InputError, match="holds 2 files"):
        read((tmp_path / "two.zip").read_bytes())


CROWD = {"sessions": {"per_hour": 10_000}, "stay_hours": 1, "energy_kwh": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time__days": 1000, "time__step_minutes": 1}, "600,000 steps"),
        ({"site__chargers": [{"count": 6000, "kw": 7}] * 2}, "10,000"),
        ({"time__days": 30, "drivers": CROWD}, "the most is 2,000,000"),
        ({"mechanisms": {"v2g-menu": {"discharge_kwh": list(range(1001))}}}, "at most 1000"),
        ({"tariff__buy": float("nan")}, "tariff.buy: nan"),
        ({"site__import_limit_kw": float("inf")}, "site.import_limit_kw: inf"),
        ({"site__load": 1e12}, "site.load"),
    ],
)
def test_a_scenario_beyond_a_limit_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario(**changes))
