"""Tables to a `BidLog`: gather scattered rows into auctions and put those in time order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from pabbench._logs.bidlog import BidLog
from pabbench._logs.cures import LogWarning
from pabbench._logs.faults import BadRows, describe_cell, list_values
from pabbench._logs.filtering import fitting, rule_for
from pabbench._logs.missing import error_listing_columns, missing_columns
from pabbench._logs.options import LogOptions
from pabbench._logs.other_columns import (
    currency_warning,
    labels_of_bids,
    sign_warning,
    yield_column,
)
from pabbench._logs.readers.sources import Source, read_tables
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import RowReader
from pabbench._logs.rules import IN, Filter
from pabbench._logs.timeline import Timeline
from pabbench.errors import InputError


def read_log(source: Source, **options: Any) -> BidLog:
    """Read past auctions from a path, several paths, a data frame or a list of prices.

    The options are those of `pabbench backtest` that describe the file, such as `auction`,
    `price`, `quantity`, `supply`, `accepted`, `where` and `per`.

    >>> bids = pl.DataFrame({"day": [2, 1, 1], "price": [7, 5, 6]})
    >>> read_log(bids, auction="day", price="price", supply=1).auctions["name"].to_list()
    ['1', '2']
    """
    described = LogOptions.of(options)
    return assemble(read_tables(source, described), described)


def assemble(tables: Sequence[Table], options: LogOptions) -> BidLog:
    """Gathers the rows of the tables into auctions, and puts the auctions in time order."""
    return assemble_with_warnings(tables, options)[0]


def assemble_with_warnings(
    tables: Sequence[Table], options: LogOptions
) -> tuple[BidLog, list[LogWarning]]:
    """Does what `assemble` does, and also returns the log's warnings with their cures."""
    if missing := missing_columns(tables[0], options):
        raise error_listing_columns(tables[0], missing)
    if not any(table.cells.height for table in tables):
        raise InputError(f"{tables[0].name}: there are no rows below the header")
    bad_rows = BadRows(options.skip_bad_rows)
    readers = [RowReader(table, tables, options, bad_rows) for table in tables]
    rows = pl.concat(
        (
            reader.read().with_columns(table=pl.lit(index, pl.UInt32))
            for index, reader in enumerate(readers)
        ),
        how="vertical_relaxed",
        rechunk=True,
    )
    _require_rows(rows, tables, options, bad_rows)
    timeline = Timeline(tables, options, bad_rows)
    rows, auctions, ordering = timeline.arrange(rows)
    lacks_supply = options.supply is None and options.accepted is None
    if lacks_supply and (rows.height > auctions.height or options.bidder):
        raise error_listing_columns(tables[0], ["--supply or --accepted"])
    auctions = auctions.with_columns(supply=_supply(rows, auctions, tables, options))
    if options.reference_column is not None:
        column = _of_auctions(
            "reference", "--relative-to", options.reference_column, rows, auctions, tables
        )
        auctions = auctions.with_columns(reference=column)
    if options.scale is not None:
        auctions = auctions.with_columns(scale=_scale(rows, auctions, tables, options))

    remarks = [remark for table in tables for remark in table.remarks]
    if partly := sum(reader.partly_accepted for reader in readers):
        remarks.append(f"partly accepted bids, which count with their whole quantity: {partly:,}")
    warnings = _warnings(readers, timeline, rows, auctions)
    log = BidLog(
        auctions=auctions,
        bids=rows.select("auction", "price", "quantity", "own"),
        supply_from=(
            "accepted" if options.accepted else "none" if options.supply is None else "supply"
        ),
        files=[table.name for table in tables],
        ordering=ordering,
        rows_filtered_out=sum(reader.filtered_out for reader in readers),
        rows_dropped=bad_rows.count,
        remarks=list(dict.fromkeys(remarks)),
        warnings=[warning.text for warning in warnings],
        labels=labels_of_bids(readers, rows),
        yield_column=yield_column(readers[0]),
        relative_to=options.relative_to,
    )
    return log, warnings


def _warnings(
    readers: Sequence[RowReader], timeline: Timeline, rows: pl.DataFrame, auctions: pl.DataFrame
) -> list[LogWarning]:
    texts = [text for table in timeline.tables for text in table.warnings] + timeline.warnings
    if (bad_rows := timeline.bad_rows).count:
        texts.append(f"bad rows left out: {bad_rows.count:,}. The first: {bad_rows.example}")
    doubts = (
        _summary_warning(rows, auctions),
        sign_warning(readers, rows["price"]),
        currency_warning(readers),
    )
    return [*map(LogWarning, texts), *filter(None, doubts)]


def _require_rows(
    rows: pl.DataFrame, tables: Sequence[Table], options: LogOptions, bad_rows: BadRows
) -> None:
    is_sound = rows.height and (rows["own"].any() or not options.own_rows)
    for given in options.rules:
        rule = rule_for(tables[0], given)
        if rule.operator == IN:  # a misspelt member would silently drop its rows
            for member in rule.pattern.split(","):
                _require_match(replace(rule, pattern=member), tables)
        elif rule.operator == "=" and (not is_sound or rule.option == "--negative"):
            _require_match(rule, tables)
    if not is_sound:
        bad_rows.require_survivors(rows)
        rules = " and ".join(f"{r.option} {r}" for r in options.filters + options.own_rows)
        raise InputError(f"no row matches {rules} at once; a row must pass every --where")


def _require_match(rule: Filter, tables: Sequence[Table]) -> None:
    columns = (table.cells[table.column(rule.option, rule.column)] for table in tables)
    if not any(fitting(cells, rule).any() for cells in columns):
        values = list_values(tables, rule.option, rule.column)
        raise InputError(f"{rule.option} {rule} matches no row; the column holds {values}")


def _supply(
    rows: pl.DataFrame, auctions: pl.DataFrame, tables: Sequence[Table], options: LogOptions
) -> pl.Series:
    if options.accepted is not None:
        return pl.Series(np.bincount(rows["auction"].to_numpy(), rows["quantity"].to_numpy()))
    if options.supply is None:
        return pl.repeat(None, auctions.height, dtype=pl.Float64, eager=True)
    return _of_auctions("supply", "--supply", options.supply, rows, auctions, tables)


def _of_auctions(
    field: str,
    option: str,
    column: object,
    rows: pl.DataFrame,
    auctions: pl.DataFrame,
    tables: Sequence[Table],
) -> pl.Series:
    """A figure that all the rows of an auction must agree on."""
    auction, stated = rows["auction"].to_numpy(), rows[field].to_numpy()
    agreed = np.empty(auctions.height)
    agreed[auction] = stated
    for index in np.flatnonzero(agreed[auction] != stated)[:1]:
        row = rows.row(int(index), named=True)
        table = tables[row["table"]]
        problem = (
            f"differs from the {field} of {agreed[row['auction']]:.15g} on another row of auction "
            f"{auctions['name'][row['auction']]!r}; does --auction need another column?"
        )
        raise InputError(describe_cell(table, row["row"], table.column(option, column), problem))
    return pl.Series(agreed)


def _scale(
    rows: pl.DataFrame, auctions: pl.DataFrame, tables: Sequence[Table], options: LogOptions
) -> pl.Series:
    scale = _of_auctions("scale", "--scale", options.scale, rows, auctions, tables)
    usual = (
        auctions.with_columns(scale=scale)
        .select(pl.col("scale").first().over("product"))
        .to_series()
    )
    for index in (scale != usual).arg_true().head(1):
        row = rows.filter(auction=index).row(0, named=True)
        table = tables[row["table"]]
        problem = (
            f"differs from the {usual[index]:.15g} of an earlier auction. --scale must be constant "
            "within a product: tell products apart with --per, or give a number"
        )
        column = table.column("--scale", options.scale)
        raise InputError(describe_cell(table, row["row"], column, problem))
    return scale


def _summary_warning(rows: pl.DataFrame, auctions: pl.DataFrame) -> LogWarning | None:
    """A table of results, read as if each row were the only rival bid."""
    if "supply" not in rows.columns or rows.height > 2 * auctions.height:
        return None
    is_alone = pl.len().over("auction") == 1
    count = rows.filter(is_alone, pl.col("quantity") < pl.col("supply")).height
    if count < 0.75 * auctions.height:
        return None
    return LogWarning(
        f"{count:,} of {auctions.height:,} auctions have one row, which does not fill --supply, so "
        "the rest is won at any price. If a row is an auction's result, leave out --supply and "
        "--quantity: its price is then the price to beat"
    )
