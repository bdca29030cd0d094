import os
from pathlib import Path

import pytest

from chargemarket.cli import main


@pytest.fixture(scope="session")
def shared():
    """The folder of worked cases and third-party data, which lies beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "cases").is_dir():
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("needs the worked cases and sample data in ../shared")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process. Gives its exit status, output and errors."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return call
