"""Mistakes that a crossing's firmware can make, by name. Each is applied to a copy, and knows no scenario.

`virtual_pair(scenario, flaw.read)` runs one on the virtual bench, and `own_firmware(flaw.edits)` on CPython.
"""

from dataclasses import dataclass

from branik.device.image.contents import as_source
from branik.evidence.own_firmware import Edit


@dataclass(frozen=True)
class Flaw:
    what: str
    edits: tuple[Edit, ...]  # several, where either of two guards suffices

    def read(self, path: str) -> tuple[str, bytes]:
        _, source = as_source(path)
        for edit in (edit for edit in self.edits if edit.path == path):
            source = edit.applied(source.decode()).encode()
        return path, source


def _flaw(what: str, *edits: tuple[str, str, str]) -> Flaw:
    return Flaw(what, tuple(Edit(*edit) for edit in edits))


_ANY_VEHICLE_HURRIES = (
    "crossing.track",
    "self.arrival_ms = arrival_ms",
    "self.arrival_ms = min(arrival_ms, lower.arrival_ms, upper.arrival_ms)",
)
_IGNORES_QUICK_PULSES = ("detection.points", "_QUICK_PULSES] >= 2", "_QUICK_PULSES] < 0")

FLAWS = {
    "early-release": _flaw(
        "The warning's clock runs on while the road opens",
        ("crossing.sequence", "if not (demand or OPEN < self.phase <= CLOSED):", "if self.phase == OPEN:"),
        ("crossing.sequence", "self.warning_ms = 0\n        self.has_risen", "self.has_risen"),
    ),
    "stuck-point-autooff": _flaw(
        "The automatic switch-off runs under a damped head",
        ("crossing.approach", "self.damped or self.is_paused", "self.is_paused"),
    ),
    "blind-outer-point": _flaw(
        "A demand ends with its last axle although an outer point is damped",
        (
            "crossing.approach",
            "not self.inbound and not self.damped & self._outer_points",
            "not self.inbound",
        ),
    ),
    "conditional-reset-on-road": _flaw(
        "A conditional reset forgets axles that are on the road or on their way to it",
        ("crossing.track", "kind != FORCED and", "kind != FORCED and kind != 0 and"),
    ),
    "sweep-reset": _flaw(
        "A sweep reset forgets axles that are on their way to the road",
        ("crossing.track", "kind != FORCED and", "kind == 0 and"),
    ),
    "reset-of-a-halt": _flaw(
        "A conditional reset forgets the train that pauses the automatic switch-off",
        ("crossing.track", " or section in self._halts[side]", ""),
    ),
    "reset-allowed-moving-train": _flaw(
        "The panel's reset waits a fixed time",
        ("crossing.station_link", 'table["crawl_wait_ms"]', 'table["reset_wait_ms"]'),
    ),
    "reset-allowed-at-a-halt": _flaw(
        "The panel offers its reset while a train stands at a halt",
        ("crossing.station_link", " or track.has_a_train_at_a_halt()", ""),
    ),
    "common-mode-dip": _flaw(
        "A dip of both heads at once counts as an axle",
        ("detection.points", "if speed_mms >= fastest_mms or (", "if speed_mms < 0 and ("),
    ),
    "block-key-short": _flaw(
        "A block needs no arming",
        ("crossing.commands", "if is_meant else", "if True else"),
    ),
    "panel-block-unarmed": _flaw(
        "A block from the panel needs no arming",
        ("crossing.commands", "source == events.CONSOLE or source == events.PARTNER", "source != events.KEY"),
    ),
    "halt-in-delay": _flaw(
        "The delay counts on a steady speed where trains stop",
        # The table gives such an approach no delay. Only a site with a delay has a margin.
        (
            "crossing.approach",
            'own["max_delay_ms"]',
            'own["max_delay_ms"] or 120_000 * (table["speed_margin_permille"] > 0)',
        ),
    ),
    "idle-vehicle-cuts-pre-ring": _flaw(
        "A vehicle that cannot come cuts the pre-ring after the barriers have risen", _ANY_VEHICLE_HURRIES
    ),
    "fall-after-red-yellow": _flaw(
        "A vehicle that cannot come cuts the pre-ring after red with yellow",
        _ANY_VEHICLE_HURRIES,
        (
            "crossing.sequence",
            "self.has_risen = False\n        self._was_long_open = was",
            "self.has_risen &= not was_long_open\n        self._was_long_open = was",
        ),
    ),
    "red-yellow-alone": _flaw(
        "One system shows red with yellow before its partner has the barriers up",
        ("crossing.signals", "STOP if sequence.is_alone else ABOUT_TO_OPEN", "ABOUT_TO_OPEN"),
    ),
    "buses-lost-while-rising": _flaw(
        "Rising barriers are taken for those of a dead partner",
        ("crossing.vote", " | barriers.rising_pairs & ~barriers.down_pairs", ""),
    ),
    "exit-lag-race": _flaw(
        "One system raises the barriers as the other lets the exit pair go",
        ("crossing.sequence", "elif partner.has_let_go & ~barriers.down_pairs:", "elif False:"),
        ("crossing.sequence", "self.holds & partner.holds == self._all", "self.holds == self._all"),
    ),
    "follower-defeats-autooff": _flaw(
        "A following train is taken for a wagon that spans the road",
        ("crossing.road_zone", "beyond.has_axles()", "True"),
    ),
    "route-cancelled": _flaw(
        "A route that is taken back keeps the road closed",
        ("crossing.dependence", "approach.mode == DUE and not approach.signal_asks", "False"),
    ),
    "no-safe-wait": _flaw(
        "A signal that is put back in a driver's face holds the train at once",
        ("crossing.dependence", 'own["safe_wait_ms"]', "0"),
    ),
    "route-withdrawn-before-strike-in": _flaw(
        "A train that strikes in just after its clear signal was put back is held",
        ("crossing.dependence", "self._withdrawn_left_ms = self._safe_wait_ms", "pass"),
    ),
    "signal-passed-at-a-halt": _flaw(
        "A halt's point beyond a signal at stop does not switch on",
        ("crossing.track_point", "if self._is_past_signal:", "if False:"),
    ),
    "put-back-then-taken-back": _flaw(
        "A signal that drops before its route is taken back starts no safe wait",
        ("crossing.dependence", "not (is_asking and has_its_train)", "not is_asking"),
    ),
    "stands-past-clear-block-signal": _flaw(
        "A train that has passed a clear block signal is held again",
        ("crossing.dependence", "not self._by_route or (is_asking", "self._by_route and (is_asking"),
    ),
    "sent-back-inside-signal": _flaw(
        "The run from a signal counts as warning for a train that stands beyond it",
        ("crossing.dependence", "approach.may_stand_past_signal()", "False"),
    ),
    "restart-forgets-held-train": _flaw(
        "After a reset from the panel, a signal clears for a forgotten train with the road open",
        ("crossing.station_link", "commands.was_reset_unseen = True", "pass"),
    ),
    "wagon-drawn-back": _flaw(
        "Only a train from the side that came first is known to span the road",
        ("crossing.road_zone", "if has_crossed:", "if has_crossed and side != self._train_side:"),
    ),
    "reset-allowed-at-a-terminus": _flaw(
        "The panel offers its reset while a train that came over the road stands at a signal",
        ("crossing.dependence", "self.approach.has_axles()", "self.approach.inbound > 0"),
    ),
    "reset-allowed-after-blindness": _flaw(
        "The wait for the panel's reset runs while a point is blind",
        ("crossing.track_point", "self._track.is_still = False  # a train", "False  #"),
        ("detection.points", " or was_blind == 3", ""),
    ),
    "release-after-dark-signal": _flaw(
        "A warning counts although a road signal did not show it",
        ("crossing.crossing", "if self.lamps.mislead:", "if False:"),
    ),
    "branch-masks-arrival": _flaw(
        "A train from a slow branch hides how soon an express can arrive",
        ("crossing.approach", "not self._is_timed_from_main_line:", "self.mode == QUIET:"),
    ),
    "hidden-train-at-its-signal": _flaw(
        "A route clears its signal over an open road for a train that a stuck head has hidden",
        ("crossing.dependence", "self.approach.may_hide_axles or ", ""),
    ),
    "spike-hides-railbus": _flaw("A head that sticks for a moment hides a vehicle", _IGNORES_QUICK_PULSES),
    "head-sticks-under-front": _flaw(
        "The middle of a train whose front was hidden gets a delay",
        _IGNORES_QUICK_PULSES,
        ("crossing.approach", " or self.may_hide_axles", ""),
    ),
}
