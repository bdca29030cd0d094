"""The README and the docs: links lead somewhere, snippets run, and nothing is left out."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from chargemarket import run
from chargemarket.domain.settings import Settings
from chargemarket.experiments.plan import SweepSettings, load_plan
from chargemarket.mechanisms.registry import mechanism_named, mechanism_names
from chargemarket.scenarios.scenario import load_scenario
from chargemarket.scenarios.schema import ScenarioSettings

ROOT = Path(__file__).parents[1]
PAGES = {
    p.relative_to(ROOT).as_posix(): p.read_text("utf-8")
    for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def quick_commands(page):
    """Those on the smallest preset. The rest take longer, or files that the reader brings."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith("chargemarket ")
    ]
    return [
        words[1:] for words in commands if {"classroom", "--dry-run", "list", "init"} & set(words)
    ]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python") or quick_commands(p)])
def test_the_snippets_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for arguments in quick_commands(page):
        status, _, error = cli(*arguments)
        assert status == 0, error
    names = {"__name__": __name__}
    for code in blocks(page, "python"):
        exec(code, names)


def test_the_whole_scenario_and_sweep_shown_are_valid():
    assert load_scenario(tomllib.loads(blocks("docs/scenarios.md", "toml")[0])).world.drivers
    assert len(load_plan(tomllib.loads(blocks("docs/sweeps.md", "toml")[0]))) == 18


def test_links_lead_to_a_page_and_a_heading():
    broken = []
    for page, text in PAGES.items():
        for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
            path, _, anchor = target.partition("#")
            file = (ROOT / page).parent / path if path else ROOT / page
            headings = (
                re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
                if anchor and file.exists()
                else []
            )
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            if not file.exists() or (anchor and anchor not in anchors):
                broken.append((page, target))
    assert not broken


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, Settings):
        for name, field in kind.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for inner in get_args(kind):
        yield from keys_of(inner)


def test_every_setting_and_result_is_described():
    kinds = ScenarioSettings, SweepSettings, *map(mechanism_named, mechanism_names())
    results = run("classroom")
    tables = results.sessions, results.offers, results.site, results.power
    names = (
        {key for kind in kinds for key in keys_of(kind)}
        | {*results.summary}
        | {c for t in tables for c in t}
    )
    in_code = json.dumps(re.findall(r"```.*?```|`[^`]+`", "".join(PAGES.values()), re.DOTALL))
    assert not names - set(re.findall(r"\w+", in_code.replace("\\n", " ")))
