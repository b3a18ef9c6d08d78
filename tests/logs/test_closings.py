"""Auctions get the right closing, local day and place, and the next closing repeats the last."""

import pickle
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from pabbench import InputError, read_log
from pabbench._logs.next_closing import next_day

ZONE = "Europe/Copenhagen"


def read(keys, **options):
    """Reads one price for each key. `keys` is a list, or a dict of columns."""
    frame = pl.DataFrame(keys if isinstance(keys, dict) else {"key": keys})
    options.setdefault("auction", frame.columns)
    return read_log(frame.with_columns(price=pl.int_range(pl.len())), price="price", **options)


def column(log, name):
    return log.auctions[name].to_list()


def hours(first, days, minutes=60):
    """Lists the local times of whole Copenhagen days."""
    start, end = (datetime(*first, tzinfo=ZoneInfo(ZONE)) + timedelta(n) for n in (0, days))
    start, step = start.astimezone(UTC), timedelta(minutes=minutes)
    return [(start + n * step).astimezone(ZoneInfo(ZONE)) for n in range((end - start) // step)]


WRITINGS = {
    "utc": lambda time: f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
    "offset": lambda time: time.isoformat(),
    "named": lambda time: f"{time:%d.%m.%Y %H:%M %Z}",
    "naive": lambda time: f"{time:%Y-%m-%d %H:%M}",
}


@pytest.mark.parametrize(
    ("layout", "following"),
    [
        ("{:%Y%m%d}B{:02}", "20260603B01"),
        ("B{1}_{0:%Y%m%d}", "B1_20260603"),
        ("{:%Y%m%d}{:02}", "2026060301"),
        ("TRL+_{:%y_%m_%d}_{}", "TRL+_26_06_03_1"),
        ("{:%d%m%Y}-H{}", "03062026-H1"),
        ("{:%d.%m.%Y} {:02}:00", "03.06.2026 01:00"),
    ],
)
def test_a_date_inside_the_key_closes_its_day(layout, following):
    days = [date(2026, 5, 31), date(2026, 6, 1), date(2026, 6, 2)]
    slots = [(day, block) for day in days for block in (1, 2, 10) if (day.day, block) != (1, 2)]
    log = read([layout.format(*slot) for slot in reversed(slots)])
    assert column(log, "day") == [day for day, _ in slots]
    assert column(log, "closing") == [0, 0, 0, 1, 1, 2, 2, 2]
    assert column(log, "place") == [0, 1, 2, 0, 2, 0, 1, 2]
    assert log.coming.row(0) == (following, None, date(2026, 6, 3), 3, 0)
    assert (log.coming.height, log.coming_listed, log.warnings) == (3, False, [])
    assert "--closes each" in log.closes


def test_a_year_a_month_and_a_day_are_a_date():
    log = read({"hour": [1, 2, 1, 2], "day": [30, 30, 31, 31], "month": 12, "year": 2024})
    assert column(log, "closing") == [0, 0, 1, 1]
    assert log.coming["name"].to_list() == ["1 1 1 2025", "2 1 1 2025"]


def test_serial_numbers_are_no_dates_and_no_places():
    assert column(read(["A20240131", "A20240132"]), "day") == [None, None]
    days = ["2025-01-01", "2025-01-01", "2025-01-02", "2025-01-02"]
    log = read({"id": [7, 8, 9, 10], "date": days}, auction="id", order="date")
    assert column(log, "place") == [0, 1, 0, 1]
    assert log.coming["name"].to_list() == ["2025-01-03 #1", "2025-01-03 #2"]


@pytest.mark.parametrize("writing", WRITINGS)
@pytest.mark.parametrize(
    ("first", "places"),
    [((2024, 10, 26), [0, 1, 2, *range(2, 24)]), ((2025, 3, 29), [0, 1, *range(3, 24)])],
)
def test_days_on_which_the_clocks_change(writing, first, places):
    keys = [WRITINGS[writing](time) for time in hours(first, 3)]
    log = read(keys, time_zone=ZONE)
    assert log.bids.sort("auction")["price"].to_list() == list(range(len(keys)))
    assert column(log, "place") == [*range(24), *places, *range(24)]
    assert column(log, "closing") == [0] * 24 + [1] * len(places) + [2] * 24
    before = read(keys[:24], time_zone=ZONE).coming
    assert before["place"].to_list() == places
    assert before["name"].n_unique() == len(places)
    if writing in ("utc", "offset"):
        assert before["name"].to_list() == keys[24:-24]
    assert read(keys[:-24], time_zone=ZONE).coming["place"].to_list() == list(range(24))


@pytest.mark.parametrize("zone", [ZONE, None])
@pytest.mark.parametrize("step", [1, -1])
def test_the_quarters_of_a_repeated_hour_keep_their_order(zone, step):
    times = hours((2024, 10, 26), 2, minutes=15)[::step]
    keys = {"date": [f"{t:%Y-%m-%d}" for t in times], "time": [f"{t:%H:%M}" for t in times]}
    prices = read(keys, time_zone=zone).bids.sort("auction")["price"]
    assert prices.to_list() == list(range(len(times)))[::step]


def test_a_day_that_was_appended_twice_is_no_repeated_hour():
    with pytest.raises(InputError, match="--supply or --accepted"):
        read([f"2024-10-27 {hour:02}:00" for hour in range(24)] * 2, time_zone=ZONE)


def test_utc_without_a_zone_brings_a_warning():
    times = hours((2025, 1, 1), 2)
    naive = [f"{time.astimezone(UTC):%Y-%m-%d %H:%M}" for time in times]
    unix = [int(time.timestamp()) for time in times]
    for keys in list(map(WRITINGS["utc"], times)), {"HourUTC": naive}, {"time": unix}:
        assert "--time-zone" in read(keys).warnings[0]
        assert read(keys, time_zone="UTC").warnings == []
        assert column(read(keys, time_zone=ZONE), "closing") == [0] * 24 + [1] * 24
    assert read(list(map(WRITINGS["offset"], times))).warnings == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_zone": "copenhagen"}, "did you mean 'Europe/Copenhagen'"),
        ({"time_zone": "+01:00"}, "unknown --time-zone"),
        ({"time_zone": ZONE}, "needs a date"),
        ({"closes": "day"}, "needs a date"),
        ({"closes": "gate"}, "--closes: unknown column 'gate'"),
        ({"closes": "block"}, "'1 b' comes between"),
    ],
)
def test_options_that_cannot_be_met_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        read({"round": [1, 1, 2, 2], "block": list("abab")}, **options)


def test_without_dates_a_column_names_the_closing():
    keys = {"round": [1, 1, 2, 2], "block": list("abab")}
    assert column(read(keys), "closing") == [0, 1, 2, 3]
    assert "--closes round" in read(keys).warnings[0]
    assert read(keys, closes="each").warnings == []
    log = read(keys, closes="round")
    assert (column(log, "closing"), column(log, "place")) == ([0, 0, 1, 1], [0, 1, 0, 1])
    assert (log.coming["name"].to_list(), log.warnings) == (["3 a", "3 b"], [])


def test_a_day_that_cannot_close_together_brings_a_warning():
    keys = {"date": ["2025-01-01", "2025-01-02"] * 2, "block": list("aabb"), "step": range(4)}
    assert "parted from the rest" in read(keys, auction="date,block", order="step").warnings[0]
    slots = [f"2025010{day}B{block}" for day in (1, 2, 3) for block in range(4)]
    assert "'2025013B1' has none" in read([*slots, "2025013B1"]).warnings[-1]


def test_a_weekend_may_close_on_friday():
    days = [f"2025-01-{day:02}" for day in (2, 3, 4, 5, 6, 7)]
    gates = [f"2025-01-{day:02}" for day in (1, 2, 3, 3, 3, 6)]
    log = read({"date": days, "gate": gates}, auction="date", closes="gate")
    assert column(log, "closing") == [0, 1, 2, 2, 2, 3]
    assert log.coming["name"].to_list() == ["2025-01-08"]


def test_a_last_day_that_is_not_whole_is_not_the_pattern():
    keys = [f"2025-01-0{day} {hour}:00" for day in (1, 2, 3) for hour in (10, 11, 12)][:-2]
    assert read(keys).coming["name"].to_list() == [f"2025-01-04 {h}:00" for h in (10, 11, 12)]
    assert read(keys, closes="each").coming["name"].to_list() == ["2025-01-03 11:00"]


def test_each_product_keeps_its_own_calendar():
    days = [date(2025, 1, 6) + timedelta(7 * week + day) for week in range(3) for day in (0, 3)]
    log = read({"date": days, "term": ["short", "long"] * 3}, per="term")
    assert log.coming.select("name", "closing").rows() == [
        ("2025-01-27 short", 6),
        ("2025-01-30 long", 7),
    ]


@pytest.mark.parametrize(
    ("days", "following"),
    [
        ("01-01 01-02 01-03", "01-04"),
        ("01-02 01-03 01-06 01-07 01-08 01-09 01-10", "01-13"),
        ("01-06 01-13 01-20 01-28", "02-03"),
        ("01-15 02-15 03-15", "04-15"),
        ("01-31 02-28 03-31 04-30", "05-31"),
        ("01-01 04-01 07-01", "10-01"),
    ],
)
def test_the_next_date_steps_as_the_log_does(days, following):
    dates = [date.fromisoformat(f"2025-{day}") for day in days.split()]
    assert str(next_day(dates)) == f"2025-{following}"


@pytest.mark.parametrize(
    "layout", ["{:%B - %Y}", "{:%Y - %b}", "{:%b'%y}", "{:%b%Y}", "{:%m - %Y}"]
)
def test_a_month_and_a_year_with_anything_between(layout):
    months = [date(2023, 11, 1), date(2023, 12, 1), date(2024, 1, 1), date(2024, 2, 1)]
    assert column(read([layout.format(month) for month in months[::-1]]), "day") == months


def test_a_log_pickled_without_closings_loads():
    log = read([1, 2])
    vars(log)["auctions"] = log.auctions.drop("closing", "place")
    del vars(log)["known"], vars(log)["coming"]
    loaded = pickle.loads(pickle.dumps(log))
    assert column(loaded, "closing") == [0, 1]
    assert loaded.known.is_empty()
