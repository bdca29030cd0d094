"""Cases with answers from independent literal programs and from ACN-Sim."""

import runpy
import tomllib
from pathlib import Path

import pytest

from chargemarket.mechanisms.registry import mechanism_names

CASES = sorted(
    path.parent.name
    for path in (Path(__file__).parents[2] / "shared").glob("cases/*/scenario.toml")
    if tomllib.loads(path.read_text())["mechanism"] in mechanism_names()
)


@pytest.mark.parametrize("name", CASES or ["v2g-menu-evening"])
def test_worked_case_holds(name, shared, cli, tmp_path):
    check, case = runpy.run_path(str(shared / "check")), shared / "cases" / name
    assert cli("run", case / "scenario.toml", "--out", tmp_path)[0] == 0
    assert [*check["book_faults"](tmp_path), *check["expectation_faults"](case, tmp_path)] == []
