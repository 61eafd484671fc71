"""The station panel's two systems: its lamps, alarm, buttons and signals."""

import pytest

from branik.device import wiring
from crossing import keys
from crossing_line import messages
from doubles import Journal, raised
from panel import causes, events
from panel.buttons import BUTTONS
from panel.lamps import ALARM, DISTURBANCE, FAULT, HEALTHY, LINK_LOST, RESET_ALLOWED, STUCK_BUTTON
from panel.panel import NO_WORD, Panel
from vital.alarms import Alarms

BUTTON = {name.decode(): 1 << number for number, name in enumerate(BUTTONS) if name}
GOOD = messages.HEALTHY | messages.BARRIERS_UP
FITTED = 0b1000_0101


class System:
    def __init__(self):
        self.journal = Journal()
        self.alarms = Alarms(self.journal, (causes.INDICATOR_DARK, causes.BUTTON_STUCK))
        self.panel = Panel({"signals": FITTED}, self.alarms, self.journal)
        self.report, self.sections, self.buttons, self.selector, self.page = GOOD, 0, 0, 0, NO_WORD
        self.contacts = {"stop": 255, "proceed": 0, "may_wait": 255, "asks": 0, "occupied": 0}


class Desk:
    def __init__(self):
        self.systems = self.a, self.b = System(), System()
        self.good_lamps = 3
        self.run(5)
        self.press("silence")
        for system in self.systems:
            system.journal.records.clear()
            system.journal.counters.clear()

    def set(self, **values):
        for system in self.systems:
            for name, value in values.items():
                (system.contacts if name in system.contacts else vars(system))[name] = value

    def run(self, cycles=1, elapsed_ms=20):
        for _ in range(cycles):
            for own, partner in (self.systems, self.systems[::-1]):
                panel = own.panel
                own.alarms.step(elapsed_ms)
                panel.signals.sense(**own.contacts)
                panel.buttons.sense(own.buttons, own.selector)
                panel.lamps.watch(panel.lamps.lit >> 1 & self.good_lamps)
                panel.watch(partner.panel.vote, partner.page, elapsed_ms)
                healthy = not own.alarms.faults and not partner.alarms.faults
                disturbed = own.alarms.disturbances > 0
                panel.decide(healthy, disturbed, partner.panel.vote, own.report, own.sections, elapsed_ms)
                own.page = panel.next_page()
        return self.a.panel.lamps.lit

    def press(self, name, selector=0):
        """Gives the page that each system then sends."""
        self.set(buttons=BUTTON[name], selector=selector)
        self.run(4)
        sent = [system.panel.command for system in self.systems]
        self.set(buttons=0)
        self.run(4)
        return sent

    def released(self):
        return self.a.panel.signals.released


def page(command, selected=keys.ALL):
    return command + 1 << messages.COMMAND_AT | selected << messages.SELECTED_AT


def test_at_power_up_it_shows_and_says_nothing():
    system = System()
    panel = system.panel
    assert (panel.vote, panel.command, panel.lamps.lit, panel.lamps.sections) == (0, 0, 0, 0)
    assert (panel.signals.order, panel.signals.released, panel.signals.pages) == (0, 0, [0, 0])
    assert (panel.buttons.command, panel.buttons.silences, panel.buttons.stuck) == (0, False, 0)
    panel.watch(NO_WORD, NO_WORD, 1000)
    panel.decide(True, False, 0, messages.DISTURBED, 0, 20)
    assert (panel.lamps.lit, panel.signals.order, system.journal.counters) == (FAULT | DISTURBANCE, 0, {})
    assert system.journal.records == [(events.CROSSING, True, messages.DISTURBED, 0)]


@pytest.mark.parametrize(
    ("report", "lamps", "counters"),
    [
        (GOOD | messages.DISTURBED, HEALTHY | DISTURBANCE, {events.CROSSING_DISTURBANCE_COUNTER: 1}),
        (0, FAULT, {events.CROSSING_FAULT_COUNTER: 1}),
        (messages.RESET_ALLOWED, FAULT | RESET_ALLOWED, {events.CROSSING_FAULT_COUNTER: 1}),
        (NO_WORD, LINK_LOST, {}),
    ],
)
def test_a_new_trouble_sounds_until_silenced_and_its_lamp_stays_until_it_has_gone(report, lamps, counters):
    desk = Desk()
    assert desk.run() == HEALTHY
    desk.set(report=report)
    assert desk.run(30) == lamps | ALARM
    assert desk.a.journal.counters == counters
    desk.press("silence")
    assert desk.run() == lamps
    desk.set(report=GOOD)
    assert desk.run() == HEALTHY
    desk.set(report=report)
    desk.run()
    desk.set(report=GOOD)
    assert desk.run() == HEALTHY | ALARM, "a trouble that has passed must still be noticed"


def test_a_second_disturbance_sounds_again_but_one_that_outlasts_a_lost_link_is_counted_once():
    desk = Desk()
    for report in (GOOD | messages.DISTURBED | news << messages.NEWS_AT for news in (1, 2, 0, 3)):
        desk.set(report=report)
        assert desk.run() & ALARM
        desk.press("silence")
    desk.set(report=NO_WORD)
    desk.press("silence")
    desk.set(report=report)
    assert desk.run() == HEALTHY | DISTURBANCE
    assert desk.a.journal.counters[events.CROSSING_DISTURBANCE_COUNTER] == 1


def test_the_crossings_state_is_journalled_as_it_changes():
    desk = Desk()
    blocked = GOOD | messages.CHARGER_LOST | 0x81 << messages.BLOCKED_AT
    for report in (
        blocked,
        blocked | 255 << messages.RELEASED_AT | 1 << messages.NEWS_AT,
        NO_WORD,
        NO_WORD,
        0,
    ):
        desk.set(report=report)
        desk.run()
    assert desk.a.journal.of(events.CROSSING) == [
        (True, GOOD | messages.CHARGER_LOST, 0x81),
        (False, 0, 0),
        (True, 0, 0),
    ]


@pytest.mark.parametrize("system", "ab")
def test_its_own_fault_shows_as_a_fault_and_allows_no_reset(system):
    desk = Desk()
    desk.set(report=GOOD | messages.RESET_ALLOWED)
    getattr(desk, system).alarms.report(causes.INPUTS_DIFFER)
    assert desk.run() == FAULT | ALARM
    assert desk.press("switch_off") == [0, 0]
    desk.run(10)
    desk.press("reset_panel")
    desk.press("silence")
    assert desk.run() == HEALTHY | RESET_ALLOWED


def test_a_section_that_is_not_clear_is_lit_a_disturbed_one_flashes_and_without_a_link_none():
    desk = Desk()
    desk.set(sections=0x803 << messages.OCCUPIED_SECTIONS_AT | 0x802 << messages.DISTURBED_SECTIONS_AT)
    shown = []
    for elapsed_ms in (239, 1, 499, 1, 499, 1):  # 260 ms have passed
        desk.run(1, elapsed_ms)
        shown.append(desk.a.panel.lamps.sections)
    assert shown == [0x803, 1, 1, 0x803, 0x803, 1]
    desk.set(report=NO_WORD)
    desk.run()
    assert desk.a.panel.lamps.sections == 0


@pytest.mark.parametrize(
    ("name", "lamp", "number"), [("test_disturbance", DISTURBANCE, 0), ("test_fault", FAULT, 1)]
)
def test_a_test_button_lights_its_lamp_and_a_dark_one_is_reported_until_it_is_seen_lit(name, lamp, number):
    desk = Desk()
    desk.set(buttons=BUTTON[name])
    assert desk.run(10) == HEALTHY | lamp
    desk.good_lamps = 2 - number
    assert desk.run(3) == HEALTHY | lamp
    assert desk.run() == HEALTHY | lamp | DISTURBANCE | ALARM
    desk.set(buttons=0)
    desk.run(40)
    assert raised(desk.a.alarms) == {causes.INDICATOR_DARK: number}
    desk.press("silence")
    assert not desk.run() & ALARM
    desk.good_lamps = 3
    desk.press(name)
    desk.run(20)
    assert raised(desk.a.alarms) == {}


@pytest.mark.parametrize(
    ("name", "sent"),
    [
        ("switch_on", page(keys.SWITCH_ON)),
        ("switch_off", page(keys.SWITCH_OFF)),
        ("prolong", page(messages.PROLONG)),
        ("arm", page(keys.ARM_FORCED_RESET)),
        ("block", page(keys.BLOCK, 18)),
        ("unblock", page(keys.UNBLOCK, 18)),
        ("basic_state", page(keys.BASIC_STATE)),
        ("silence", 0),
        ("reset_panel", 0),
    ],
)
def test_each_button_sends_its_command_and_is_journalled_and_counted(name, sent):
    desk, number = Desk(), BUTTONS.index(name.encode())
    assert desk.press(name, 18) == [sent, sent]
    selected = 18 if "block" in name else keys.ALL
    assert desk.b.journal.of(events.BUTTON) == [(number, selected - 1, True)]
    assert desk.b.journal.counters == {events.BUTTON_COUNTERS + number: 1}


def test_a_command_is_offered_for_300_ms_and_no_longer_than_both_hear_the_crossing():
    desk = Desk()
    desk.press("switch_on")
    desk.run(1, 199)
    assert desk.a.panel.buttons.command == page(keys.SWITCH_ON)
    desk.run(1, 1)
    assert desk.a.panel.buttons.command == 0
    desk.press("switch_on")
    desk.b.report = NO_WORD
    desk.run(2)
    assert (desk.a.panel.buttons.command, desk.b.panel.buttons.command) == (0, 0)
    assert desk.press("block") == [0, 0]
    assert (
        desk.a.journal.of(events.BUTTON)[-1]
        == desk.b.journal.of(events.BUTTON)[-1]
        == (keys.BLOCK, -1, False)
    )
    assert events.BUTTON_COUNTERS + keys.BLOCK not in desk.a.journal.counters


@pytest.mark.parametrize("name", ["switch_on", "test_disturbance"])
def test_a_button_that_one_system_alone_reads_sends_nothing_and_is_a_fault(name):
    desk = Desk()
    desk.a.buttons = BUTTON[name]
    for _ in range(14):
        desk.run()
        assert (desk.a.panel.command, desk.b.panel.command) == (0, 0)
    assert raised(desk.a.alarms) == raised(desk.b.alarms) == {causes.INPUTS_DIFFER: 0}
    desk.press("reset_panel")
    assert desk.a.journal.of(events.BUTTON)[-1][::2] == (2, False)


def test_the_spare_line_among_the_buttons_does_nothing():
    desk = Desk()
    desk.set(buttons=1 << 6)
    desk.run(10)
    assert desk.a.journal.records == []


def test_a_button_that_stays_down_for_ten_seconds_is_reported_and_the_others_still_work():
    desk = Desk()
    desk.run(1, 9000)
    desk.set(buttons=BUTTON["unblock"] | BUTTON["service"])
    desk.run(3)
    assert desk.run(2, 4999) == desk.run(1, 1) == HEALTHY
    assert desk.run(1, 1) & STUCK_BUTTON
    assert raised(desk.a.alarms) == {causes.BUTTON_STUCK: keys.UNBLOCK}
    desk.run(1, 6000)
    desk.set(buttons=BUTTON["unblock"] | BUTTON["switch_on"])
    desk.run(4)
    assert desk.a.panel.command == page(keys.SWITCH_ON)
    desk.run(1, 9979)
    assert desk.a.panel.buttons.stuck == BUTTON["unblock"]
    desk.set(buttons=BUTTON["switch_on"])
    desk.run(3)
    assert desk.a.panel.buttons.stuck == BUTTON["switch_on"]
    desk.set(buttons=0)
    assert not desk.run(3) & STUCK_BUTTON


@pytest.mark.parametrize(
    ("contacts", "at_stop"),
    [({}, FITTED), ({"stop": 254}, FITTED - 1), ({"proceed": 4}, FITTED - 4), ({"may_wait": 127}, 5)],
)
def test_a_signal_is_at_stop_only_if_all_three_of_its_contacts_say_so(contacts, at_stop):
    desk = Desk()
    desk.set(**contacts, asks=0x7F, occupied=0xFE)
    desk.run()
    told = at_stop << messages.AT_STOP_AT | 5 << messages.ASKS_AT | 0x84 << messages.OCCUPIED_AT
    assert desk.a.panel.signals.order == told
    assert desk.a.journal.of(events.SIGNALS) == [(5, 0, at_stop)]


@pytest.mark.parametrize("level", [0, 0x80])
def test_stop_and_proceed_contacts_that_agree_for_300_ms_are_a_fault_which_the_crossing_hears(level):
    desk = Desk()
    for _ in range(2):  # a change-over starts the time anew
        desk.set(stop=5, proceed=0x80, asks=1)
        desk.run()
        desk.set(stop=5 | level, proceed=level)
        desk.run()
        assert desk.run(1, 299) == HEALTHY
    desk.run(1, 1)
    assert (raised(desk.a.alarms), desk.a.panel.signals.order) == (
        {causes.SIGNAL_CONTACTS: 7},
        messages.CONTACTS_AGREE | messages.HOLDS_ONLY | 1 << messages.ASKS_AT,
    )


def releasing():
    desk = Desk()
    desk.set(asks=0x85, report=GOOD | 0x83 << messages.RELEASED_AT)
    desk.run()
    desk.run(1, 599)
    assert desk.released() == 0, "it may be the answer to an earlier request"
    desk.run(1, 1)
    assert desk.released() == 0x81
    assert desk.a.journal.of(events.SIGNALS) == [(0x85, 0, FITTED), (0x85, 0x81, FITTED)]
    return desk


@pytest.mark.parametrize(
    "change", [{"asks": 4}, {"report": GOOD}, {"report": NO_WORD}, {"report": 255 << messages.RELEASED_AT}]
)
def test_a_release_needs_a_lasting_request_and_the_word_of_a_healthy_crossing(change):
    desk = releasing()
    desk.set(**change)
    desk.run()
    assert desk.released() == 0


def test_a_panel_in_a_fault_releases_nothing_and_tells_the_crossing_only_of_its_routes():
    desk = releasing()
    desk.b.alarms.report(causes.INPUTS_DIFFER)
    desk.run()
    assert (desk.released(), desk.a.panel.signals.order) == (
        0,
        messages.HOLDS_ONLY | FITTED << messages.ASKS_AT,
    )
    assert desk.a.journal.of(events.SIGNALS)[-1] == (0, 0, FITTED)


@pytest.mark.parametrize("line", [0, 1, 7])
@pytest.mark.parametrize("contact", ["stop", "proceed", "may_wait", "asks", "occupied"])
def test_a_fitted_signals_contact_that_the_systems_read_differently_is_a_fault(contact, line):
    desk = Desk()
    desk.b.contacts[contact] ^= 1 << line
    desk.run(12)
    assert raised(desk.a.alarms) == ({causes.INPUTS_DIFFER: 0} if FITTED >> line & 1 else {})


def test_the_page_has_every_contact_in_a_place_of_its_own():
    signals = System().panel.signals
    signals.sense(0x81, 0x84, 0x05, 0x80, 0x01)
    assert signals.pages == [0x05_84_81, 0x01_80]


def test_each_lamps_bit_is_its_line_on_the_board():
    lines = wiring.system("panel").lines("outputs")
    names = ("healthy", "disturbance", "fault", "link_lost", "stuck_button", "reset_allowed")
    bits = [1 << lines[name] - 1 for name in (*(f"lamp.{name}" for name in names), "alarm")]
    assert bits == [HEALTHY, DISTURBANCE, FAULT, LINK_LOST, STUCK_BUTTON, RESET_ALLOWED, ALARM]


def test_no_other_button_lights_a_lamp_that_is_tested():
    desk = Desk()
    desk.set(buttons=BUTTON["switch_on"])
    assert desk.run(5) == HEALTHY


def test_a_signal_that_leaves_stop_is_journalled_and_so_is_a_crossing_that_is_not_heard_from_the_start():
    desk = Desk()
    desk.set(may_wait=0xFE)
    desk.run()
    assert desk.a.journal.of(events.SIGNALS) == [(0, 0, FITTED - 1)]
    for report, recorded in ((NO_WORD, (False, 0, 0)), (1, (True, 1, 0)), (2, (True, 2, 0))):
        system = System()
        system.panel.decide(True, False, 0, report, 0, 20)
        assert system.journal.records == [(events.CROSSING, *recorded)]
    system.panel.decide(True, False, 0, NO_WORD, 0, 20)
    assert system.journal.records[-1] == (events.CROSSING, False, 0, 0)


def test_a_crossing_that_restarts_with_nothing_to_say_sounds_the_alarm():
    desk = Desk()
    desk.set(report=1 << messages.NEWS_AT)
    desk.press("silence")
    desk.set(report=0)
    assert desk.run() == FAULT | ALARM


def test_contacts_that_agree_from_power_up_get_their_300_ms():
    system = System()
    system.panel.signals.sense(0, 0, 0, 0, 0)
    for elapsed_ms, faults in ((20, 0), (299, 0), (1, 1)):
        system.panel.signals.watch(elapsed_ms)
        assert system.alarms.faults == faults
    assert raised(system.alarms) == {causes.SIGNAL_CONTACTS: 0}
