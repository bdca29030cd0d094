"""The pages on data files say what the product does."""

import re
import shlex
import shutil
import sys
from pathlib import Path

from chargemarket.scenarios.readers import formats
from chargemarket.scenarios.readers.source import Source
from tests.support.files import read
from tests.support.scenarios import DAY

DOCS = Path(__file__).parents[3] / "docs"
SMALL = ["--set", "time.step_minutes=120", "--set", "operator.scheduler=edf"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_walk_through_ends_in_a_report(shared, cli, tmp_path, monkeypatch):
    page, printed = "your-own-data.md", ""
    monkeypatch.chdir(tmp_path)
    for name in re.findall(r"(?m)^\| `(.*?)`", (DOCS / page).read_text("utf-8")):
        shutil.copy(next(shared.glob(f"data/*/{name}")), name)
    Path("site.toml").write_text(blocks(page, "toml")[0])
    for line in "".join(blocks(page, "sh")).splitlines():
        _, command, *arguments = shlex.split(line.replace("--seeds 3", "--seeds 1"))
        status, out, errors = cli(command, *arguments, *SMALL * (command in ("run", "compare")))
        assert status == 0, errors
        printed += out
    assert blocks(page, "text")[0] in printed
    assert "bargaining" in Path("comparison/report.html").read_text("utf-8")


def test_a_new_format_is_one_new_file(tmp_path, monkeypatch):
    (tmp_path / "pjm.py").write_text(blocks("data-files.md", "python")[0])
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    data = read("datetime_beginning_utc,total_lmp_da\n4/7/2025 4:00 AM,30\n4/7/2025 5:00 AM,40")
    del sys.modules[f"{formats.__name__}.pjm"]
    assert data.account.first.isoformat() == f"{DAY}T04:00:00+00:00"
    assert data.content.values.tolist() == [0.03, 0.04]


def test_every_key_is_in_the_reference():
    page = (DOCS / "data-files.md").read_text("utf-8")
    assert [key for key in Source.model_fields if f"\n| `{key}` |" not in page] == []
