"""The dashboard's frame rate and Pause, with 100 bays in use: idle, and while the server solves.

    python benchmarks/dashboard.py [SCREENSHOT.png]

Times are on the wall clock, in Chromium without a GPU. A frame counts only if it shows a new step.
Given a file, it also saves a picture of the first screen with one car opened.
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # for the tests' browser helpers

from chargemarket.scenarios.scenario import load_scenario
from tests.support.browser import chromium, dashboard

FULL_CAR_PARK = {
    "mechanism": "posted-price",
    "operator.scheduler": "edf",
    "time.step_minutes": 5,
    "site.import_limit_kw": 3000,
    "site.chargers.0.kw": 11,
    "drivers.sessions": {"per_hour": 40},
}
FIRST_STEP, LAST_STEP = 72, 260
TRIALS = 5
HEADINGS = "| Server | Cars | Frames a second (least) | Page's CPU, ms a frame | Slowest Pause, s |"

PLAY_THEN_PAUSE = """async (lastStep) => {
  const frame = () => new Promise(requestAnimationFrame);
  const button = (name) => document.querySelector(`.transport [aria-label=${name}]`);
  const step = () => Number(document.querySelector(".player").dataset.step);
  const seen = new Set();
  button("Play").click();
  const began = performance.now();
  for (; step() < lastStep; await frame()) seen.add(step());
  const asked = performance.now();
  await new Promise(setTimeout);  // a click waits its turn behind the frame being drawn
  button("Pause").click();
  while (!button("Play")) await frame();
  await frame();
  const cars = document.querySelectorAll(".car").length;
  const rate = (1000 * seen.size) / (asked - began);
  return [rate, (performance.now() - asked) / 1000, cars, seen.size];
}"""


def measure(tab, label):
    tools = tab.context.new_cdp_session(tab)
    tools.send("Performance.enable")

    def cpu_seconds():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "ProcessTime")

    trials, before = [], cpu_seconds()
    for _ in range(TRIALS):
        tab.get_by_role("slider", name="Time").fill(str(FIRST_STEP))
        trials.append(tab.evaluate(PLAY_THEN_PAUSE, LAST_STEP))
    rates, pauses, cars, frames = zip(*trials, strict=True)
    cpu_ms = 1000 * (cpu_seconds() - before) / sum(frames)
    rate = f"{statistics.median(rates):.0f} ({min(rates):.0f})"
    print(f"| {label} | {min(cars)} | {rate} | {cpu_ms:.0f} | {max(pauses):.2f} |")


def opened(browser, address, **options):
    tab = browser.new_page(**options)
    tab.set_default_timeout(120_000)
    tab.goto(address)
    tab.wait_for_selector(".timeline canvas")
    return tab


def benchmark(browser):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "full.toml")
        file.write_text(load_scenario("car-park", overrides=FULL_CAR_PARK).toml(), "utf-8")
        with dashboard(file) as address:
            tab = opened(browser, address, viewport={"width": 1280, "height": 720})
            tab.get_by_label("Speed").select_option("6")
            print(HEADINGS)
            print("|---|--:|--:|--:|--:|")
            measure(tab, "Idle")
            tab.locator("[data-key=mechanism] select").select_option("v2g-menu")
            tab.wait_for_selector(".page.running")
            measure(tab, "Solving")
            assert tab.locator(".page.running").count(), "the solve ended before the trials did"


def screenshot(browser, file):
    with dashboard("car-park") as address:
        tab = opened(browser, address, viewport={"width": 1720, "height": 1030})
        tab.locator(".car.discharging").first.click()
        tab.wait_for_selector(".story canvas")
        tab.mouse.move(0, 0)
        tab.wait_for_timeout(1000)
        tab.screenshot(path=file)


if __name__ == "__main__":
    with chromium() as browser:
        benchmark(browser)
        if len(sys.argv) > 1:
            screenshot(browser, sys.argv[1])
