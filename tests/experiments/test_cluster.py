"""Sweeps on real worker processes, all on the loopback address."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from chargemarket import sweep

SWEEP = """
scenario = "classroom"
seeds = 10
[set]
drivers.choice = "logit"
tariff.buy = "prices.csv"
[vary]
mechanism = ["v2g-menu", "fragile.py"]
"mechanisms.fragile.margin" = [0, 1, 2]
"""
FRAGILE = """
import os, pathlib
from chargemarket import Mechanism, Offer

class Fragile(Mechanism):
    margin: float = 0

    def offer(self, request, desk):
        fuse = pathlib.Path(os.environ.get("FUSE", "none"))
        if self.margin == 1 and fuse.exists():
            fuse.unlink()
            os._exit(1)
        if self.margin < 0:
            os._exit(1)
        return [Offer(request.as_contract(), 2 + self.margin)]
"""


@pytest.fixture
def expected(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sweep.toml").write_text(SWEEP)
    Path("fragile.py").write_text(FRAGILE)
    Path("prices.csv").write_text("time,price\n2025-04-07T00:00,0.1\n2025-04-07T12:00,0.2\n")
    assert (sweep("sweep.toml", out="serial", workers=0).status == "ok").all()
    return Path("serial/results.csv").read_bytes()


def finished_runs(folder):
    journal = Path(folder, "runs.jsonl")
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    return [json.loads(line)["run"] for line in lines]


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def test_killing_the_command_and_then_a_worker_changes_nothing(expected, monkeypatch):
    script = "import chargemarket\nchargemarket.sweep('sweep.toml', out='out', workers=1)"
    Path("unguarded.py").write_text(script)
    with subprocess.Popen([sys.executable, "unguarded.py"], start_new_session=True) as command:
        try:
            wait_for(lambda: finished_runs("out"))
        finally:
            os.killpg(command.pid, signal.SIGKILL)
    assert len(finished_runs("out")) < 40
    Path("fuse").touch()
    monkeypatch.setenv("FUSE", str(Path("fuse").absolute()))
    sweep("sweep.toml", out="out", workers=2)
    assert not Path("fuse").exists()
    assert sorted(finished_runs("out")) == list(range(60))
    assert Path("out/results.csv").read_bytes() == expected


def test_a_run_that_always_crashes_its_worker_fails_alone(expected):
    vary = {"mechanisms.fragile.margin": [0, -1, 2]}
    table = {"scenario": "classroom", "set": {"mechanism": "fragile.py"}, "vary": vary}
    assert sweep(table, workers=1).status.tolist() == ["ok", "The run crashed its worker.", "ok"]


def test_a_separate_cluster_needs_none_of_the_users_files(expected, cli):
    Path("elsewhere").mkdir()
    quiet = {"cwd": "elsewhere", "stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    shared = *local, "--scheduler-file", "address.json"
    dask = sys.executable, "-m", "dask"
    with (
        subprocess.Popen([*dask, "scheduler", "--port", "0", *shared], **quiet) as scheduler,
        subprocess.Popen(
            [*dask, "worker", "--no-nanny", "--nthreads", "2", *shared], **quiet
        ) as worker,
    ):
        try:
            file = Path("elsewhere/address.json")
            wait_for(lambda: file.exists() and file.read_text().endswith("}"))
            address = json.loads(file.read_text())["address"]
            assert cli("sweep", "sweep.toml", "--out", "out", "--scheduler", address)[0] == 0
        finally:
            worker.kill()
            scheduler.kill()
    assert Path("out/results.csv").read_bytes() == expected
