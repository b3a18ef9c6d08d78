"""Chooses the figures that the user asks for, and draws each into a file."""

import fnmatch
import logging
import re
from collections.abc import Sequence
from pathlib import Path

from pabbench._messages import unknown_name
from pabbench._report.drawing import Artist
from pabbench._report.files import replacing
from pabbench._report.gallery import Gallery
from pabbench._report.omissions import Omissions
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
    asked = [] if learners is None else _ranked_learners(learners, gallery)
    artist = Artist(list(gallery.styles.values()))
    omissions = Omissions(gallery, asked)
    paths, names = [], []
    for sheet in gallery.sheets(asked):
        names.append(sheet.name)
        if not fnmatch.fnmatchcase(sheet.name, only):
            continue
        omissions.check(sheet)
        shown = {gallery.places[learner] for learner in sheet.learners}
        for suffix in formats if sheet.charts else []:
            paths.append(folder / f"{sheet.name}.{suffix}")
            with replacing(paths[-1]) as draft:
                artist.draw(sheet.charts, draft, suffix, shown, sheet.log_log)
    sentences = omissions.sentences()
    if not paths:
        raise InputError(". ".join(sentences) or unknown_name("figure", only, names[:40]))
    for sentence in sentences:
        logging.getLogger("pabbench").warning(f"Warning: {sentence}.")
    return paths


def _ranked_learners(given: str | Sequence[str], gallery: Gallery) -> list[str]:
    """Reads the learners' names, and refuses a learner that no figure could show."""
    ranked = {learner for contest in gallery.contests for learner in contest.finished}
    absent = {name: why for contest in gallery.contests for name, why in contest.absent.items()}
    learners = _chosen("learner", given, sorted(ranked | absent.keys()))
    for learner in learners:
        if learner not in ranked:
            status, reason = absent[learner]
            raise InputError(
                f"{learner!r} cannot be drawn, since it finished no scenario ({status}: {reason}). "
                "Leave it out, or run it again where it can finish"
            )
    return learners


def _chosen(what: str, given: str | Sequence[str], valid: Sequence[str]) -> list[str]:
    """Reads a list of names, or a text with commas, and refuses a name that is not `valid`."""
    if isinstance(given, str):
        # The commas inside a sweep's brackets belong to its label.
        given = [given] if given in valid else re.split(r"\s*,\s*(?![^\[]*\])", given)
    for name in given or [""]:
        if name not in valid:
            raise InputError(unknown_name(what, name, valid))
    return list(dict.fromkeys(given))
