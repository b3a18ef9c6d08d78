"""Errors and warnings carry their cures as data, and are otherwise ordinary."""

import pickle

import polars as pl
import pytest

from pabbench import InputError, read_log
from pabbench._logs.assembly import assemble_with_warnings
from pabbench._logs.cures import cure_of
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.sources import read_tables

OPTIONS = {"auction": "day", "price": "price"}
DOUBTFUL_DAYS = ["01/02/2025", "02/03/2025"]


@pytest.mark.parametrize(
    ("days", "prices", "where", "option", "value"),
    [
        (DOUBTFUL_DAYS, ["5", "6"], None, "dates", "day-first"),
        (DOUBTFUL_DAYS, ["5", "6"], "day>=2025-01-01", "dates", "day-first"),
        (["1", "2"], ["1,234", "5"], None, "decimal", "point"),
        (["1,234", "5"], ["5", "6"], None, "decimal", "point"),
        (["1", "2"], ["5", "soon"], None, "skip_bad_rows", True),
    ],
)
def test_an_errors_cure_works_and_survives_pickling(days, prices, where, option, value):
    frame = pl.DataFrame({"day": days, "price": prices})
    with pytest.raises(InputError) as refusal:
        read_log(frame, where=where, **OPTIONS)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert (type(error), error.args) == (InputError, (str(refusal.value),))
    assert (cure_of(error).option, cure_of(error).value) == (option, value)
    assert read_log(frame, where=where, **OPTIONS, **{option: value}).bids.height > 0


def test_the_words_of_a_message_are_no_cure():
    frame = pl.DataFrame({"day": [1], "Say --dates day-first or --skip-bad-rows": [5]})
    with pytest.raises(InputError, match="--skip-bad-rows") as refusal:
        read_log(frame, **OPTIONS)
    assert cure_of(refusal.value) is None


@pytest.mark.parametrize(("signs", "rules"), [(["+", "-"], ["sign=-"]), (["up", "down"], None)])
def test_a_warning_has_a_cure_only_if_the_negative_rows_are_known(signs, rules):
    options = LogOptions.of(OPTIONS)
    tables = read_tables(pl.DataFrame({"day": [1, 2], "price": [5, 6], "sign": signs}), options)
    log, [warning] = assemble_with_warnings(tables, options)
    assert log.warnings == [warning.text]
    assert (warning.cure and warning.cure.value) == rules
