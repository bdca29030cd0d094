"""The ways in which people, Windows and spreadsheets save the same file."""

import csv
import gzip
import io
import json
import zipfile
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
import tomli_w

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.scenario import load_scenario
from tests.support.files import read, table
from tests.support.scenarios import scenario

START = datetime(2025, 4, 17, 8, 30)
HOUR = timedelta(hours=1)
SESSIONS = [
    ["id", "arrival", "departure", "energy_kwh"],
    *([name, START + n * HOUR, START + (n + 9) * HOUR, 7.25 + n] for n, name in enumerate("aéc")),
]
PRICES = [["time", "price"], *([START + n * HOUR, 0.25 * n - 0.5] for n in range(6))]


def cells(rows, kind, write):
    return [[write(cell) if isinstance(cell, kind) else cell for cell in row] for row in rows]


def dated(layout):
    return lambda rows: table(*cells(rows, datetime, lambda moment: f'"{moment:{layout}}"'))


def zipped(rows):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("export.csv", table(*rows))
    return data.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["About this export"])
    sheet = book.create_sheet("Data")
    for row in (["Report"], [], *rows):
        sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def quoted(rows):
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in cells(rows[1:], datetime, str)]


def commas(rows):
    return cells(rows, float, lambda number: str(number).replace(".", ","))


def serial(moment):
    return round((moment - datetime(1899, 12, 30)) / timedelta(days=1), 10)


VARIATIONS = {
    "byte-order mark": lambda rows: table(*rows).encode("utf-8-sig"),
    "utf-16": lambda rows: table(*rows, delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: table(*rows).encode("utf-16-le"),
    "windows code page": lambda rows: table(*rows).encode("cp1252"),
    "separate accents": lambda rows: table(*rows).replace("é", "e\u0301"),
    "windows line ends": lambda rows: table(*rows).replace("\n", "\r\n"),
    "old mac line ends": lambda rows: table(*rows).replace("\n", "\r"),
    "no last line end": lambda rows: table(*rows).rstrip(),
    "semicolons": lambda rows: table(*rows, delimiter=";"),
    "decimal commas": lambda rows: table(*commas(rows), delimiter=";"),
    "quoted decimal commas": lambda rows: quoted(commas(rows)),
    "exponents": lambda rows: table(*cells(rows, float, "{:E}".format)),
    "spaces": lambda rows: table(*rows, delimiter=" , "),
    "capitals": lambda rows: table(
        [f" {h.upper().replace('_', ' ')} " for h in rows[0]], *rows[1:]
    ),
    "title": lambda rows: table(["Report, April"], ["Exported", "2025-05-01"], [], *rows),
    "separator line": lambda rows: "sep=;\n" + table(*rows, delimiter=";"),
    "units row": lambda rows: table(rows[0], [""] * (len(rows[0]) - 1) + ["kWh"], *rows[1:]),
    "blank rows": lambda rows: table(*rows[:2], [], ["", ""], ["  "], *rows[2:], ["", "", ""]),
    "header again": lambda rows: table(*rows[:2], rows[0], *rows[2:]),
    "totals": lambda rows: table(*rows, ["Total", *[""] * (len(rows[0]) - 2), 99]),
    "footnote": lambda rows: table(*rows, ["Source: the operator"]),
    "columns reversed": lambda rows: table(*(row[::-1] for row in rows)),
    "empty last column": lambda rows: table(*([*row, ""] for row in rows)),
    "gzip": lambda rows: gzip.compress(table(*rows).encode()),
    "zip": zipped,
    "excel": workbook,
    "json": lambda rows: json.dumps({"data": records(rows)}),
    "json lines": lambda rows: "\n".join(map(json.dumps, records(rows))),
    "serial numbers": lambda rows: table(*cells(rows, datetime, serial)),
    "unix seconds": lambda rows: table(
        *cells(rows, datetime, lambda moment: int(moment.replace(tzinfo=UTC).timestamp()))
    ),
    **{
        layout: dated(layout)
        for layout in (
            "%d/%m/%Y %H:%M",
            "%m/%d/%Y %I:%M:%S %p",
            "%m/%d/%y %H:%M",
            "%d.%m.%Y %H.%M",
            "%d-%b-%y %H:%M",
            "%B %d, %Y %I:%M %p",
            "%a, %d %b %Y %H:%M:%S GMT",
            "%Y/%m/%d %H:%M:%S+00",
            "%Y-%m-%dT%H:%M:%S.000Z",
            "%Y%m%d%H%M",
        )
    },
}


@pytest.mark.parametrize("name", VARIATIONS)
def test_a_log_reads_the_same(name):
    log = read(VARIATIONS[name](SESSIONS)).content
    expected = cells(SESSIONS[1:], datetime, lambda moment: moment.replace(tzinfo=UTC).timestamp())
    assert log[SESSIONS[0]].to_numpy().tolist() == expected


@pytest.mark.parametrize("name", VARIATIONS)
def test_prices_read_the_same(name):
    series = read(VARIATIONS[name](PRICES)).content
    first = START.replace(tzinfo=UTC).timestamp()
    assert (series.starts - first).tolist() == [3600 * n for n in range(6)]
    assert series.hours.tolist() == [1] * 6
    assert series.values.tolist() == [price for _, price in PRICES[1:]]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_reads_the_same(encoding, line_end, tmp_path):
    plain = scenario(currency="€")
    text = f"# Café\n{tomli_w.dumps(plain)}".replace(" = ", "\xa0= ").replace("\n", line_end)
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert load_scenario(tmp_path / "s.toml").table == load_scenario(plain).table


def test_another_code_page_is_warned_of_and_can_be_named():
    data = table(*SESSIONS).replace("é", "Маша").encode("cp1251")
    assert "encoding" in read(data).account.warnings[0]
    assert read(data, encoding="cp1251").content["id"].tolist() == ["a", "Маша", "c"]


@pytest.mark.parametrize(
    ("date", "order", "meant"),
    [
        ("03/04/2025", "day-first", "2025-04-03"),
        ("03/04/2025", "month-first", "2025-03-04"),
        ("18-07-21", "year-first", "2018-07-21"),
        ("18-07-21", "day-first", "2021-07-18"),
    ],
)
def test_an_ambiguous_date_is_asked_about(date, order, meant):
    text = table(SESSIONS[0], ["a", f"{date} 08:00", f"{date} 09:00", 5])
    with pytest.raises(InputError, match=rf"line 2, arrival: '{date} 08:00'.*dates = .*{order}"):
        read(text)
    assert str(read(text, dates=order).account.first.date()) == meant


def test_one_row_in_either_column_settles_day_and_month():
    text = table(SESSIONS[0], ["a", "12/04/2025 23:00", "13/04/2025 01:00", 5])
    assert read(text).account.first.month == 4


@pytest.mark.parametrize(("mark", "kwh"), [(",", 1.234), (".", 1234)])
def test_an_ambiguous_comma_is_asked_about(mark, kwh):
    text = table(SESSIONS[0], [*SESSIONS[1][:3], '"1,234"'])
    with pytest.raises(InputError, match=r"'1,234' may be a fraction or thousands.*decimal"):
        read(text)
    assert read(text, decimal=mark).content["energy_kwh"].tolist() == [kwh]


@pytest.mark.parametrize(
    ("written", "kw"),
    [(["1,234", "1,234.5"], [1234, 1234.5]), (["1.234", "2,5"], [1234, 2.5])],
)
def test_other_cells_settle_the_decimal_mark(written, kw):
    text = table(["time", "kw"], [START, written[0]], [START + HOUR, written[1]], delimiter="\t")
    assert read(text).content.values.tolist() == kw


def test_an_unquoted_decimal_comma_is_refused():
    with pytest.raises(InputError, match="line 2: has more cells than the header"):
        read(table(*commas(PRICES)))


@pytest.mark.parametrize(
    ("unit", "kw"),
    [("K Wh", 12), ("kW h", 12), ("(kW-h)", 12), ("kW\xb7h", 12), ("M_Wh", 12e3), ("k W", 6)],
)
def test_a_unit_in_pieces_is_read_whole(unit, kw):
    text = table(["time", f"Usage {unit}"], [START, 6], [START + HOUR / 2, 6])
    assert read(text).content.values.tolist() == [kw, kw]


@pytest.mark.parametrize(
    "written", ["(0.25)", "0.25-", "\u22120.25", "\uff0d\uff10\uff0e\uff12\uff15"]
)
def test_a_negative_price_however_it_is_written(written):
    text = table(["time", "price"], [START, written], [START + HOUR, 0.5])
    assert read(text).content.values.tolist() == [-0.25, 0.5]


def test_full_width_brackets_do_not_hide_a_zone():
    rows = [[f"07.04.2025 0{hour}:00", 50] for hour in (2, 3)]
    text = table(["MTU \uff08CET/CEST\uff09", "Day-ahead Price [EUR/MWh]"], *rows)
    assert read(text).account.first.isoformat() == "2025-04-07T02:00:00+02:00"
