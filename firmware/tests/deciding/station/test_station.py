from branik.apps.interlocking.numbering import named
from crossing_line.messages import HEALTHY
from doubles import raised
from interlocking import block_word, causes, events, messages, orders, words
from interlocking.route import STOPPED
from interlocking.station import NO_VOTE
from vital.causes import GATE_DROPPED
from yard import IDLE_INWARD, KEY, Yard


def permissive(yard):
    return [name for name, wire in yard.wires.items() if wire.joined == "series" and yard.is_on(name)]


def alone(yard, role, word, flip, steps=1):
    """One system reads a word differently."""
    for _ in range(steps):
        for system, partner in zip(yard.systems, reversed(yard.systems), strict=True):
            system.logic.inputs = list(yard.inputs)
            system.logic.inputs[word] ^= flip * (system is yard.systems[role])
            system.step(partner, 40)


def test_a_system_starts_with_every_output_off():
    yard = Yard(start=False)
    yard.restart()
    logic = yard.logic
    assert not any(
        [*logic.outputs, *logic.inputs, *logic.neighbours, logic.crossing, logic.vote, logic.cabinet]
    )
    assert not any([logic.healthy, logic.promises.wait_ms, logic.routes.held, logic.routes.calls])
    assert not logic.routes.wishes | logic.routes.entries
    logic.road.guards = [1, 1]
    yard.run(4)
    assert (yard.recorded(events.ROUTE), logic.signals.at_stop & 1, yard.crossing_order()) == ([], 1, 0)


def test_a_fault_leaves_stop_with_every_magnet_acting_and_no_point_moving():
    yard = Yard(systems=2)
    yard.do("set_route", "C1-W")
    yard.jammed = 2
    yard.do("throw_point", "2")
    assert {"healthy", "C1.green", "C1.short_1000", "C1.short_2000", "2.to_diverging"} <= set(
        permissive(yard)
    )
    assert yard.crossing_order() == 3
    yard.systems[1].alarms.report(GATE_DROPPED)
    yard.run(2)
    for system in yard.systems:
        outputs = system.logic.outputs
        assert (outputs[words.SERVICES] & words.HEALTHY, outputs[1:5]) == (0, [0] * 4)
    assert (permissive(yard), yard.is_on("C1.red"), yard.crossing_order()) == ([], True, 0)


def test_a_failed_pair_keeps_its_routes_until_trains_have_had_time_to_stop():
    yard = Yard()
    assert yard.refusal("reset_faults") == "no_change"
    yard.do("switch_on", "night")
    yard.do("set_route", "A-D1")
    yard.do("release_route", "A-D1")
    yard.systems[0].alarms.report(GATE_DROPPED)
    assert yard.refusal("reset_faults") == "no_change"
    yard.run()
    assert yard.refusal("reset_faults") == "fault_persists"
    yard.run(1, 9_959)
    assert (yard.refusal("reset_faults"), yard.is_set("A-D1")) == ("trains_may_run", True)
    yard.run(1, 1)
    assert yard.logic.refusal_to_reset() == 0
    yard.logic.points.failed = yard.logic.signals.banks[0].lost = 2
    yard.logic.reset()
    logic = yard.logic
    assert (yard.is_set("A-D1"), logic.points.failed, logic.signals.banks[0].lost) == (False, 0, 0)
    assert (logic.switches, logic.indications.unacknowledged) == (orders.GROUP_THROWING, 0)


def test_bars_trailed_points_and_the_wait_for_trains_outlast_a_power_cut():
    yard = Yard()
    yard.do("bar_section", "T2")
    yard.set("2.not_trailed", False)
    yard.do("set_route", "C1-W")
    barred = yard.logic.sections.barred
    yard.restart()
    assert (yard.logic.sections.barred, yard.logic.points.trailed, yard.logic.promises.wait_ms) == (
        barred,
        2,
        10_000,
    )


def test_what_is_kept_is_written_only_when_it_changes():
    yard = Yard()
    yard.systems[0].journal.set = None
    yard.run()
    assert yard.logic.promises.wait_ms == 0


def test_a_glitch_that_one_system_alone_sees_drops_the_signal_in_both_and_is_no_fault():
    for role in (0, 1):
        yard = Yard(systems=2)
        yard.do("set_route", "A-D1")
        alone(yard, role, words.CLEAR, yard.route("A-D1").path[2])
        assert not yard.is_on("A.lower_yellow")
        yard.run(60)
        number = yard.route("A-D1").number
        assert [system.logic.routes.each[number].state for system in yard.systems] == [STOPPED] * 2
        assert (yard.is_on("healthy"), yard.logic.signals.on_spare) == (True, 0)


def test_a_contact_or_a_lock_that_goes_on_differing_is_a_fault():
    yard = Yard(systems=2)
    alone(yard, 1, words.CABINET, words.SERVICE_KEY, 60)
    assert raised(yard.systems[0].alarms)[causes.INPUTS_DIFFER] == 3
    yard = Yard(systems=2)
    yard.route("2L-T2").enter(STOPPED)
    yard.run(60)
    assert causes.STATES_DIFFER in raised(yard.systems[0].alarms) | raised(yard.systems[1].alarms)
    assert not yard.is_on("healthy")


def test_a_failure_that_one_system_latches_reaches_the_other_at_once():
    yard = Yard(systems=2)
    a, b = (system.logic for system in yard.systems)
    b.points.failed, b.signals.banks[1].on_spare, b.blocks[1].irregular = 1, 2, block_word.IRREGULAR
    yard.run(4)
    assert (a.points.failed, a.signals.banks[1].on_spare, a.blocks[1].irregular) == (
        1,
        2,
        block_word.IRREGULAR,
    )
    yard.do("reactivate_point", "1")
    assert a.points.failed == b.points.failed == 0


def test_b_flashes_in_step_with_a():
    yard = Yard(systems=2)
    yard.logic.signals.keep_time(200)
    seen = []
    for _ in range(4):
        yard.run(1, 240)
        seen.append([system.logic.signals.flash for system in yard.systems])
    assert sorted(seen) == [[False] * 2] * 2 + [[True] * 2] * 2


def test_a_neighbour_counts_only_while_both_systems_hear_it():
    yard = Yard()
    for links, heard in ((0, [0, 0]), (1, [IDLE_INWARD, 0]), (2, [0, IDLE_INWARD])):
        yard.logic.step(True, links << messages.LINKS_AT, -1, 40)
        assert [block.heard for block in yard.logic.blocks] == heard
    yard.neighbours[0] = block_word.INWARD
    yard.run()
    assert yard.logic.vote >> messages.LINKS_AT & 3 == 2


def test_losing_the_partner_logs_out_and_a_lockout_ends():
    yard = Yard()
    for _ in range(3):
        yard.give("operator", "log_in", key=[1, 2, 3])
    yard.logic.step(False, NO_VOTE, -1, 30_000)
    assert yard.logic.operators.logged_in == 0
    assert yard.give("operator", "log_in", key=KEY).reason == "no_partner"


def test_a_alone_offers_to_grant_a_direction_and_at_most_once_a_second():
    lines = [line.model_copy(update={"one_dispatcher": True}) for line in Yard(start=False).station.line]
    yard = Yard(systems=2, line=lines)
    offers = []
    for system in yard.systems:
        system.logic.handshake.offer = lambda order, proof, own=system: offers.append(own is yard.systems[0])
    yard.neighbours[1] |= block_word.REQUEST
    for elapsed_ms, count in ((0, 1), (999, 1), (1, 2)):
        yard.run(1, elapsed_ms)
        assert offers == [True] * count
    for system in yard.systems:
        del system.logic.handshake.offer
    yard.run(1, 1000)
    yard.run(3)
    assert [system.logic.blocks[1].direction for system in yard.systems] == [block_word.INWARD] * 2


def test_each_failure_shows_in_its_group_and_sounds_the_horn_until_acknowledged():
    yard = Yard()
    yard.crossing = HEALTHY
    yard.run()
    logic, shown = yard.logic, yard.logic.indications
    shown.unacknowledged = 0
    yard.run()
    assert (yard.is_on("horn"), yard.is_on("disturbance"), yard.is_on("start_generator")) == (False,) * 3
    yard.records.clear()
    logic.points.trailed, logic.points.failed = 1, 2
    logic.signals.banks[0].on_spare, logic.signals.banks[0].lost = 0x2, 0x20
    logic.blocks[1].irregular = block_word.IRREGULAR
    yard.neighbours[0] = yard.crossing = 0
    yard.set("mains", False)
    yard.occupy("LW", "T1")
    assert dict(yard.recorded(events.FAILURES)) == {
        causes.POINT_TRAILED: 1,
        causes.POINT_FAILED: 2,
        causes.FILAMENT_FAILED: 1,
        causes.LAMP_LOST: 2,
        causes.SECTION_FAILED: yard.route("A-D1").path[3],
        causes.NEIGHBOUR_LOST: 1,
        causes.BLOCK_IRREGULAR: 3,
        causes.CROSSING_FAILED: 1,
        causes.MAINS_LOST: 1,
    }
    assert (yard.is_on("horn"), yard.is_on("disturbance"), yard.is_on("start_generator")) == (True,) * 3
    yard.do("acknowledge", "point")
    assert named(yard.numbers.groups, shown.unacknowledged) == [
        "interface",
        "signal",
        "section",
        "power",
        "crossing",
    ]


def test_a_disturbance_alone_lights_its_lamp_and_a_failed_pair_misses_no_neighbour():
    yard = Yard(start=False)
    assert causes.NEIGHBOUR_LOST not in raised(yard.systems[0].alarms)
    yard = Yard()
    yard.crossing = HEALTHY
    yard.set("insulation_good", False)
    yard.run()
    assert (yard.is_on("disturbance"), yard.logic.indications.faults) == (True, 0)


def test_a_train_with_no_entry_and_a_neighbour_that_asks_each_call_the_operator():
    yard = Yard()
    shown = yard.logic.indications

    def calls():
        yard.run()
        calling, shown.unacknowledged = shown.unacknowledged, 0
        return "traffic" in named(yard.numbers.groups, calling)

    yard.do("set_route", "B-C1")
    yard.set("E.no_train", False)
    assert not calls()
    yard.set("W.no_train", False)
    assert [calls(), calls()] == [True, False]
    for line in (0, 1):
        yard.neighbours[line] |= block_word.REQUEST
        assert calls()
    yard.route("B-C1").free()
    assert calls()


def test_points_are_thrown_one_at_a_time_only_without_mains_and_generator():
    for mains, generator, running in ((True, False, 3), (False, True, 3), (False, False, 1)):
        yard = Yard()
        yard.set("mains", mains)
        yard.set("generator_runs", generator)
        yard.jammed = 7
        yard.do("set_route", "A-D2")
        assert yard.logic.outputs[words.TO_STRAIGHT : words.SHORT_1000] == [0, running]


def test_a_failed_pair_gives_out_no_key_of_a_hand_point():
    yard = Yard(start=False)
    yard.logic.points.hand = 2
    yard.run()
    assert yard.logic.outputs[words.TO_DIVERGING] == 0


def test_of_two_orders_that_are_given_at_once_a_has_its_way():
    yard = Yard(systems=2)
    for section, system in enumerate(yard.systems):
        assert (
            system.logic.handshake.offer(orders.packed(orders.PLAIN, 0, orders.BAR_SECTION, section), 0) == 0
        )
    yard.run(4)
    assert [system.logic.sections.barred for system in yard.systems] == [1, 1]


def test_an_order_that_a_power_cut_interrupts_is_not_answered_and_changes_nothing():
    yard = Yard(systems=2)
    yard.cycle = yard.restart
    assert (yard.refusal("bar_section", "T1"), yard.logic.sections.barred) == ("no_answer", 0)


def test_both_systems_hold_a_released_route_for_what_one_alone_has_seen():
    yard = Yard(systems=2)
    yard.do("set_route", "A-D1")
    yard.do("release_route", "A-D1")
    for _ in range(2):
        yard.run(50)
        alone(yard, 1, *yard.places["EA.clear"])
    yard.run(245)
    assert all(system.logic.routes.held for system in yard.systems)
    yard.run(15)
    assert not any(system.logic.routes.held or system.alarms.first_fault for system in yard.systems)


def test_a_train_that_moves_just_as_a_timed_release_ends_never_makes_the_systems_differ():
    held = set()
    for cycles in range(8):
        yard = Yard(systems=2)
        yard.do("set_route", "A-D1")
        yard.do("release_route", "A-D1")
        yard.run(1, yard.route("A-D1").left_ms - 160)
        yard.run(cycles)
        alone(yard, cycles % 2, *yard.places["EA.clear"])
        yard.occupy("EA")
        yard.run(5)
        one, other = (system.logic.routes.held for system in yard.systems)
        assert one == other
        held.add(bool(one))
    assert held == {False, True}
