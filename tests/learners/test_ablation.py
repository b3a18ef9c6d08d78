"""The ablation's patches still reach the parts of `auto` that they name."""

from unittest import mock

import pytest

from benchmarks import ablation, other_forms
from benchmarks.forms import held_out, in_view


@pytest.mark.parametrize("part", ablation.PARTS)
def test_each_patch_replaces_something(part):
    for name, replacement in ablation.PARTS[part].patches.items():
        with mock.patch(f"pabbench_learners.{name}", replacement) as patched:
            assert patched is replacement


@pytest.mark.slow
def test_the_table_shows_what_a_part_adds_and_a_second_run_plays_nothing(tmp_path):
    def lines():
        parts = ["the trial of a high top bid"]
        return list(ablation.table(parts, ["full-adaptive-*"], seeds=1, workers=1, out=tmp_path))

    first = lines()
    assert float(first[2].split("|")[2]) < -30
    assert first[2].endswith("on `full-adaptive-rivals` |")
    with mock.patch.object(ablation, "utility_without", side_effect=AssertionError):
        assert lines() == first


@pytest.mark.slow
def test_the_scenarios_and_tracks_that_the_parts_name_exist():
    tracks = {
        ablation.track_of(scenario.seats[0].setting)
        for scenario in ablation.scenarios_of("arena-2").values()
    }
    for part in ablation.PARTS.values():
        assert set(part.tracks) <= tracks == set(ablation.TRACKS)
        assert set(part.also) <= {
            *ablation.scenarios_of("arena-1"),
            *ablation.scenarios_of("extra"),
        }


@pytest.mark.slow
def test_every_other_form_has_a_reference_that_earns_something(monkeypatch):
    monkeypatch.setattr(other_forms, "ROUNDS", 60)
    for name, form in (in_view.FORMS | held_out.FORMS).items():
        assert 0 < other_forms.share_in(name, *form, "bandit", seeds=1) < 2, name
