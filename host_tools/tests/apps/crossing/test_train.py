"""Trains by kind, side and speed, and the note on those that reach nothing."""

import pytest

from branik.apps.crossing.motion import idle_notes
from branik.apps.crossing.scenario import Scenario, load_scenario
from branik.apps.shared.motion import Motion
from branik.base.errors import UserError

TRAIN = 'kind = "suburban"\nside = "left"\nspeed_kmh = 120\n'


@pytest.fixture
def load(tmp_path):
    def load(train, site="double-track"):
        (tmp_path / "x.toml").write_text(f'site = "{site}"\nduration_s = 20\n[[train]]\n{train}')
        return load_scenario(tmp_path / "x.toml")

    return load


@pytest.mark.parametrize(("side", "end", "sign"), [("left", 0, 1), ("right", -1, -1)])
@pytest.mark.parametrize(("key", "at_s"), [("", 1), ("at_s = 12", 12)])
def test_a_train_strikes_in_from_its_side_on_that_sides_track(load, side, end, sign, key, at_s):
    scenario = load(TRAIN.replace("left", side) + key)
    (train,), track = scenario.train, scenario.site.track[end]
    motion = Motion(train, 20)
    assert (train.track, len(train.axles_m)) == (track.name, 24)
    assert motion.position_m(at_s) == pytest.approx(track.points_m[end])
    assert motion.speed_kmh(at_s) == pytest.approx(120 * sign)
    assert idle_notes(scenario) == []
    assert Scenario.model_validate(scenario.model_dump() | {"site": scenario.site}) == scenario


def test_a_train_from_a_branch_strikes_in_at_the_branchs_point(load):
    track = load(TRAIN, "industrial").site.track[0]
    point, branch = next(iter(track.branches().items()))
    (train,) = load(TRAIN.replace("left", branch.side) + f'via = ["{point.name}"]', "industrial").train
    assert Motion(train, 20).position_m(1) == pytest.approx(point.position_m)


@pytest.mark.parametrize(
    ("train", "words"),
    [
        (
            TRAIN.replace("suburban", "suburbn"),
            'train[1].kind: "suburbn" is not a known kind of train. Did you',
        ),
        (TRAIN + "axles_m = [0]", "train[1].axles_m: does not go with kind"),
        (TRAIN + "start_m = 5", "train[1].start_m: does not go with side"),
        (TRAIN.replace('side = "left"', ""), "train[1].side: is missing"),
        (TRAIN.replace("120", "-120"), "With a side, make it positive"),
        (TRAIN.replace("120", '"120"'), 'train[1].speed_kmh: "120" is no speed'),
        (TRAIN.replace("120", "[[0, 5], [9, 50]]") + "at_s = 3", "train[1].at_s: needs a side and one speed"),
        (TRAIN + "at_s = 21", "train[1].at_s: 21 is after the run's end"),
        (TRAIN + 'track = "7"', 'train[1].track: "7" is not a known track'),
    ],
    ids=range(9),
)
def test_a_train_that_could_be_read_two_ways_is_refused(load, train, words):
    with pytest.raises(UserError) as refusal:
        load(train)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("start_m", "speed_kmh", "why"),
    [
        (3000, 120, "runs away from the road"),
        (-9000, 120, "Raise duration_s"),
        (-3000, 0, "ends where it starts"),
    ],
)
def test_a_train_that_reaches_no_counting_point_is_noted_with_the_cause(load, start_m, speed_kmh, why):
    (note,) = idle_notes(load(f"start_m = {start_m}\nspeed_kmh = {speed_kmh}\naxles_m = [0, 2.5]"))
    assert note.startswith("No axle of train 1 reaches a counting point.")
    assert why in note


def test_run_and_check_both_give_that_note(branik, tmp_path):
    train = 'kind = "suburban"\nstart_m = 500\nspeed_kmh = 50'
    (tmp_path / "x.toml").write_text(f'site = "bench-model"\nduration_s = 0.1\n[[train]]\n{train}')
    for command in ("run", "check"):
        status, out, _ = branik(command, tmp_path / "x.toml")
        assert status == 0
        assert "Note: No axle of train 1" in out


def test_init_writes_a_scenario_whose_train_crosses_the_whole_site_and_never_replaces_one(branik, tmp_path):
    init = ("init", tmp_path / "my road.toml", "--speed-kmh", "80", "--force")
    assert branik(*init)[0] == 0
    path = tmp_path / "my road-train.toml"
    path.write_text(
        edited := path.read_text()
        .replace("\n#[", "\n[")
        .replace("\n#at", "\nat")
        .replace("\n#k", "\nk")
        .replace("\n#t", "\nt")
    )
    scenario = load_scenario(path)
    last_axle_m = Motion(scenario.train[0], scenario.duration_s).extent_m(scenario.duration_s)[0]
    assert (scenario.site.name, scenario.fault[0].kind) == ("my road", "can_cut")
    assert last_axle_m > scenario.site.track[0].points_m[-1]
    assert "Kept" in branik(*init)[1]
    assert path.read_text() == edited
