"""What a site may ask of the kit."""

from collections.abc import Iterator

from branik.apps.crossing.site.barriers import Barriers
from branik.apps.crossing.site.signals import RoadSignals
from branik.apps.crossing.site.track import Track
from branik.apps.shared.detection import Detection
from branik.base.textfile import Refusal
from branik.base.units import ROUNDING
from branik.device import kit


def refusal(key: str, limit: str) -> Refusal:
    return Refusal(key, f'the kit {limit}. Keep within that, or use board = "full".')


def _leds() -> str:
    least, nominal, greatest = kit.profile().lamps.values()
    return f"has LEDs of {nominal:g} mA, with limits of {least:g} and {greatest:g} mA that no key may change"


def with_its_lamps(signals: dict[str, object]) -> dict[str, object]:
    lamps = kit.profile().lamps
    for key, usual in lamps.items():
        if signals.get(key, usual) != usual:
            raise refusal(f"road_signals.{key}", _leds())
    return signals | lamps


def excesses(
    tracks: list[Track],
    signals: RoadSignals,
    barriers: Barriers | None,
    levels: Detection,
    has_power: bool,
    has_rail_side: bool,
) -> Iterator[tuple[str, str]]:
    """Each key that asks for too much, with the kit's limit in words."""
    own = kit.profile()
    points, lamps = len(own.multiplexer.head_channels) // 2, len(own.multiplexer.lamp_channels)
    idle, damped = own.heads.idle_range_ma, own.heads.damped_range_ma
    off_ma = max(
        abs(end - ma) for ma, ends in ((levels.idle_ma, idle), (levels.damped_ma, damped)) for end in ends
    )
    checks = (
        (len(tracks) > 1, "track", "has one track"),
        (
            len(tracks[0].points()) > points,
            "track",
            f"has {points} counting points: no repeaters, halt or branch",
        ),
        (set(signals.types) != {"two-reds"}, "road_signals.types", 'has "two-reds" signals alone'),
        (len(signals.lamps()) > lamps, "road_signals.types", f"has {lamps // 2} signals"),
        (signals.twin_filaments, "road_signals.twin_filaments", "has no spare filaments"),
        (signals.regulate_current, "road_signals.regulate_current", "cannot trim its lamps' supply"),
        (signals.lamp_dim_ma, "road_signals.lamp_dim_ma", _leds()),
        (signals.lamp, "road_signals.lamp", _leds()),
        (barriers and len(barriers.pairs()) > 1, "barriers", "has one pair of barriers"),
        (
            barriers and barriers.obstacle_holds != "none",
            "barriers.obstacle_holds",
            "has no obstacle detector",
        ),
        (barriers and barriers.boom_lamps, "barriers.boom_lamps", "has no boom lamps"),
        (barriers and barriers.heaters, "barriers.heaters", "has no heaters"),
        (has_power, "power", "has no mains, chargers, batteries or door to watch"),
        (has_rail_side, "rail_side", "has no control signals, block line or station link"),
        (
            off_ma > levels.band_ma + ROUNDING,
            "detection",
            "has heads of {:g} to {:g} mA idle and {:g} to {:g} mA damped, which the bands must hold".format(
                *idle, *damped
            ),
        ),
    )
    return ((key, limit) for is_too_much, key, limit in checks if is_too_much)
