"""Says in words who earned most over the whole log, and whether that lead is clear."""

from collections.abc import Callable

from pabbench._backtest.ranking.blocks import LEAST_CLOSINGS
from pabbench._backtest.ranking.contest import BacktestContest
from pabbench._backtest.ranking.decision import lead_of
from pabbench._backtest.stored.notes import Words
from pabbench._backtest.tables.columns import interval_text
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.verdicts import Verdict, either, margin_text
from pabbench._text import amount_writer, percent, printable


def verdict_on(total: BacktestContest) -> Verdict:
    title, rows = "Over the whole log", ranking(total)
    if not total.learners:
        return Verdict(title, None, "No learner finished.")
    leader = rows[0]
    amount = amount_writer([leader["utility"]])
    finding = f"earns {amount(leader['utility'])}"
    if leader["share"] is not None:
        best = total.notes.words.best if total.notes else "best fixed bid"
        finding += f", {percent(leader['share'])} of the {best}"
    if total.foresight > 0:
        finding += f" and {percent(leader['utility'] / total.foresight)} of perfect foresight"
    if lead := lead_of(total):
        finding += _over_auctions(lead, amount)
    else:
        finding += margin_text(rows, total.lead() if len(total.learners) > 1 else [], amount, "")
    if total.notes and total.notes.truthful_is_best:
        finding += f" {_truthful_advice(total.notes.words)}"
    return Verdict(title, printable(leader["learner"]), finding)


def _truthful_advice(words: Words) -> str:
    worth = "cost" if words.bid == "offer" else "value"
    return (
        f"Your {words.bid}s cannot move the uniform price, so it is best simply to {words.bid} "
        f"your {worth} for each lot. No learner can do better than that."
    )


def _over_auctions(lead: Row, write: Callable[[float], str]) -> str:
    if not lead["over"]:
        return ", and no other learner is ranked."
    second = lead["over"][0]
    gap = write(second["difference"])
    distance = "level with" if gap == write(0) else f"{gap} ahead of"
    ahead = f". It is {distance} {printable(second['learner'])}"
    if second["low"] is None:
        needed = f"That takes {LEAST_CLOSINGS} closings."
        return f"{ahead}. There are too few auctions to call any lead clear. {needed}"
    ahead += f" (95% interval over auctions: {interval_text(second, write)})."
    if lead["clear"]:
        return f"{ahead} The lead is clear."
    tied = [printable(row["learner"]) for row in lead["over"] if not row["clear"]]
    return f"{ahead} The lead is not clear: on other auctions {either(tied)} could earn as much."
