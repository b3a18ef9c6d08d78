"""Chooses the figures that the user asks for, and draws each into a file."""

import fnmatch
import re
from collections.abc import Sequence
from pathlib import Path

from pabbench._messages import unknown_name
from pabbench._report.drawing import Artist
from pabbench._report.files import replacing
from pabbench._report.gallery import Gallery
from pabbench.errors import InputError

FORMATS = ("pdf", "svg", "png")


def draw_figures(
    gallery: Gallery,
    folder: Path,
    formats: str | Sequence[str],
    only: str,
    learners: str | Sequence[str] | None,
) -> list[Path]:
    """Draws the figures whose names match `only`, and returns the paths of the files."""
    formats = _chosen("figure format", formats, FORMATS)
    ranked = sorted({learner for contest in gallery.contests for learner in contest.finished})
    asked = [] if learners is None else _chosen("ranked learner", learners, ranked)
    artist = Artist(list(gallery.styles.values()))
    paths, names = [], []
    for sheet in gallery.sheets(asked):
        names.append(sheet.name)
        if not fnmatch.fnmatchcase(sheet.name, only):
            continue
        shown = {gallery.places[learner] for learner in sheet.learners}
        for suffix in formats:
            paths.append(folder / f"{sheet.name}.{suffix}")
            with replacing(paths[-1]) as draft:
                artist.draw(sheet.charts, draft, suffix, shown, sheet.log_log)
    if not paths:
        raise InputError(unknown_name("figure", only, names[:40]))
    return paths


def _chosen(what: str, given: str | Sequence[str], valid: Sequence[str]) -> list[str]:
    """Reads a list of names, or a text with commas, and refuses a name that is not `valid`."""
    if isinstance(given, str):
        # The commas inside a sweep's brackets belong to its label.
        given = [given] if given in valid else re.split(r"\s*,\s*(?![^\[]*\])", given)
    for name in given or [""]:
        if name not in valid:
            raise InputError(unknown_name(what, name, valid))
    return list(dict.fromkeys(given))
