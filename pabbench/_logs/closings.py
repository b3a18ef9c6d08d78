"""Decides which auctions close together, and gives each auction its place in its closing."""

import shlex

import numpy as np
import polars as pl

from pabbench._logs.bidlog import EACH_ALONE
from pabbench._logs.cells.labels import natural_key
from pabbench._logs.cells.time_words import unit_of
from pabbench._logs.cells.zones import local_time
from pabbench._logs.options import BY_DAY, EACH
from pabbench._logs.timeline import Timeline
from pabbench.errors import InputError

_MOST_PLACES = 100  # unless the closings themselves are large
_ZONE_OF_TIME = r"^(\d\d?:\d\d(?::\d\d)?) ?(?:\+\d\d(?::?\d\d)?|\(?[A-Z]{3,4}\)?)$"
_COMPACT_DATE = r"(?:^|\D)(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])"


class ClosingGroups:
    """Groups the auctions of an arranged timeline. `by` is "day", "each" or a column's name."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline, options = timeline, timeline.options
        self.has_days = not timeline.keys["day"].has_nulls()
        self.by = options.closes or (BY_DAY if self.has_days else EACH)
        self._group = "day"  # the column whose value the auctions of a closing share
        if options.closing_column is not None:
            self.by, self._group = timeline.columns["closes"], "closes rank"
        elif self.by == BY_DAY and not self.has_days:
            named = [key for key, name in timeline.columns.items() if name.casefold() == BY_DAY]
            if not named:
                raise InputError(
                    "--closes day needs a date in --auction or --order. Name a column of dates "
                    "there, or give --closes the column that the auctions of a closing share"
                )
            self._group = f"{named[0]} rank"
        if options.time_zone is not None and not self.has_days:
            raise InputError("--time-zone needs a date or a timestamp in --auction or --order")

    def number(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Returns the rows, and the timeline's keys with each auction's `closing` and `place`.

        The keys also get a `batch`, which numbers what the places count within. It is the closing,
        or the day if each auction closes by itself.
        """
        schedule = self.timeline.keys
        if self._group == "closes rank":
            rows, schedule = self._in_order_of_closing(rows, schedule)
        is_grouped = self.by != EACH or self.has_days
        each = pl.int_range(pl.len())
        batch = pl.col(self._group).rle_id().cast(pl.Int64) if is_grouped else each
        schedule = schedule.with_columns(batch=batch, closing=each if self.by == EACH else batch)
        return rows, schedule.with_columns(place=self._places(schedule))

    def _in_order_of_closing(
        self, rows: pl.DataFrame, schedule: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Brings together the auctions that share their value in the column of `--closes`."""
        self._require_one_closing_each(rows, schedule)
        schedule = schedule.with_row_index("was")
        if "closes day" in schedule.columns:  # the column says when they closed
            schedule = schedule.sort("closes rank", maintain_order=True)
        else:
            schedule = schedule.sort(pl.col("was").min().over("closes rank"), maintain_order=True)
            overtaken = pl.col("was") < pl.col("was").cum_max().over("product")
            for name in schedule.filter(overtaken)["name"].head(1):
                raise InputError(
                    f"--closes {self.by}: auction {name!r} comes between auctions of another "
                    f"closing. If {self.by!r} gives the order of time, name it in --order too"
                )
        number_of = np.argsort(schedule["was"].to_numpy()).astype(np.uint32)
        rows = rows.with_columns(auction=number_of[rows["auction"].to_numpy()])
        return rows, schedule.drop("was")

    def _require_one_closing_each(self, rows: pl.DataFrame, schedule: pl.DataFrame) -> None:
        text = pl.col("closes").cast(pl.String).str.strip_chars()
        for auction in rows.filter(text.n_unique().over("auction") > 1)["auction"].head(1):
            raise InputError(
                f"--closes {self.by}: the rows of auction {schedule['name'][auction]!r} differ in "
                "that column, but an auction closes only once"
            )

    def _places(self, schedule: pl.DataFrame) -> pl.Series:
        """Ranks the blocks or local times within each product.

        Only the parts of the key that recur count, so a serial number does not. If what recurs does
        not tell a closing's auctions apart, their order in the closing is their place.
        """
        in_turn = schedule.select(pl.int_range(pl.len()).over("batch", "product")).to_series()
        largest = int(in_turn.to_numpy().max()) + 1
        if largest == 1:
            return in_turn
        most = max(largest, min(schedule.height // 2, max(_MOST_PLACES, 2 * largest)))
        parts = schedule.select(part.alias(str(n)) for n, part in enumerate(self._parts(schedule)))
        parts = parts.with_columns(schedule["product"])
        counts = parts.group_by("product").agg(pl.all().n_unique()).drop("product").max()
        recurring = [count.name for count in counts if 1 < count[0] <= most]
        if not recurring:
            return in_turn
        ranks = pl.struct(recurring).rank("dense").over("product").cast(pl.Int64) - 1
        places = parts.select(ranks).to_series()
        told_apart = schedule.select("batch", "product", place=places).n_unique()
        return places if 2 * told_apart > schedule.height else in_turn

    def _parts(self, schedule: pl.DataFrame) -> list[pl.Expr]:
        """Lists the parts of the key that may mark a place, in the order in which they sort."""
        timeline = self.timeline
        parts = []
        if self.has_days:
            parts.append(pl.col("day") - pl.col("day").min().over("batch"))
        # The time of the key is the auction's place, even if another column orders the auctions.
        for key in sorted(timeline.by, key=lambda key: key == "order"):
            if key in timeline.dated:
                if key == "order" and len(timeline.dated) > 1:
                    continue
                days = pl.col(f"{key} day") - pl.col(f"{key} day").min().over("batch")
                rest = natural_key(schedule[f"{key} rest"]).rank("dense")
                parts += [days, pl.col(f"{key} clock"), pl.lit(rest)]
            elif key in ("order", *timeline.date_parts) or self._is_shared(key, schedule):
                continue
            elif schedule[key].str.contains(_ZONE_OF_TIME).all():
                parts.append(pl.col(key).str.extract(_ZONE_OF_TIME).str.zfill(5))
            else:
                parts.append(pl.col(f"{key} rank"))
        return parts or [pl.int_range(pl.len())]

    @staticmethod
    def _is_shared(key: str, schedule: pl.DataFrame) -> bool:
        """Says whether the auctions of a closing always agree in a key, as in a week's number."""
        return schedule.select("batch", f"{key} rank").n_unique() == schedule["batch"].n_unique()

    def describe(self, past: pl.DataFrame) -> str:
        """Says for the summary which auctions close together."""
        if self.by == EACH:
            return EACH_ALONE
        zone = self.timeline.options.time_zone
        day = f"each day in {zone}" if zone else "each day"
        if past["closing"].n_unique() == past.height:
            return f"{EACH_ALONE}, as {day if self._group == 'day' else f'each {self.by}'} has one"
        together = "a day's auctions close together" + (f" (in {zone} time)" if zone else "")
        if self.by != BY_DAY:
            together = f"auctions with the same {self.by} close together"
        return f"{together}, so no bid sees another's result; --closes each replays them one by one"

    def warnings(self, past: pl.DataFrame) -> list[str]:
        """Lists the signs that a bid may see the result of an auction that closed with its own."""
        found = None
        if self.by == BY_DAY:
            found = self._parted_days(past) or self._utc_days(past)
        elif self.timeline.options.closes is None:
            found = self._shared_step(past) or self._unread_dates(past)
        return [found] if found else []

    def _parted_days(self, past: pl.DataFrame) -> str | None:
        """Warns if the order puts other days' auctions between those of one day."""
        parted = past.filter(pl.col("closing") > pl.col("closing").min().over(self._group))
        if parted.is_empty():
            return None
        return (
            f"{parted.height:,} auctions (such as {parted['name'][0]!r}) are parted from the rest "
            f"of their day by the order of {self.timeline.columns[self.timeline.by[0]]!r}, and so "
            "see its results. Order them by their date with --order, or say --closes each"
        )

    def _shared_step(self, past: pl.DataFrame) -> str | None:
        """Warns if a log without dates has several auctions in one step of its leading key."""
        timeline = self.timeline
        steps = timeline.by[:1]
        if unit_of(timeline.columns[steps[0]]) is not None:
            steps = [key for key in timeline.by if unit_of(timeline.columns[key]) is not None]
        ranks = [pl.col(f"{key} rank") for key in steps]
        together = past.filter(pl.all_horizontal(r == r.shift() for r in ranks).over("product"))
        if together.is_empty():
            return None
        column = timeline.columns[steps[-1]]
        return (
            f"{together.height:,} auctions (such as {together['name'][0]!r}) share their {column} "
            "with the one before. If they closed together, learners see results that no bidder "
            f"had, which flatters them: say --closes {shlex.quote(column)}, or else --closes each"
        )

    def _unread_dates(self, past: pl.DataFrame) -> str | None:
        """Warns if most keys seem to hold a date, while a few keep it from being read."""
        if self.timeline.options.dates == "none":
            return None
        dates = past["name"].str.extract(_COMPACT_DATE, 0)
        odd = past["name"].filter(dates.is_null())
        if not 0 < 10 * len(odd) <= past.height or dates.n_unique() == past.height - len(odd) + 1:
            return None
        return (
            f"most auctions have a date in their key, but {odd[0]!r} has none, so each auction "
            "closes by itself. If a day's auctions closed together, that flatters learners: "
            "correct the key, or leave it out with --where"
        )

    def _utc_days(self, past: pl.DataFrame) -> str | None:
        """Warns if days are cut at midnight UTC, which may be in the middle of a local day."""
        timeline = self.timeline
        if timeline.options.time_zone is not None or not timeline.dated:
            return None
        key = timeline.dated[0]
        is_utc = local_time(f"{key} day", f"{key} clock").eq_missing(pl.col(f"{key} instant"))
        if not past.select(is_utc.all()).item() or past[f"{key} clock"].n_unique() == 1:
            return None
        return (
            f"the times in {timeline.columns[key]!r} are in UTC, so a day begins at midnight UTC. "
            "If that cuts the auctions' local day in two, bids see results that no bidder had: "
            "name the zone, as in --time-zone Europe/Copenhagen, or confirm with --time-zone UTC"
        )
