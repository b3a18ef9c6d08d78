"""Charts a measure against each parameter that a suite sweeps, in scenarios or in learners."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pabbench._ranking.contest import Contest
from pabbench._ranking.measures import LABELS, SHARES, sample_of
from pabbench._ranking.statistics import mean_intervals
from pabbench._report.charts import Line, Lines, rounded
from pabbench._store.frames import StoredRun
from pabbench._text import printable
from pabbench.plugin import Floats

_LOG_SPAN = 30  # values that span this ratio get a logarithmic axis
_Point = tuple[Any, Floats]  # a parameter's value, and a measure with an entry for each seed
_Series = dict[tuple[int, str | None], list[_Point]]  # by a line's style and its label


def families(swept: Mapping[str, Mapping[str, Any]]) -> dict[tuple[str, str], dict[str, Any]]:
    """Groups the names that differ only in one swept parameter, with their values of it.

    A group's key is the parameter, and the name that remains once that parameter is taken out.
    """
    found: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for name, point in swept.items():
        for parameter, value in point.items():
            tag = rf"(?<=[\[,]){re.escape(parameter)}=(\([^)]*\)|[^,\]])*,?"
            rest = re.sub(tag, "", name).replace(",]", "]").removesuffix("[]")
            found[parameter, rest][name] = value
    return {key: members for key, members in found.items() if len(members) > 1}


class SweepCharts:
    """Makes charts of one `measure`. `places` numbers the learners as their styles do."""

    def __init__(
        self, run: StoredRun, contests: Sequence[Contest], places: dict[str, int], measure: str
    ) -> None:
        self._run, self._contests, self._places, self._measure = run, contests, places, measure

    def of_scenarios(self, learners: Container[str]) -> Iterator[Lines]:
        """Yields a chart for each sweep of scenarios, with a line for each of the `learners`."""
        contests = {contest.name: contest for contest in self._contests}
        swept = {name: self._run.scenarios[name].swept for name in contests}
        for (parameter, family), members in families(swept).items():
            series: _Series = defaultdict(list)
            for learner, place in self._places.items():
                for name, value in members.items() if learner in learners else ():
                    if (seeds := self._mean_over([contests[name]], learner)) is not None:
                        series[place, None].append((value, seeds))
            if series:
                yield self._chart(family, parameter, series)

    def of_learners(
        self, title: str, contests: Sequence[Contest], learners: Container[str]
    ) -> Iterator[Lines]:
        """Yields a chart for each swept parameter of the `learners`, as a mean over `contests`."""
        swept = {
            label: point
            for contest in contests
            for label, point in self._run.scenarios[contest.name].swept_learners.items()
            if label in learners and label in self._places
        }
        charts: dict[str, _Series] = defaultdict(dict)
        for (parameter, family), members in families(swept).items():
            found = ((value, self._mean_over(contests, label)) for label, value in members.items())
            if points := [(value, seeds) for value, seeds in found if seeds is not None]:
                style = min(self._places[label] for label in members)
                charts[parameter][style, printable(family)] = points
        for parameter, series in charts.items():
            yield self._chart(title, parameter, series)

    def _mean_over(self, contests: Sequence[Contest], learner: str) -> Floats | None:
        """Averages the measure over contests, seed by seed. Unequal seeds leave only the mean."""
        samples = [sample_of(contest, learner, self._measure) for contest in contests]
        rows = [sample.around_mean for sample in samples if sample is not None]
        if len(rows) < len(contests):
            return None
        if len({len(row) for row in rows}) > 1:
            rows = [row.mean(keepdims=True) for row in rows]
        means: Floats = np.mean(rows, axis=0)
        return means * (100 if self._measure in SHARES else 1)

    def _chart(self, title: str, parameter: str, series: _Series) -> Lines:
        values = [value for points in series.values() for value, _ in points]
        is_numeric = all(type(value) in (int, float) and math.isfinite(value) for value in values)
        ticks = list(dict.fromkeys(printable(str(value)) for value in values))
        lines = []
        for (style, label), points in series.items():
            placed = {
                float(value if is_numeric else ticks.index(printable(str(value)))): seeds
                for value, seeds in points
            }
            x = sorted(placed)
            bounds = np.hstack([mean_intervals(placed[at][np.newaxis], title) for at in x])
            line = Line(style, x, rounded(bounds[0]), label=label)
            if np.isfinite(bounds).all():
                line.low, line.high = rounded(bounds[1]), rounded(bounds[2])
            lines.append(line)
        has_bands = any(line.low for line in lines)
        return Lines(
            f"sweep-{title}-{parameter}",
            printable(f"{title}: sweep of {parameter}"),
            "Means over seeds." + " Bands are 95% intervals." * has_bands,
            printable(parameter),
            LABELS[self._measure],
            lines,
            has_points=True,
            log_x=is_numeric and 0 < _LOG_SPAN * min(values) <= max(values),
            x_ticks=None if is_numeric else ticks,
        )
