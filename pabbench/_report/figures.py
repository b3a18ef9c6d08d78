"""Chooses and names the figures to export."""

import fnmatch
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pabbench._messages import unknown_name
from pabbench._ranking.contest import Contest
from pabbench._report.charts import SHOWN_AT_FIRST, Chart, Lines
from pabbench._report.drawing import Artist
from pabbench._report.files import replacing
from pabbench._report.gallery import Gallery
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError

FORMATS = ("pdf", "svg", "png")
_LONGEST_STEM = 60  # characters, of up to four bytes each


def export_figures(
    run: StoredRun,
    folder: Path,
    formats: str | Sequence[str],
    only: str,
    learners: str | Sequence[str] | None,
) -> list[Path]:
    gallery = Gallery(run)
    formats = _chosen("figure format", formats, FORMATS)
    wanted = None if learners is None else _chosen("ranked learner", learners, list(gallery.styles))
    artist = Artist(list(gallery.styles.values()))
    paths, names = [], []
    for name, charts, contest, log_log in _figures(gallery):
        names.append(name)
        if not fnmatch.fnmatchcase(name, only):
            continue
        shown = {gallery.places[learner] for learner in wanted or gallery.places}
        if contest is not None:
            best = contest.learners[: SHOWN_AT_FIRST if isinstance(charts[0], Lines) else None]
            shown = {gallery.places[learner] for learner in wanted or best}
        for suffix in formats:
            paths.append(folder / f"{name}.{suffix}")
            with replacing(paths[-1]) as draft:
                artist.draw(charts, draft, suffix, shown, log_log)
    if not paths:
        raise InputError(unknown_name("figure", only, names[:40]))
    return paths


def _chosen(what: str, given: str | Sequence[str], valid: Sequence[str]) -> list[str]:
    if isinstance(given, str):
        # The commas inside a sweep's brackets belong to its label.
        given = [given] if given in valid else re.split(r"\s*,\s*(?![^\[]*\])", given)
    for name in given or [""]:
        if name not in valid:
            raise InputError(unknown_name(what, name, valid))
    return list(dict.fromkeys(given))


def _figures(gallery: Gallery) -> Iterator[tuple[str, Sequence[Chart], Contest | None, bool]]:
    """Each one's file name, its charts, its contest, and whether its axes are logarithmic."""
    if overview := gallery.overview():
        yield "overview", overview, None, False
    for profile in gallery.profiles():
        yield profile.name, [profile], None, False
    taken: set[str] = set()
    for contest, charts in zip(gallery.contests, gallery.charts(gallery.contests), strict=True):
        stem = re.sub(r"[^\w.=-]+", "_", contest.name).strip("_.-")[:_LONGEST_STEM] or "scenario"
        if stem.casefold() in taken:
            stem += f"~{len(taken) + 1}"
        taken.add(stem.casefold())
        for chart in charts:
            yield f"{stem}-{chart.name}", [chart], contest, False
            if isinstance(chart, Lines) and chart.log_log:
                yield f"{stem}-{chart.name}-loglog", [chart], contest, True
