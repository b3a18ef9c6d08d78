"""Runs the steps that turn tables into a `BidLog`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import polars as pl

from pabbench._logs.bidlog import BidLog
from pabbench._logs.closings import ClosingGroups
from pabbench._logs.coming import (
    find_coming_rows,
    listed_in_joined_file,
    split_off_coming,
    with_coming_rows,
)
from pabbench._logs.faults import BadRows, list_values
from pabbench._logs.figures import with_figures
from pabbench._logs.filtering import fitting, rule_for
from pabbench._logs.joining import JoinedFile, read_joined_tables
from pabbench._logs.known import Carried, feature_warnings
from pabbench._logs.missing import error_listing_columns, missing_columns
from pabbench._logs.next_closing import next_closing
from pabbench._logs.options import LogOptions
from pabbench._logs.other_columns import (
    currency_warning,
    labels_of_bids,
    sign_warning,
    yield_column,
)
from pabbench._logs.readers.sources import Source, read_tables
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import RowReader, stack_rows
from pabbench._logs.rules import IN, Filter
from pabbench._logs.timeline import Timeline
from pabbench.errors import InputError

_SCHEDULE = "name", "product", "day", "closing", "place"


def read_log(source: Source, **options: Any) -> BidLog:
    """Reads a log of past bids, and returns its auctions in time order.

    Every option is a keyword, and means what the option of that name means in
    `pabbench backtest`. Columns may be named in any letter case. A bare list of prices needs no
    option. Where a file could mean two things, an `InputError` names the option that settles it.

    Parameters
    ----------
    source
        A path, a list of paths, a polars or pandas data frame, or a list of clearing prices.
    auction
        The column or columns that tell one auction from another, as a list or as one text with
        commas between the names.
    each_row
        If true, each row is a whole auction and its price is the clearing price. This takes the
        place of `auction`.
    price
        The column with the price of each bid. If a row holds several bids, give several columns
        or a glob such as "PRICE*".
    quantity
        The column with the quantity of each bid, or one such column for each price column. By
        default a bid is for one unit.
    supply
        The quantity on sale in each auction, as a column or a number.
    accepted
        The column that gives the quantity awarded to each bid, or says yes or no. This takes the
        place of `supply`. With neither option, each auction must have one row, whose price is
        its clearing price.
    where
        A rule or a list of rules that a row must all pass to be kept, such as "Zone=DK*",
        "Zone!=DE", "Date>=2025" or "Term in 13-Week,26-Week". A dict maps each column to a glob
        or to a list of globs.
    bidder
        Rules like those of `where` that pick out your own rows, which do not count as rivals.
        A row needs to pass only one of them.
    negative
        Rules like those of `bidder` that pick out the rows whose prices count as negative.
    per
        The column that names each auction's product.
    order
        The column by which the auctions are put in order. By default `auction` orders them.
    scale
        The money that one unit of price and quantity stands for, as a column, a number or a
        fraction such as "91/36500". It must be constant within a product.
    relative_to
        A column that was known before each auction, or "previous" for the product's previous
        price to beat. A backtest then takes prices as spreads over that figure.
    decimal
        The decimal mark, "point" or "comma". By default the file must show which it is.
    dates
        How to read a date such as 03/04/05: "day-first", "month-first" or "year-first". With
        "none", names that look like dates are not read as dates.
    encoding
        The encoding of a text file, such as "cp1250". By default it is detected.
    sheet
        The sheet of a workbook to read, or a glob for several. By default the one sheet that has
        the named columns is read.
    skip_bad_rows
        If true, rows that cannot be read are left out and counted. By default the first such row
        raises an `InputError`.
    closes
        Which auctions close together, so that no bid sees another's result: "day", "each", or a
        column. The default is "day" if the key holds a date, and otherwise "each".
    time_zone
        The zone in which a timestamp's day begins, such as "Europe/Copenhagen". By default the
        day is the one that is written.
    join
        A second file, several files or a data frame. Rows are matched on the key columns that both
        have. `features`, `columns`, `supply`, `scale` and `relative_to` may name its columns.
    features
        Columns of numbers that were known before each auction, as a list or as one text with
        commas between the names. They are returned in `BidLog.known`.
    columns
        Further columns of numbers to return in `BidLog.known`, such as costs.

    Examples
    --------
    >>> bids = pl.DataFrame({"day": [2, 1, 1], "price": [7, 5, 6]})
    >>> read_log(bids, auction="day", price="price", supply=1).auctions["name"].to_list()
    ['1', '2']
    """
    described = LogOptions.of(options)
    return assemble(read_tables(source, described), described)


def assemble(tables: Sequence[Table], options: LogOptions) -> BidLog:
    """Gathers the rows of the tables into auctions, and puts the auctions in time order."""
    if missing := missing_columns(tables[0], options):
        raise error_listing_columns(tables[0], missing)
    if not any(table.cells.height for table in tables):
        raise InputError(f"{tables[0].name}: there are no rows below the header")
    bad_rows = BadRows(options.skip_bad_rows)
    joined_tables = read_joined_tables(options)
    carried = Carried(tables, list(chain(*joined_tables)), options)
    readers = [
        RowReader(table, tables, options, bad_rows, carried=carried.of(tables), coming_rows=coming)
        for table, coming in zip(tables, find_coming_rows(tables, options), strict=True)
    ]
    rows = stack_rows(reader.read() for reader in readers)
    _require_rows(rows, tables, options, bad_rows)
    timeline = Timeline(tables, options, bad_rows)
    rows, _, ordering = timeline.arrange(with_coming_rows(rows, readers))
    closings = ClosingGroups(timeline)
    rows, schedule = closings.number(rows)
    schedule = schedule.with_columns(carried.from_log(rows, schedule))
    rows, past, coming = split_off_coming(rows, schedule)
    lacks_supply = options.supply is None and options.accepted is None
    if lacks_supply and (rows.height > past.height or options.bidder):
        raise error_listing_columns(tables[0], ["--supply or --accepted"])

    joined = [JoinedFile(group, timeline, carried.of(group)) for group in joined_tables]
    for file in joined:
        if coming.is_empty():
            coming = listed_in_joined_file(past, closings, file)
    coming_listed = not coming.is_empty()
    if not coming_listed:
        coming = next_closing(past, closings)
    for file in joined:
        past, coming = file.add_to(past, coming)
    required = carried.required_of_joined(past)
    rows = rows.with_columns(column.gather(rows["auction"]) for column in required)

    remarks = [remark for table in tables for remark in table.remarks]
    if partly := sum(reader.partly_accepted for reader in readers):
        remarks.append(f"partly accepted bids, which count with their whole quantity: {partly:,}")
    auctions = with_figures(rows, past, tables, options)
    warnings = _warnings(readers, timeline, rows, auctions) + closings.warnings(past)
    for file in joined:
        remarks += file.remarks
        warnings += file.warnings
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
        warnings=warnings,
        labels=labels_of_bids(readers, rows),
        yield_column=yield_column(readers[0]),
        relative_to=options.relative_to,
        known=carried.known(past),
        features=carried.features,
        coming=coming.select(*_SCHEDULE, *carried.reference()),
        coming_known=carried.known(coming),
        coming_listed=coming_listed,
        closes=closings.describe(past),
        closes_by=closings.by,
    )
    return replace(log, warnings=warnings + feature_warnings(log))


def _warnings(
    readers: Sequence[RowReader], timeline: Timeline, rows: pl.DataFrame, auctions: pl.DataFrame
) -> list[str]:
    texts = [text for table in timeline.tables for text in table.warnings] + timeline.warnings
    if (bad_rows := timeline.bad_rows).count:
        texts.append(f"bad rows left out: {bad_rows.count:,}. The first: {bad_rows.example}")
    doubts = (
        _summary_warning(rows, auctions),
        sign_warning(readers, rows["price"]),
        currency_warning(readers),
    )
    return [*texts, *filter(None, doubts)]


def _require_rows(
    rows: pl.DataFrame, tables: Sequence[Table], options: LogOptions, bad_rows: BadRows
) -> None:
    """Refuses rules that leave no row, and names a rule that looks misspelt."""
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


def _summary_warning(rows: pl.DataFrame, auctions: pl.DataFrame) -> str | None:
    """Warns if a table of results seems to be read as though each row were the only rival bid."""
    if "supply" not in rows.columns or rows.height > 2 * auctions.height:
        return None
    is_alone = pl.len().over("auction") == 1
    count = rows.filter(is_alone, pl.col("quantity") < pl.col("supply")).height
    if count < 0.75 * auctions.height:
        return None
    return (
        f"{count:,} of {auctions.height:,} auctions have one row, which does not fill --supply, so "
        "the rest is won at any price. If a row is an auction's result, leave out --supply and "
        "--quantity: its price is then the price to beat"
    )
