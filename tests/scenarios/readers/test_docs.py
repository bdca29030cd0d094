"""The pages on data files say what the product does."""

import sys

from chargemarket.scenarios.readers import formats
from chargemarket.scenarios.readers.source import Source
from tests.support.files import read
from tests.support.manual import PAGES, blocks
from tests.support.scenarios import DAY


def test_a_new_format_is_one_new_file(tmp_path, monkeypatch):
    (tmp_path / "pjm.py").write_text(blocks("docs/data-files.md", "python")[0])
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    data = read("datetime_beginning_utc,total_lmp_da\n4/7/2025 4:00 AM,30\n4/7/2025 5:00 AM,40")
    del sys.modules[f"{formats.__name__}.pjm"]
    assert data.account.first.isoformat() == f"{DAY}T04:00:00+00:00"
    assert data.content.values.tolist() == [0.03, 0.04]


def test_every_key_is_in_the_reference():
    page = PAGES["docs/data-files.md"]
    assert [key for key in Source.model_fields if f"\n| `{key}` |" not in page] == []
