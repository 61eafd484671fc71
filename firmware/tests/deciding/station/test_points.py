from doubles import KeepingJournal
from interlocking import events, refusals
from interlocking.points import Points

POINT, DERAILER, OTHER, HAND = 1, 2, 4, 8
GROUP, ALL = POINT | DERAILER, 15


def blames(reason, number):
    return reason | number << refusals.ELEMENT_AT


class Machines:
    def __init__(self, trailed=0):
        self.journal = KeepingJournal()
        self.journal.counters[events.KEPT_TRAILED] = trailed
        table = {"groups": [GROUP, GROUP, OTHER, HAND], "machine_sections": [3, 3, 4, 8], "cutoff_ms": 2000}
        self.points = Points(table | {"hand": HAND}, self.journal)
        self.straight, self.diverging, self.not_trailed = ALL, 0, ALL
        self.healthy, self.occupied, self.on_battery = False, 0, False

    def run(self, steps=1, elapsed_ms=40):
        for _ in range(steps):
            self.points.sense(self.straight, self.diverging, self.not_trailed)
            self.points.step(self.healthy, self.occupied, self.on_battery, elapsed_ms)

    def lay(self, diverging, between=0):
        self.straight, self.diverging = ALL & ~diverging & ~between, diverging
        self.run(3)


def at_rest(diverging=0, trailed=0):
    machines = Machines(trailed)
    machines.lay(diverging)
    machines.healthy = True
    return machines, machines.points


def test_nothing_is_known_or_held_at_the_start_but_what_was_trailed():
    points = Machines(OTHER | 16).points
    assert [points.straight, points.diverging, points.wanted, points.running, points.moving] == [0] * 5
    assert [points.in_place, points.proved, points.held, points.locked, points.failed] == [0] * 5
    assert points.trailed == OTHER


def test_a_failed_pair_wants_every_point_where_it_lies_and_moves_none():
    machines, points = at_rest(OTHER)
    assert (points.wanted, points.proved, points.moving) == (OTHER, ALL, 0)
    machines.on_battery = True
    points.throw(GROUP, False)
    machines.run()
    machines.healthy = False
    machines.run()
    assert points.moving == 0
    machines.lay(OTHER, between=POINT)
    machines.run(3, 5000)
    assert (points.moving, points.failed, points.wanted) == (0, 0, OTHER)


def test_a_point_and_its_derailer_run_until_each_is_detected():
    machines, points = at_rest(OTHER)
    points.throw(GROUP, False)
    machines.run()
    assert (points.running, points.wanted, points.proved) == (GROUP, GROUP | OTHER, OTHER | HAND)
    machines.lay(OTHER | POINT, between=DERAILER)
    assert (points.running, points.proved) == (DERAILER, ALL & ~DERAILER)
    machines.lay(OTHER | GROUP)
    assert (points.moving, points.proved) == (0, ALL)
    assert machines.journal.of(events.POINTS) == [(0, 11, 4, 15), (0, 8, 4, 3), (0, 8, 5, 1), (0, 8, 7, 2)]
    points.throw(OTHER, False)
    machines.run()
    assert (points.running, points.wanted) == (OTHER, GROUP)


def test_a_motor_is_cut_off_and_its_point_stays_failed_until_reactivated():
    machines, points = at_rest()
    points.throw(POINT | OTHER, False)
    machines.run()
    machines.run(1, 1000)
    machines.run(1, 999)
    assert (points.running, points.failed) == (POINT | OTHER, 0)
    machines.run(1, 1)
    assert (points.running, points.failed) == (0, POINT | OTHER)
    assert points.refusal_to_reactivate(OTHER) == blames(refusals.UNDETECTED, 2)
    machines.lay(OTHER)
    assert points.proved == DERAILER | HAND
    assert points.refusal_to_reactivate(OTHER) == 0
    assert points.refusal_to_reactivate(HAND) == refusals.NO_CHANGE


def test_a_failed_point_that_is_thrown_again_is_cut_off_again():
    machines, points = at_rest()
    machines.lay(0, between=OTHER | POINT)
    machines.run(1, 5000)
    points.throw(OTHER, False)
    machines.run()
    machines.run(1, 1999)
    assert points.running == OTHER
    machines.run(1, 1)
    assert points.running == 0


def test_each_motor_has_its_own_time():
    machines, points = at_rest()
    points.throw(POINT, False)
    machines.run()
    machines.run(1, 1500)
    points.throw(OTHER, False)
    machines.run()
    machines.run(1, 1500)
    assert (points.running, points.failed) == (OTHER, POINT)


def test_detection_that_is_lost_for_a_second_is_a_failure():
    machines, points = at_rest()
    machines.straight ^= POINT
    machines.run(1, 999)
    assert (points.proved, points.failed) == (ALL ^ POINT, 0)
    machines.straight = ALL
    machines.run(3, 0)
    machines.straight ^= POINT
    machines.run(1, 999)
    assert points.failed == 0
    machines.run(1, 1)
    assert points.failed == POINT


def test_both_end_contacts_at_once_are_no_detection():
    machines, points = at_rest()
    machines.diverging = POINT | 16
    machines.not_trailed |= 16
    machines.run(3)
    assert (points.straight, points.diverging) == (ALL ^ POINT, 0)


def test_trailing_ends_detection_at_once_and_is_latched():
    machines, points = at_rest()
    machines.not_trailed ^= OTHER
    machines.run(2)
    assert (points.straight, points.trailed) == (ALL ^ OTHER, 0)
    machines.run()
    machines.not_trailed = ALL
    machines.run(3)
    assert (points.in_place, points.trailed, points.proved) == (ALL, OTHER, ALL ^ OTHER)


def test_on_battery_one_motor_runs_at_a_time():
    machines, points = at_rest()
    machines.on_battery = True
    points.throw(GROUP, False)
    points.throw(OTHER, False)
    machines.run(2)
    machines.run(1, 1500)
    assert (points.running, points.moving, points.failed) == (POINT, GROUP | OTHER, 0)
    machines.lay(POINT)
    assert (points.running, points.moving) == (DERAILER, DERAILER | OTHER)


def test_a_point_that_waits_is_not_proved_even_where_it_lies():
    machines, points = at_rest()
    machines.on_battery = True
    points.throw(POINT | OTHER, False)
    machines.lay(OTHER)
    assert points.proved == DERAILER | HAND


def test_a_point_never_starts_under_a_vehicle_unless_forced_and_then_once():
    machines, points = at_rest()
    machines.occupied = 0b101
    points.throw(OTHER, True)
    points.throw(GROUP, False)
    machines.run()
    assert (points.running, points.moving, points.failed) == (OTHER, OTHER, GROUP)
    machines.lay(OTHER)
    points.throw(OTHER, False)
    machines.run()
    assert (points.moving, points.failed) == (0, GROUP | OTHER)


def test_a_point_that_has_started_runs_on_when_its_section_is_entered():
    machines, points = at_rest()
    machines.occupied = 0b1000
    points.throw(POINT, False)
    machines.run()
    machines.occupied = 1
    machines.run()
    assert (points.running, points.failed) == (POINT, 0)


def test_a_point_is_held_once_it_is_wanted_right_and_locked_once_it_is_there():
    machines, points = at_rest(POINT)
    points.hold(DERAILER | POINT, OTHER, 0)
    assert (points.held, points.locked) == (DERAILER, DERAILER)
    points.throw(OTHER, False)
    machines.run()
    points.hold(DERAILER, OTHER, 0)
    assert (points.held, points.locked) == (DERAILER | OTHER, DERAILER)
    machines.lay(POINT | OTHER, between=DERAILER)
    points.hold(DERAILER, OTHER, 0)
    assert points.locked == DERAILER | OTHER


def test_a_point_that_is_called_on_over_is_locked_though_it_is_not_detected():
    machines, points = at_rest()
    machines.lay(0, between=HAND | POINT)
    points.hold(HAND | POINT, 0, HAND | OTHER)
    assert points.locked == HAND


def test_a_hand_point_may_lie_anyhow_until_it_is_locked():
    machines, points = at_rest()
    machines.lay(0, between=HAND)
    machines.run(1, 5000)
    machines.lay(HAND)
    assert (points.wanted, points.failed) == (HAND, 0)
    points.hold(0, HAND, 0)
    machines.lay(0)
    machines.run(1, 1000)
    assert (points.wanted, points.failed) == (HAND, HAND)
    points.hold(0, 0, 0)
    machines.run()
    assert points.wanted == 0


def test_only_force_moves_an_occupied_or_trailed_point_and_nothing_a_locked_or_moving_one():
    machines, points = at_rest(trailed=DERAILER)
    assert points.refusal_to_move(OTHER, 0b1011, False) == 0
    assert points.refusal_to_move(OTHER, 0b0100, False) == blames(refusals.OCCUPIED, 2)
    assert points.refusal_to_move(POINT | OTHER, 0b0110, False) == blames(refusals.OCCUPIED, 1)
    assert points.refusal_to_move(GROUP, 0, False) == blames(refusals.TRAILED, 1)
    assert points.refusal_to_move(GROUP, 15, True) == 0
    assert points.refusal_to_move(HAND, 0, True) == blames(refusals.BY_HAND, 3)
    points.hold(POINT, 0, 0)
    assert points.refusal_to_move(GROUP, 0, True) == refusals.LOCKED
    assert points.refusal_to_move(OTHER, 0, False) == 0
    points.throw(OTHER, False)
    machines.run()
    assert points.refusal_to_move(OTHER, 0, True) == blames(refusals.MOVING, 2)
    assert points.refusal_to_move(DERAILER, 0, True) == 0


def test_a_cranked_point_is_restored_as_it_lies_if_its_derailer_agrees_and_no_route_objects():
    machines, points = at_rest(trailed=OTHER)
    assert points.refusal_to_restore(GROUP) == refusals.NO_CHANGE
    machines.lay(POINT | OTHER)
    machines.run(1, 1000)
    assert points.refusal_to_restore(GROUP) == blames(refusals.UNDETECTED, 1)
    machines.lay(GROUP | OTHER)
    points.hold(DERAILER, 0, 0)
    assert points.refusal_to_restore(GROUP) == blames(refusals.LOCKED, 1)
    assert points.refusal_to_restore(OTHER) == 0
    points.hold(0, 0, 0)
    assert points.refusal_to_restore(GROUP) == 0
    points.restore(GROUP)
    assert (points.wanted, points.failed, points.trailed) == (GROUP, OTHER, OTHER)
    machines.lay(OTHER)
    points.restore(GROUP)
    points.restore(OTHER)
    assert (points.wanted, points.failed, points.trailed) == (OTHER, 0, 0)


def test_a_trailed_point_is_restored_under_a_route_that_it_suits_but_not_while_it_moves():
    machines, points = at_rest(diverging=GROUP, trailed=OTHER | POINT)
    points.hold(OTHER, 0, 0)
    assert points.refusal_to_restore(OTHER) == 0
    points.throw(GROUP, True)
    machines.run()
    assert points.refusal_to_restore(GROUP) == refusals.MOVING
    assert points.refusal_to_restore(OTHER) == 0
    points.restore(OTHER)
    assert points.wanted == 0
