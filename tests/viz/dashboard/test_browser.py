"""The dashboard in Chromium. Every test also fails on a page error or a call to another host."""

import json
import os
import re
import zipfile

import pytest
import tomli_w
from playwright.sync_api import expect

import chargemarket
from chargemarket.experiments.lessons import LESSONS
from tests.support.browser import CHROMIUM, chromium, dashboard
from tests.support.street import FEEDER, ODD_SITE, street

MARKUP = '<img src=x onerror="window.ran = true">'
CAR_IS_PAINTED = """() => {
  const bay = document.querySelector(".lot button");
  const [x, y] = [bay.offsetLeft + bay.offsetWidth / 4, bay.offsetTop + bay.offsetHeight * 0.8];
  return document.querySelector(".lot canvas").getContext("2d").getImageData(x, y, 1, 1).data[3];
}"""
PATIENCE_MS = 30_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the PATH")
    with chromium() as browser:
        yield browser.new_context(viewport={"width": 1280, "height": 720})


@pytest.fixture(scope="module")
def problems():
    return []


@pytest.fixture(autouse=True)
def nothing_goes_wrong(browser, problems):
    yield
    found, problems[:] = problems.copy(), []
    assert found == []
    assert not any(tab.evaluate("window.ran") for tab in browser.pages)


@pytest.fixture(scope="module")
def open_tab(browser, problems):
    def open_tab(address):
        def check(url):
            if not re.match(rf"(blob:)?(http|ws){re.escape(address[4:].rstrip('/'))}/|data:", url):
                problems.append(url)

        tab = browser.new_page()
        tab.on("pageerror", problems.append)
        tab.on("console", lambda said: said.type == "error" and problems.append(said.text))
        tab.on("request", lambda request: check(request.url))
        tab.on("websocket", lambda socket: check(socket.url))
        tab.goto(address)
        expect(tab.locator(".timeline canvas").first).to_be_visible()
        return tab

    return open_tab


@pytest.fixture(scope="module")
def site_tab(open_tab, haggling):
    with dashboard(haggling) as address, open_tab(address) as tab:
        yield tab


@pytest.fixture(scope="module")
def town_tab(open_tab, tmp_path_factory):
    file = tmp_path_factory.mktemp("street") / "street.toml"
    file.write_text(tomli_w.dumps(street()), "utf-8")
    with dashboard(file) as address, open_tab(address) as tab:
        yield tab


@pytest.fixture
def tab(site_tab):
    return afresh(site_tab, "haggling.toml", profit="7.50", step=2)


@pytest.fixture
def town(town_tab):
    return afresh(town_tab, "street.toml", profit="2.50", step=1)


def afresh(tab, preset, profit, step):
    """A tab takes longer to load than most tests to run. So they share one, and reset it."""
    go(tab, "Live")
    control(tab, "preset").get_by_role("combobox").select_option(preset)
    tab.locator(".page.done .clock").click()
    tab.keyboard.press("Escape")
    expect(tab.locator(".why, .fault")).to_have_count(0)
    expect(final_profit(tab)).to_have_text(profit)
    expect(tab.locator(".page.done")).to_be_visible()
    tab.get_by_role("slider", name="Time").fill(str(step))
    return tab


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def go(tab, page):
    tab.get_by_role("tab", name=page).click()


def control(tab, key):
    return tab.locator(f'[data-key="{key}"]')


def enter(tab, key, text):
    box = control(tab, key).get_by_role("textbox")
    box.fill(text)
    box.press("Enter")


def final_profit(tab):
    return tab.locator('[data-total="Operator profit"] .note b')


def tile(tab, label):
    return tab.locator(".tile", has_text=label).locator(".figure b")


def saved(tab, label, folder):
    with tab.expect_download() as download:
        press(tab, label)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder / label)
    return folder / label


def test_play_advances_and_pause_holds(tab):
    assert tab.url.startswith("http://127.0.0.1:")
    player = tab.locator(".player")
    expect(tab.locator(".car")).to_have_count(2)
    tab.wait_for_function(CAR_IS_PAINTED)
    press(tab, "Reset")
    expect(tab.locator(".car")).to_have_count(0)
    assert not tab.evaluate(CAR_IS_PAINTED)
    press(tab, "Step")
    expect(tab.locator(".clock b")).to_have_text("01:00")
    tab.get_by_label("Speed").select_option("2")
    press(tab, "Play")
    expect(player).not_to_have_attribute("data-step", "1")
    press(tab, "Pause")
    step = player.get_attribute("data-step")
    tab.wait_for_timeout(1200)
    assert player.get_attribute("data-step") == step
    tab.get_by_role("slider", name="Time").fill("1")
    expect(tab.locator(".car")).to_have_count(1)
    tab.locator(".clock").click()
    tab.keyboard.press("ArrowRight")
    expect(player).to_have_attribute("data-step", "2")
    panel = tab.locator(".timeline .future").first.bounding_box()  # from 02:00 to midnight
    tab.mouse.click(panel["x"] + panel["width"] / 2, panel["y"] + 20)
    expect(tab.locator(".clock b")).to_have_text("13:00")


def test_a_click_shows_that_drivers_offers_and_an_id_stays_text(tab):
    why = tab.get_by_label("Why this price?")
    tab.locator(".car").first.click()
    expect(why.locator(".who")).to_have_text("Ann")
    expect(why.locator("tr.marked td")).to_have_text(
        ["1", re.compile("01:00.09:00"), "20.0", "2.00", "5.00", "6.00", "1.00"]
    )
    tab.locator(".car").last.click()
    expect(why.locator(".who")).to_have_text(MARKUP)
    expect(why.locator("tr.marked")).to_contain_text("7.50")
    tab.get_by_role("slider", name="Time").fill("13")
    tab.locator(".gate button", has_text="Cy").click()
    expect(why.get_by_role("heading", name="Round 2")).to_be_visible()
    expect(why.locator(".chip")).to_have_text("Declined")
    expect(tab.locator("main img")).to_have_count(0)


def test_a_setting_changes_the_result_in_its_own_tab_only(tab, open_tab):
    first, second = tab, open_tab(tab.url)
    enter(first, "mechanisms.haggler.rate", "0.2")
    expect(final_profit(first)).to_have_text("5.00")
    press(first, "Reset")
    enter(first, "seed", "-1")
    expect(control(first, "seed").get_by_role("alert")).to_contain_text("-1 is not allowed")
    expect(final_profit(first)).to_have_text("5.00")
    expect(control(first, "mechanisms.haggler.rate").get_by_role("textbox")).to_have_value("0.2")

    expect(final_profit(second)).to_have_text("7.50")
    expect(second.locator(".car")).to_have_count(2)
    enter(second, "mechanisms.haggler.rate", "0.15")
    expect(final_profit(second)).to_have_text("2.50")
    expect(final_profit(first)).to_have_text("5.00")
    second.close()


def test_a_box_forgets_what_was_typed_once_another_kind_is_picked(tab):
    key = "drivers.value_per_kwh"
    kind, box = (control(tab, key).get_by_role(role) for role in ("combobox", "textbox"))
    tab.locator("summary", has_text="Drivers").click()
    tab.locator("details", has_text="Drivers").get_by_role("button", name="unset").first.click()
    box.fill("0.77")
    kind.focus()
    kind.select_option("uniform")
    expect(box).to_have_count(0)
    kind.select_option("number")
    expect(box).to_have_value("")


def test_the_totals_are_those_of_the_command_line(tab, cli):
    printed = cli("run", "classroom", "--mechanism", "posted-price")[1]
    control(tab, "preset").get_by_role("combobox").select_option("classroom")
    expect(control(tab, "mechanism").get_by_role("combobox")).to_have_value("v2g-menu")
    control(tab, "mechanism").get_by_role("combobox").select_option("posted-price")
    tab.get_by_role("slider", name="Time").fill("24")
    for shown, name in (
        ("Operator profit", "Profit"),
        ("Driver surplus",) * 2,
        ("Peak import",) * 2,
    ):
        expect(tile(tab, shown)).to_have_text(re.search(rf"{name} +(\S+)", printed)[1])
    served = re.search(r"Served +(\d+ of \d+)", printed)[1]
    expect(tab.locator('[data-total="Drivers served"] .note b')).to_have_text(served)


def test_long_work_leaves_the_page_alive_and_can_be_cancelled(tab):
    enter(tab, "mechanisms.haggler.think_seconds", "600")
    expect(tab.get_by_role("progressbar")).to_be_visible()
    tab.locator(".car").first.click()
    expect(tab.locator(".why tr.marked")).to_contain_text("5.00")
    press(tab, "Cancel")
    expect(tab.get_by_role("status")).to_contain_text("Cancelled")
    enter(tab, "mechanisms.haggler.think_seconds", "0")
    expect(tab.locator(".page.done")).to_be_visible()


def test_compare_shows_who_gains(tab):
    enter(tab, "mechanisms.haggler.rate", "0.2")
    go(tab, "Compare")
    expect(tile(tab, "Drivers who gain")).to_have_text("2")
    expect(tile(tab, "in profit")).to_have_text("\N{MINUS SIGN}2.50")
    tab.locator(".shift .chart").hover(position={"x": 120, "y": 60})
    expect(tab.locator(".shift .chart")).to_contain_text(MARKUP)
    tab.get_by_label("Baseline").select_option("haggler")
    expect(tile(tab, "Drivers who lose")).to_have_text("2")


def test_a_round_trip_in_play(tab):
    go(tab, "Play")
    tab.get_by_label("You are").select_option("Ann")
    expect(control(tab, "energy_kwh").get_by_role("textbox")).to_have_value("20.0")
    enter(tab, "energy_kwh", "500")
    expect(control(tab, "energy_kwh").get_by_role("alert")).to_contain_text("battery")
    control(tab, "energy_kwh").get_by_role("textbox").fill("22")
    press(tab, "Ask for offers")
    expect(tab.get_by_role("cell", name="5.50")).to_be_visible()
    press(tab, "Counter")
    expect(tab.get_by_role("cell", name="4.40")).to_be_visible()
    expect(tab.locator(".page.done")).to_be_visible()
    press(tab, "Accept")
    expect(tab.locator(".verdict")).to_have_text("You did 0.60 USD better than the truth.")
    press(tab, "Ask again")
    press(tab, "Decline and leave")
    expect(tab.locator(".verdict")).to_have_text("You did 1.00 USD worse than the truth.")


def test_an_upload_is_used_and_the_download_gives_the_same_figures(tab, cli, tmp_path):
    def upload(data):
        file = {"name": "my prices.csv", "mimeType": "text/csv", "buffer": data}
        tab.get_by_label("Upload prices").set_input_files(file)

    go(tab, "Data")
    source = tab.locator(".source", has=tab.get_by_label("Upload prices"))
    upload(b"a,b\n2025-04-07T00:00,50\n2025-04-08T00:00,50\n")
    expect(source.get_by_role("alert")).to_contain_text("my-prices.csv")
    source.get_by_label("How to read it").fill(
        'unit = "per MWh", columns = { time = "a", price = "b" }'
    )
    source.get_by_label("How to read it").press("Enter")
    expect(source.locator("header")).to_contain_text("my-prices.csv")
    expect(source.get_by_role("alert")).to_have_count(0)
    scenario, results = (saved(tab, label, tmp_path) for label in ("Scenario", "Results"))
    assert cli("run", scenario / "scenario.toml", "--out", tmp_path / "again")[0] == 0
    for name in ("summary.json", "sessions.csv", "offers.csv", "site.csv", "power.csv"):
        assert (results / name).read_bytes() == (tmp_path / "again" / name).read_bytes()
    assert json.loads((results / "summary.json").read_text())["profit"] == 10
    go(tab, "Live")
    expect(final_profit(tab)).to_have_text("10.00")


def test_each_lesson_opens_and_a_knob_changes_its_figures(tab):
    go(tab, "Lessons")
    for lesson in LESSONS:
        tab.get_by_label("Lessons").get_by_role("button", name=lesson.title).click()
        expect(tab.locator(".conclusion p")).to_have_text(lesson.conclusion)
        expect(tab.locator("main canvas")).to_have_count(2)
    expect(tile(tab, "Line loading")).to_have_text("160")
    tab.get_by_label("Lessons").get_by_role("button", name="discharge").click()
    expect(tile(tab, "Welfare")).to_have_text("8.00")
    tab.get_by_role("group", name="Payment per kWh").get_by_role("button", name="0.30").click()
    expect(tile(tab, "Welfare")).to_have_text("14.00")


def test_an_audit_gives_its_counterexamples_and_drivers_learn(tab, tmp_path):
    enter(tab, "mechanisms.haggler.rate", "0.06")
    expect(final_profit(tab)).to_contain_text("2.90")
    go(tab, "Audit")
    below_cost = tab.locator(".finding", has_text="below its marginal cost")
    expect(below_cost).to_contain_text(f"driver {MARKUP} pays 1.8 for what costs 3")
    case = saved(tab, "Counterexamples", tmp_path) / "cost-coverage-case.toml"
    assert chargemarket.run(case).summary["profit"] == pytest.approx(-1.2)
    control(tab, "days").get_by_role("combobox").select_option("30")
    press(tab, "Let them learn")
    expect(tab.locator(".learning")).to_contain_text("the last fifth of 30 days")
    expect(tab.locator(".learning canvas")).to_have_count(2)


def test_a_sweep_runs_or_opens_and_can_be_cancelled(tab):
    go(tab, "Sweep")
    enter(tab, "first values", "1, lots")
    press(tab, "Run")
    expect(tab.get_by_role("alert")).to_contain_text("'lots' is not a number")
    enter(tab, "first values", "1, 2")
    press(tab, "Run")
    expect(tab.locator("main")).to_contain_text("Runs: 6. Seeds: 3.")
    expect(tab.locator("main canvas")).to_have_count(1)

    rows = f"case,kw,seed,status,profit\n{MARKUP},1,0,ok,2\nb,1,0,ok,3\nb,2,0,{MARKUP},\n"
    file = {"name": "results.csv", "mimeType": "text/csv", "buffer": rows.encode()}
    tab.get_by_label("Upload results.csv").set_input_files(file)
    expect(tab.locator("main .notice")).to_contain_text(f"The first: {MARKUP}")
    expect(tab.locator("main canvas")).to_have_count(2)
    tab.locator("main canvas").first.hover()
    expect(tab.locator("main .chart").first).to_contain_text(MARKUP)

    control(tab, "first").get_by_role("combobox").select_option("mechanisms.haggler.think_seconds")
    expect(control(tab, "first values").get_by_role("textbox")).to_have_value("")
    enter(tab, "first values", "1, 2")
    press(tab, "Run")
    press(tab, "Cancel")
    expect(tab.get_by_role("status")).to_contain_text("Cancelled")


def test_the_map_plays_and_leads_to_a_site_and_back(town):
    tab = town
    overloaded, station = tab.locator(".map .level-2"), tab.get_by_role("button", name=ODD_SITE)
    expect(overloaded).to_have_attribute("d", re.compile("^M"))
    expect(station).to_contain_text("0.25")
    press(tab, "Step")
    expect(overloaded).to_have_attribute("d", "")
    press(tab, "Step back")
    station.press("Enter")
    expect(tab.locator(".trail .who")).to_have_text(ODD_SITE)
    expect(tab.locator(".player")).to_have_attribute("data-step", "1")
    expect(final_profit(tab)).to_have_text("1.50")
    tab.locator(".gate button", has_text="Ann").click()
    expect(tab.locator(".why tr.marked td")).to_have_text(["Near", "2.0", "2.00", "2.80", "0.80"])
    tab.keyboard.press("Escape")
    expect(tab.locator(".why")).to_have_count(0)
    tab.keyboard.press("Escape")
    expect(station).to_be_focused()
    tab.get_by_role("cell", name="Near").click()
    press(tab, "Back to the town")
    expect(tile(tab, "Feeder congested")).to_be_visible()
    tab.get_by_label("Grid policy").select_option("limits")
    expect(tab.get_by_role("columnheader", name="Limit")).to_be_visible()
    expect(overloaded).to_have_attribute("d", "")
    expect(tab.locator(".shell img")).to_have_count(1)  # the brand's


def test_the_other_pages_work_on_a_town(town, tmp_path):
    tab = town
    go(tab, "Compare")
    expect(tab.get_by_role("columnheader", name="Feeder congested")).to_be_visible()
    expect(tab.get_by_role("columnheader", name="Grid income")).to_have_count(0)
    go(tab, "Sweep")
    tab.get_by_label("Seeds").select_option("1")
    press(tab, "Run")
    expect(tab.locator("main")).to_contain_text("Runs: 3. Seeds: 1.")
    go(tab, "Audit")
    expect(tab.locator(".finding").first).to_be_visible()
    go(tab, "Play")
    tab.get_by_label("You are").select_option("Ann")
    expect(tab.locator(".facts")).to_contain_text("3.00 USD")
    expect(tab.locator(".play")).to_contain_text(f"You ask {ODD_SITE}, then Near.")
    press(tab, "Ask for offers")
    press(tab, "Accept")
    expect(tab.locator(".page.done .lead")).to_contain_text("Near is 2.0 minutes")
    press(tab, "Decline")
    expect(tab.locator(".verdict")).to_have_text("You did 0.30 USD worse than the truth.")
    go(tab, "Data")
    assert (saved(tab, "Results", tmp_path) / "feeder.csv").exists()
    tables = [{"name": n, "mimeType": "text/csv", "buffer": data} for n, data in FEEDER.items()]
    tab.get_by_label("Upload feeder").set_input_files(tables)
    expect(tile(tab, "Their own load")).to_have_text("3")
