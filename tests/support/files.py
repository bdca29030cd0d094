"""Data files given as text, and read as `inspect` or a scenario reads them."""

from datetime import datetime
from zoneinfo import ZoneInfo

from chargemarket.scenarios.readers import read_files
from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.source import Source
from chargemarket.scenarios.scenario import load_scenario
from tests.support.scenarios import scenario


def encoded(content):
    return content if isinstance(content, bytes) else content.encode()


def read(*contents, zone="UTC", **settings):
    files = [DataFile(f"{'fgh'[n]}.csv", encoded(each)) for n, each in enumerate(contents)]
    source = Source(file=[file.label for file in files], **settings)
    return read_files(files, source, ZoneInfo(zone))


def loaded(key, content, given="f.csv", **overrides):
    """The test scenario, with the file f.csv under a key."""
    return load_scenario(scenario(**overrides)).changed({key: given}, {"f.csv": encoded(content)})


def utc(text):
    return datetime.fromisoformat(f"{text}+00:00").timestamp()


def table(*rows, delimiter=","):
    return "".join(f"{delimiter.join(map(str, row))}\n" for row in rows)
