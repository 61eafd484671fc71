"""Short scenarios in which two options, or an option and a command, meet. Each has one right result.

The shipped firmware must give it, and the judge must fail firmware with the flaw by a rule of its own.
"""

from typing import Any, NamedTuple

Keys = dict[str, Any]


class Hazard(NamedTuple):
    rule: str  # that the flaw breaks
    play: Keys
    flaw: str | None = None  # in `flaws.FLAWS`, if its name is not the hazard's
    is_excused: bool = False  # the right result has a lapse that no controller could avoid


_BARRIERS: Keys = {"pre_ring_s": 1.1, "lower_s": [0.4, 0.6], "raise_s": [0.4, 0.6], "reserve_s": 0.7}
_TRACK: Keys = {"name": "1", "points_m": [-115, -5, 5, 115]}  # 2.5 s from the road at line speed
_TRAFFIC_LIGHT: Keys = {"types": ["traffic-light"], "yellow_s": 1, "red_yellow_s": 1}
_RAILCAR_M = [0, 2.5, 16.5, 19]


def _site(**keys: object) -> Keys:
    site = {"name": "Hazards", "bench_model": True, "line_speed_kmh": 160, "warning_s": 2.4, "hold_s": 0.2}
    site |= {"min_open_s": 0, "track": [_TRACK], "barriers": _BARRIERS}
    return {key: value for key, value in (site | keys).items() if value is not None}


def _signal(by: str = "route", **keys: object) -> Keys:
    return {"dependent_signal": [{"approach": "1.left", "by": by, "position_m": -20} | keys]}


def _train(start_m: float = -117, stops_at_m: float | None = None, **keys: object) -> Keys:
    """At line speed. It stops within 0.1 s."""
    speed_kmh: list[list[float]] = [[0, 160]]
    if stops_at_m is not None:
        stopped_s = (stops_at_m - start_m) / 160 * 3.6 + 0.05
        speed_kmh += [[stopped_s - 0.1, 160], [stopped_s, 0]]
    return {"track": "1", "start_m": start_m, "axles_m": _RAILCAR_M, "speed_kmh": speed_kmh} | keys


def _do(do: str, at_s: float, target: str | None = None) -> Keys:
    return {"do": do, "at_s": at_s, "target": target}


def _fault(kind: str, target: str, at_s: float, until_s: float | None = None) -> Keys:
    return {"kind": kind, "target": target, "at_s": at_s, "until_s": until_s}


def _holds(signal: str, value: object, at_s: float, until_s: float | None = None) -> Keys:
    return {"signal": signal, "value": value, "at_s": at_s, "until_s": until_s}


def _play(duration_s: float, site: Keys, *expect: Keys, **rows: object) -> Keys:
    return {"duration_s": duration_s, "site": site, "expect": list(expect), **rows}


def _hazard(
    rule: str,
    duration_s: float,
    site: Keys,
    *expect: Keys,
    flaw: str | None = None,
    is_excused: bool = False,
    **rows: object,
) -> Hazard:
    return Hazard(rule, _play(duration_s, site, *expect, **rows), flaw, is_excused)


# Given up in the pre-ring: red with yellow from 1.1 s to 2.1 s.
_GIVEN_UP = [_do("switch_on", 0), _do("switch_off", 0.4)]
# The barriers are down at 1.8 s, and rise from 2 s to 2.5 s.
_DOWN_AND_UP = [_do("switch_on", 0), _do("switch_off", 1.75)]
_TWO_TRACKS = [_TRACK, _TRACK | {"name": "2"}]
_PARKED = _train(stops_at_m=-80)
_EXIT_PAIR = {"pre_ring_s": 0.4, "reserve_s": 0.5, "exit": {"pre_ring_s": 1.1}}
_STEADY_DELAY = {"max_delay_s": 60, "max_acceleration_ms2": 0}
_DRAWS_BACK = [[4.2, -20], [5.1, -20], [5.2, 0]]
_CALLS = [[1.1, 80], [1.2, 0], [1.3, 0], [1.4, 160]]


def _halt(*between_m: float) -> list[Keys]:
    return [_TRACK | {"halt": [{"between_m": between_m}]}]


def _slow_site(rail_side: Keys, **track: object) -> Keys:
    """For the waits that outlast the slowest train's run, and a minute in reserve."""
    track |= {"name": "1", "points_m": [-20, -5, 5, 20]}
    return _site(line_speed_kmh=20, track=[track], rail_side=rail_side)


def _slow_train(stops_s: float, starts_s: float = 999) -> Keys:
    speed_kmh = [[stops_s, 20], [stops_s + 0.1, 0], [starts_s, 0], [starts_s + 0.1, 20]]
    return _train(-21, axles_m=[0, 3], speed_kmh=speed_kmh)


def _blind(point: str, at_s: float) -> list[Keys]:
    return [_fault("head_spike", f"1.{point}.{head}", at_s, 9) for head in "HL"]


def _route_in_red_with_yellow(**keys: object) -> Keys:
    return _play(
        4.4,
        _site(road_signals=_TRAFFIC_LIGHT, rail_side=_signal(release_after_s=2.2), **keys),
        _holds("signal.1.left", "stop", 0, 3.9),
        _holds("signal.1.left", "proceed", 4.4),
        command=[*_GIVEN_UP, _do("set_route", 1.7, "1.left")],
    )


def _closing_again_past_a_trolley(at_s: float, **keys: object) -> Keys:
    """It is parked in a blocked approach."""
    return _play(
        4.8,
        _site(track=_TWO_TRACKS, **keys),
        _holds("barriers", "up", 2.6, 3.5),
        _holds("barriers", "down", 4.8),
        train=[_train(-170, -100, track="2", axles_m=[0, 3])],
        command=[_do("switch_on", 0), _do("block", 0.4, "2"), _DOWN_AND_UP[1], _do("switch_on", at_s)],
    )


def _route_taken_back(by: str) -> Keys:
    return _play(
        3.6,
        _site(rail_side=_signal(by)),
        _holds("warning", True, 1),
        _holds("warning", False, 1.6, 3.6),
        train=[_PARKED],
        command=[_do("set_route", 0.6, "1.left"), _do("release_route", 1, "1.left")],
    )


def _clear_signal_put_back(at_s: float, start_m: float) -> Keys:
    return _play(
        5.5,
        _site(rail_side=_signal(), hold_s=0.4),
        _holds("barriers", "down", 2, 5),
        train=[_train(start_m)],
        command=[_do("set_route", 0, "1.left"), _do("release_route", at_s, "1.left")],
    )


def _shorted_block(site: Keys, *faults: Keys) -> Keys:
    return _play(3.1, site, _holds("warning", True, 0.6, 3.1), train=[_train(-137)], fault=[*faults])


HAZARDS = {
    "early-release": Hazard("release", _route_in_red_with_yellow()),
    "early-release-without-barriers": Hazard(
        "release", _route_in_red_with_yellow(barriers=None), "early-release"
    ),
    "early-release-while-rising": _hazard(
        "release",
        4.8,
        _site(barriers=_BARRIERS | {"on_new_demand": "fall"}, rail_side=_signal()),
        _holds("signal.1.left", "stop", 0, 4.2),
        _holds("signal.1.left", "proceed", 4.8),
        command=[*_DOWN_AND_UP, _do("set_route", 2.25, "1.left")],
        flaw="early-release",
    ),
    "stuck-point-autooff": _hazard(
        "blind-point", 3, _site(auto_off_s=1), _holds("warning", True, 0.2, 3), fault=_blind("P1", 0.1)
    ),
    "blind-repeater": _hazard(
        "blind-point",
        3.6,
        _site(auto_off_s=1, barriers=None, track=[_TRACK | {"repeaters_m": [-50, 50]}]),
        _holds("warning", True, 0.2, 3.6),
        train=[_PARKED],
        fault=_blind("R1", 1),
        flaw="stuck-point-autooff",
    ),
    "blind-outer-point": _hazard(
        "blind-point",
        4.8,
        _site(barriers=None),
        _holds("warning", True, 0.2, 4.8),
        train=[_train()],
        fault=_blind("P1", 1),
    ),
    # One bogie stands beyond the road section, and the other short of it.
    "conditional-reset-on-road": _hazard(
        "barriers-down",
        4.6,
        _site(),
        _holds("barriers", "down", 2, 4.6),
        train=[_train(stops_at_m=9)],
        command=[_do("reset_section", 3, "all")],
    ),
    "reset-before-a-follower": _hazard(
        "warning-time",
        5.6,
        _site(),
        _holds("barriers", "down", 2, 5.6),
        train=[_train(), _train(-224)],
        command=[_do("reset_section", 3.1, "1.A")],
        flaw="conditional-reset-on-road",
    ),
    # The second train's axles go in, and the first one's come out.
    "sweep-reset": _hazard(
        "warning-time",
        5.2,
        _site(),
        _holds("barriers", "down", 2, 5.2),
        train=[_train(), _train(-153, speed_kmh=[[0, 110]])],
        command=[_do("reset_section_sweep", 0.6, "1.A")],
    ),
    # The first bogie has left the halt's section.
    "reset-of-a-halt": _hazard(
        "warning-time",
        5.4,
        _site(auto_off_s=1, barriers=None, track=_halt(-115, -70)),
        _holds("warning", True, 0.2, 5.4),
        train=[_train(speed_kmh=[[1.1, 160], [1.2, 0], [3.7, 0], [3.8, 160]])],
        command=[_do("reset_section", 1.3, "1.HL")],
    ),
    "reset-allowed-moving-train": _hazard(
        "panel",
        2.8,
        _site(rail_side={"station_link": True, "reset_wait_s": 0.3}),
        _holds("panel.reset_allowed", False, 0, 2.8),
        _holds("warning", True, 0.2, 2.8),
        train=[_train()],
        command=[_do("panel_basic_state", 1)],
    ),
    "reset-allowed-at-a-halt": _hazard(
        "panel",
        69,
        _slow_site({"station_link": True, "reset_wait_s": 0.3}, halt=[{"between_m": [-20, -5]}]),
        _holds("panel.reset_allowed", False, 0, 69),
        train=[_slow_train(1.4)],
    ),
    "common-mode-dip": _hazard(
        "warning-time",
        2.8,
        _site(),
        _holds("warning", True, 0.2, 2.8),
        _holds("section.1.C", "disturbed", 0.6),
        train=[_train(117, axles_m=[0, 6], speed_kmh=[[0, -160]])],
        fault=[_fault("head_spike", f"1.P4.{head}", t, t + 0.003) for t in (0.4, 0.6) for head in "HL"],
    ),
    "block-key-short": Hazard(
        "warning-time",
        _shorted_block(
            _site(), _fault("contact_closed", "select.0", 0), _fault("contact_closed", "key.block", 0.1, 0.2)
        ),
    ),
    "panel-block-unarmed": Hazard(
        "warning-time",
        _shorted_block(
            _site(rail_side={"station_link": True}),
            _fault("panel_fault", "contact_closed:select.0", 0),
            _fault("panel_fault", "contact_closed:button.block", 0.1, 0.25),
        ),
    ),
    "halt-in-delay": _hazard(
        "warning-time",
        3.6,
        _site(track=_halt(-115, -80), speed_delay=_STEADY_DELAY),
        _holds("warning", True, 0.2, 3.6),
        train=[_train(speed_kmh=_CALLS)],
    ),
    "signal-in-delay": _hazard(
        "warning-time",
        4.2,
        _site(rail_side=_signal("route-and-strike-in", position_m=-85), speed_delay=_STEADY_DELAY),
        _holds("warning", True, 0.8, 4.2),
        train=[_train(-128, speed_kmh=[[t + 0.5, speed_kmh] for t, speed_kmh in _CALLS])],
        command=[_do("set_route", 0, "1.left")],
        flaw="halt-in-delay",
    ),
    "fall-after-red-yellow": Hazard(
        "pre-ring", _closing_again_past_a_trolley(2.85, road_signals=_TRAFFIC_LIGHT)
    ),
    "idle-vehicle-cuts-pre-ring": Hazard("pre-ring", _closing_again_past_a_trolley(2.2)),
    "held-train-cuts-pre-ring": _hazard(
        "pre-ring",
        4.6,
        _site(rail_side=_signal()),
        _holds("barriers", "up", 2.6, 3.5),
        _holds("signal.1.left", "proceed", 4.6),
        train=[_PARKED],
        command=[*_DOWN_AND_UP, _do("set_route", 2.2, "1.left")],
        flaw="idle-vehicle-cuts-pre-ring",
    ),
    # A boom sticks on its way up, and system A misreads it as up.
    "red-yellow-alone": _hazard(
        "lights-until-up",
        4,
        _site(
            road_signals=_TRAFFIC_LIGHT | {"types": ["traffic-light"] * 2},
            barriers=_BARRIERS | {"raise_s": [0.4, 1.4]},
        ),
        _holds("warning", True, 0.2, 4),
        command=_DOWN_AND_UP,
        fault=[_fault("barrier_stuck", "1", 2.4), _fault("input_high", "A.up.0", 3)],
    ),
    "buses-lost-while-rising": _hazard(
        "exit-lag",
        4.4,
        _site(barriers=_BARRIERS | _EXIT_PAIR),
        _holds("down.3", False, 2.1, 4),
        _holds("barriers", "down", 4.4),
        command=_DOWN_AND_UP,
        fault=[_fault("can_cut", bus, 2.1) for bus in ("can1", "can2")],
    ),
    # The demand's end sweeps over the exit pair's moment. The seed lays the two cycles so that they can race.
    "exit-lag-race": _hazard(
        "false-fault",
        16.9,
        _site(
            barriers={"pre_ring_s": 0.1, "lower_s": [0.1, 0.3], "raise_s": [0.1, 0.3], "reserve_s": 0.5}
            | {"exit": {"pre_ring_s": 0.5}}
        ),
        _holds("barriers", "up", 16.9),
        seed=2,
        command=[
            _do(do, 1.405 * turn + at_s)
            for turn in range(12)
            for do, at_s in (("switch_on", 0), ("switch_off", 0.36 + 0.007 * turn))
        ],
    ),
    "follower-defeats-autooff": _hazard(
        "needless-closure",
        8.3,
        _site(auto_off_s=1, barriers=None),
        _holds("warning", False, 7.2, 8.3),
        train=[_train(), _train(-190, -60)],
    ),
    "route-cancelled": Hazard("needless-closure", _route_taken_back("route")),
    "route-cancelled-after-strike-in": Hazard(
        "needless-closure", _route_taken_back("route-and-strike-in"), "route-cancelled"
    ),
    "no-safe-wait": Hazard("warning-time", _clear_signal_put_back(2.7, -220)),
    "route-withdrawn-before-strike-in": Hazard("warning-time", _clear_signal_put_back(2.5, -240)),
    "signal-passed-at-a-halt": _hazard(
        "warning-time",
        2.8,
        _site(track=_halt(-100, -70), rail_side=_signal(position_m=-105)),
        _holds("warning", True, 0.6, 2.8),
        train=[_train()],
        is_excused=True,
    ),
    # A brief block drops the signal.
    "put-back-then-taken-back": _hazard(
        "warning-time",
        5.2,
        _site(rail_side=_signal("route-and-strike-in")),
        _holds("warning", True, 2.7, 5.2),
        train=[_train(-227)],
        command=[
            _do(do, at_s, "1.left")
            for do, at_s in (("set_route", 0), ("block", 1), ("release_route", 1.6), ("unblock", 1.7))
        ],
    ),
    "stands-past-clear-block-signal": _hazard(
        "warning-time",
        68.5,
        _slow_site(_signal("block", position_m=-12), repeaters_m=[-7, 7]),
        _holds("warning", True, 0.4, 68.5),
        train=[_slow_train(2, 67)],
    ),
    "sent-back-inside-signal": _hazard(
        "warning-time",
        5.9,
        _site(
            barriers=None,
            track=[_TRACK | {"repeaters_m": [-90, 90]}],
            rail_side=_signal(position_m=-100, release_after_s=0.5),
        ),
        _holds("signal.1.left", "stop", 0, 5.5),
        train=[_train(117, axles_m=[0, 3], speed_kmh=[[3.3, -160], [3.4, 0], [5, 0], [5.1, 160]])],
        command=[_do("set_route", 4.2, "1.left")],
        is_excused=True,
    ),
    "restart-forgets-held-train": _hazard(
        "warning-time",
        79.5,
        _slow_site(_signal("route-and-strike-in", position_m=-10) | {"reset_wait_s": 0.3}),
        _holds("warning", True, 75.5, 79.5),
        train=[_slow_train(1.2, 77.5)],
        fault=[_fault("power_off", system, 1.6, 1.8) for system in "AB"],
        command=[_do("panel_basic_state", 71), _do("set_route", 75, "1.left")],
    ),
    "wagon-drawn-back": _hazard(
        "barriers-down",
        10,
        _site(line_speed_kmh=20, auto_off_s=4, track=[_TRACK | {"points_m": [-20, -3, 3, 20]}]),
        _holds("warning", True, 0.4, 10),
        train=[
            _train(-21, axles_m=[0, 1], speed_kmh=[[3.55, 20], [3.65, 0], [4.1, 0], *_DRAWS_BACK]),
            _train(21, axles_m=[0, 12], speed_kmh=[[3.55, -20], [3.65, 0], [4.1, 0], *_DRAWS_BACK]),
        ],
    ),
    "reset-allowed-at-a-terminus": _hazard(
        "panel",
        74,
        _slow_site(_signal(position_m=-10) | {"reset_wait_s": 0.3}) | {"leave_timeout_s": 600},
        _holds("panel.reset_allowed", False, 0, 74),
        train=[_train(21, axles_m=[0, 3], speed_kmh=[[6.6, -20], [6.7, 0]])],
    ),
    "reset-allowed-after-blindness": _hazard(
        "panel",
        69.5,
        _slow_site({"station_link": True, "reset_wait_s": 0.3}),
        _holds("panel.reset_allowed", False, 68.4, 69.5),
        train=[_train(-392, axles_m=[0, 3], speed_kmh=[[0, 20]])],
        fault=[_fault("head_open", f"1.P1.{head}", 0.1, 68) for head in "HL"],
    ),
    "release-after-dark-signal": _hazard(
        "release",
        6,
        _site(barriers=None, road_signals={"types": ["red-green"] * 2}, rail_side=_signal()),
        _holds("signal.1.left", "stop", 0, 4.5),
        _holds("signal.1.left", "proceed", 5.8, 6),
        fault=[_fault("lamp_open", "1.red", 0.1, 3)],
        command=[_do("set_route", 0.2, "1.left"), _do("reset_faults", 3.4)],
    ),
    "first-axle-hidden": _hazard(
        "warning-time",
        5.4,
        _site(speed_delay=_STEADY_DELAY),
        _holds("warning", True, 1.2, 5.4),
        train=[_train(-120, axles_m=[0, 20], speed_kmh=[[0, 80]])],
        fault=[_fault("head_stuck", "1.P1.L", 0.1, 0.5)],
        flaw="head-sticks-under-front",
    ),
    "branch-masks-arrival": _hazard(
        "barriers-down",
        5.3,
        _site(
            track=[_TRACK | {"branch": [{"point_m": -40, "joins_m": -20, "speed_kmh": 10}]}],
            barriers=_BARRIERS | {"raise_s": [1.6, 1.8]},
        ),
        _holds("barriers", "down", 4.7, 5.3),
        train=[_train(-220)],
        command=_DOWN_AND_UP,
        fault=[_fault("head_spike", "1.S1.H", 2.2, 2.6)],
    ),
    "head-frees-under-a-wheel": _hazard(
        "warning-time",
        6.2,
        _site(),
        _holds("warning", True, 0.4, 6.2),
        train=[_train(-120), _train(-220, axles_m=[0, 6])],
        fault=[_fault("head_spike", "1.P1.H", 0.11, 0.484)],
        flaw="spike-hides-railbus",
    ),
    "hidden-train-at-its-signal": _hazard(
        "release",
        9,
        _slow_site(_signal("route-and-strike-in", position_m=-10)),
        _holds("signal.1.left", "stop", 0, 7),
        train=[_train(-21, axles_m=[0, 1], speed_kmh=[[1.5, 10], [1.6, 0]])],
        fault=[_fault("head_spike", "1.P1.H", 0.1, 1.2)],
        command=[_do("set_route", 5.5, "1.left")],
    ),
    "spike-hides-railbus": _hazard(
        "warning-time",
        3.1,
        _site(),
        _holds("warning", True, 0.4, 3.1),
        train=[_train(-130, axles_m=[0, 6])],
        fault=[_fault("head_spike", "1.P1.H", 0.2, 0.6)],
    ),
    "head-sticks-under-front": _hazard(
        "warning-time",
        5.4,
        _site(speed_delay=_STEADY_DELAY),
        _holds("warning", True, 2.3, 5.4),
        train=[_train(-120, axles_m=[0, 2, 37, 39], speed_kmh=[[0, 80]])],
        fault=[_fault("head_spike", "1.P1.H", 0.1, 0.5)],
    ),
}

# No firmware can protect these trains. What matters is the judge's verdict.
SIGNAL_PASSED_AT_STOP = _play(2.8, _site(rail_side=_signal()), train=[_train()])
BOTH_HOLDS_BRIDGED = _play(
    2.8, _site(), train=[_train()], fault=[_fault("relay_welded", f"{system}.hold", 0) for system in "AB"]
)
