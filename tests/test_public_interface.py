import subprocess
import sys

import chargemarket

PUBLIC = """
Contract DayAheadMechanism Desk InputError Market Mechanism Offer Request Results
audit compare plot run sweep
"""


def test_the_public_names_all_load():
    assert set(chargemarket.__all__) == set(PUBLIC.split())
    assert all(getattr(chargemarket, name).__name__ == name for name in chargemarket.__all__)


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, chargemarket.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"mesa", "ortools", "pandas", "matplotlib", "solara", "scipy"} & set(loaded)
