"""Carries columns such as costs and forecasts, which have one number for each auction."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pabbench._logs.bidlog import BidLog
from pabbench._logs.faults import describe_cell
from pabbench._logs.missing import UnknownColumnError
from pabbench._logs.options import LogOptions, names_in
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import KNOWN, names_a_column
from pabbench._messages import unknown_name
from pabbench.errors import InputError

# A good forecast can reach a correlation of 0.99. A rounded or converted copy is closer still.
_NEARLY_THE_SAME = 0.998
_FEWEST_AUCTIONS = 8


class Carried:
    """Finds the columns to carry, in the `tables` of a log and in those that are `joined`."""

    def __init__(self, tables: Sequence[Table], joined: Sequence[Table], options: LogOptions):
        self._tables, self._joined, self._options = tables, joined, options
        self.features = self._names("--features", options.features)
        self._listed = dict.fromkeys(self._names("--values or --costs", options.columns), "column")
        self._listed = dict.fromkeys(self.features, "--features") | self._listed
        # These columns must have a number in every past auction.
        self._required = {
            field: (option, name)
            for field, option, name in (
                ("supply", "--supply", options.supply),
                ("scale", "--scale", options.scale),
                ("reference", "--relative-to", options.reference_column),
            )
            if names_a_column(name) and joined and not tables[0].matches(name)
        }
        required = {name: option for option, name in self._required.values()}
        for name, option in required.items():
            self._names(option, [name])
        self._wanted = self._listed | required
        if options.reference_column is not None:  # a coming auction may have its reference
            self._wanted.setdefault(options.reference_column, "--relative-to")

    def of(self, tables: Sequence[Table]) -> dict[str, str]:
        """Maps each carried column that these tables have to the option that names it."""
        return {name: option for name, option in self._wanted.items() if _has(tables, name)}

    def _names(self, option: str, given: str | Sequence[str] | None) -> list[str]:
        """Lists the names as they were given, with each glob replaced by the columns that fit."""
        tables = [*self._tables, *self._joined]
        if isinstance(given, str) and _has(tables, given):
            return [given]  # this is one name, even if it holds a comma
        names = []
        for name in names_in(given):
            found = [name] if _has(tables, name) else [c for t in tables for c in t.fitting(name)]
            if not found:
                place = " or ".join(each[0].name for each in (self._tables, self._joined) if each)
                columns = {column for table in tables for column in table.columns}
                problem = unknown_name("column", name, columns)
                raise UnknownColumnError(f"{place}: {option}: {problem}", name)
            names += found
        return list(dict.fromkeys(names))

    def from_log(self, rows: pl.DataFrame, auctions: pl.DataFrame) -> list[pl.Series]:
        """Returns each auction's numbers. Its rows must agree, though some may be blank."""
        columns = []
        for name, option in self.of(self._tables).items():
            filled = rows.select("auction", "table", "row", number=rows[KNOWN + name]).drop_nulls()
            auction, stated = filled["auction"].to_numpy(), filled["number"].to_numpy()
            agreed = np.full(auctions.height, np.nan)
            agreed[auction[::-1]] = stated[::-1]
            for index in np.flatnonzero(agreed[auction] != stated)[:1]:
                row = filled.row(int(index), named=True)
                table = self._tables[row["table"]]
                problem = (
                    f"differs from the {agreed[row['auction']]:.15g} on another row of auction "
                    f"{auctions['name'][row['auction']]!r}. This column must have one value for "
                    "each auction; does --auction need another column?"
                )
                column = table.column(option, name)
                raise InputError(describe_cell(table, row["row"], column, problem))
            columns.append(pl.Series(KNOWN + name, agreed, nan_to_null=True))
        return columns

    def required_of_joined(self, past: pl.DataFrame) -> pl.DataFrame:
        """Returns each auction's supply, scale and reference, where the joined file gives them."""
        columns = []
        for field, (option, name) in self._required.items():
            numbers = past[KNOWN + name]
            is_bad = numbers.is_null() | ((numbers <= 0) & (field == "scale"))
            is_bad |= (numbers < 0) & (field == "supply")
            for auction in past["name"].filter(is_bad).head(1):
                raise InputError(
                    f"--join: {option} {name} has no usable number for auction "
                    f"{auction!r}. Add it, or leave that auction out with --where"
                )
            columns.append(numbers.alias(field))
        return pl.DataFrame(columns)

    def known(self, auctions: pl.DataFrame) -> pl.DataFrame:
        """Returns the features and the further columns, under the names that they were given."""
        return pl.DataFrame({name: auctions[KNOWN + name] for name in self._listed})

    def reference(self) -> list[pl.Expr]:
        """Selects the column of `--relative-to`, if there is one."""
        name = self._options.reference_column
        return [] if name is None else [pl.col(KNOWN + name).alias("reference")]


def _has(tables: Sequence[Table], name: str) -> bool:
    return any(table.matches(name) for table in tables)


def feature_warnings(log: BidLog) -> list[str]:
    """Warns of each feature that is nearly the result of its own auction."""
    results = _results(log) if log.features else []
    warnings = []
    for name in log.features:
        signs = (_likeness(log.known[name], result, log.auctions["product"]) for result in results)
        if sign := next(filter(None, signs), None):
            warnings.append(
                f"--features {name!r} is nearly the auction's own result: {sign}. If it was not "
                "known before the auction closed, bids see what no bidder had; leave it out"
            )
    return warnings


def _results(log: BidLog) -> list[pl.Series]:
    """Lists the figures that may be published as an auction's result, on either side."""
    if log.supply_from == "none":
        return [log.bids.sort("auction")["price"]]
    price, quantity = pl.col("price"), pl.col("quantity")
    bids = log.bids.filter(quantity > 0)
    awarded = [bids]
    if log.supply_from == "supply":
        bids = bids.with_columns(supply=log.auctions["supply"].gather(bids["auction"]))
        has_room = (quantity.cum_sum() - quantity).over("auction") < pl.col("supply")
        awarded = [bids.sort("price", descending=buy).filter(has_room) for buy in (True, False)]
    every = pl.select(auction=pl.int_range(log.auctions.height, dtype=pl.UInt32))
    results = []
    for won in awarded:
        mean = (price * quantity).sum() / quantity.sum()
        figures = won.group_by("auction").agg(low=price.min(), high=price.max(), mean=mean)
        results += every.join(figures, "auction", "left", maintain_order="left")[
            :, 1:
        ].get_columns()
    return results


def _likeness(feature: pl.Series, result: pl.Series, product: pl.Series) -> str | None:
    """Says how a feature gives the result away, or returns None if it does not.

    Changes are compared rather than levels, since yesterday's price is close to today's too.
    """
    pairs = pl.DataFrame({"feature": feature, "result": result, "product": product})
    pairs = pairs.drop_nulls(["feature", "result"]).with_columns(
        feature_change=pl.col("feature").diff().over("product"),
        result_change=pl.col("result").diff().over("product"),
    )
    moving = pairs.filter(pl.col("result_change") != 0)
    equal = int((moving["feature"] == moving["result"]).sum())
    if 2 * equal > moving.height:
        count = (pairs["feature"] == pairs["result"]).sum()
        return f"it equals the price in {count:,} of {pairs.height:,} auctions"
    if moving.height < _FEWEST_AUCTIONS:
        return None
    linear = moving.select(pl.corr("feature_change", "result_change")).item()
    # A logarithm of the price, say, is no straight line, but it always moves with the price.
    together = (moving["feature_change"] * moving["result_change"]).sign().mean()
    ranked = pairs.select(pl.corr("feature", "result", method="spearman")).item()
    zigzags = 0.1 < (moving["result_change"] > 0).sum() / moving.height < 0.9
    if abs(linear) > _NEARLY_THE_SAME:
        return f"its changes have a correlation of {linear:.3f} with those of the price"
    if zigzags and together in (1, -1) and abs(ranked) > _NEARLY_THE_SAME:
        return "it follows every rise and fall of the price"
    return None
