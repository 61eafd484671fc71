"""The console and the journal of a running pair."""

import random

import pytest

from branik.apps.crossing.bench.plan import Step
from branik.device.console_client import Refused
from branik.device.rig_client import output_line
from branik.device.table import CYCLE_MS
from branik.diagnostics.journal.about import describe
from branik.diagnostics.journal.download import download
from branik.diagnostics.journal.entries import entries
from branik.diagnostics.journal.saved import Journal
from plays import RAILCAR, SYSTEMS, command, fault, stays_healthy, train

# What a host sends ten times a second, given what the board has just said.
ABUSES = {
    "ctrl_c": lambda said, chance: b"\x03\x03\x04\x01\x02\r",
    "binary_junk": lambda said, chance: chance.randbytes(100),
    "endless_line": lambda said, chance: b"switch_on " * 10,
    "modem_probes": lambda said, chance: b"AT\r\nATE0\r+++AT+GCAP\r\n\x7e\x00\x78\xf0\x7e\r",
    "own_output": lambda said, chance: said or chance.choice((b"help\r", b"help json\r")),
    "stalled_reader": lambda said, chance: b"help\r" * (chance.random() < 0.1),
}


def marks(pair):
    """Each journal's newest record."""
    return {system: download(pair.session.console(system), newest=1) for system in SYSTEMS}


def recorded_since(pair, marked):
    first = {system: journal.next_sequence for system, journal in marked.items()}
    for system, journal in marked.items():
        client = pair.session.console(system)
        describe(client, download(client, journal))
    return [entry for entry in entries(marked) if entry.sequence >= first[entry.system]]


def of_kind(merged, system, kind):
    return [entry for entry in merged if (entry.system, entry.kind) == (system, kind)]


def turn_service_key(session):
    session.add([Step(0, output_line("key.service"), True)], session.now_s + 0.1)
    session.run_for(0.3)


def vital_signs(session, system):
    client = session.console(system)
    return client.fields("clock") | client.fields("cycle") | client.fields("console")


@pytest.mark.parametrize(
    "abuses", [("ctrl_c", "binary_junk"), ("endless_line", "modem_probes"), ("own_output", "stalled_reader")]
)
def test_nothing_that_a_host_does_by_accident_changes_the_cycle(pair, abuses):
    session = pair.start(6, train=[train(160, start_m=-200)])
    if pair.is_kit:
        session.leave_consoles()  # with no CAN adapter it would ask them too
    turn_service_key(session)  # so that a line taken for a command would be carried out
    before = {system: vital_signs(session, system) for system in SYSTEMS}
    marked, chance = marks(pair), random.Random(1)
    saboteur = session.bench.saboteur
    if "stalled_reader" in abuses and saboteur:  # a simulated port has no USB buffer that fills by itself
        session.sabotage(session.now_s + 0.05, "console_unread", "B", True)
        session.sabotage(5, "console_unread", "B", False)
        session.run_for(0.1)
    while session.now_s < 5:
        for system, abuse in zip(SYSTEMS, abuses, strict=True):
            port = session.port(system)
            waiting = 0 if abuse == "stalled_reader" else port.in_waiting
            port.write(ABUSES[abuse](port.read(waiting) if waiting else b"", chance))
        session.run_for(0.1)
    for system in SYSTEMS:
        session.port(system).write(b"\r")
    result = pair.finish()
    assert result.value_at("barriers", 4.5) == "down"
    assert stays_healthy(result)
    for system, abuse in zip(SYSTEMS, abuses, strict=True):
        then, now = before[system], vital_signs(session, system)
        assert now["boot"] == then["boot"]
        assert now["longest_gap_ms"] <= max(then["longest_gap_ms"], CYCLE_MS + 2)
        assert now["worst_work_ms"] <= max(then["worst_work_ms"], CYCLE_MS / 2)
        noticed = {"own_output": "echoes_ignored", "stalled_reader": "stalled_cycles"}.get(abuse, "refusals")
        assert now[noticed] > then[noticed] or (abuse == "stalled_reader" and not saboteur)
    kinds = {entry.kind for entry in recorded_since(pair, marked)}
    assert "train" in kinds
    assert not kinds & {"command", "fault", "disturbance", "clock_set", "maintenance"}


def test_without_the_service_key_nothing_typed_weakens_protection(pair):
    session = pair.start(1, fault=[fault("head_open", "1.P1.H", 0, 0.5)], command=[command("switch_on", 0)])
    session.run_until(2.5)

    def protection():
        reports = [
            pair.ask(system, report) for system in SYSTEMS for report in ("status", "sections", "faults")
        ]
        return reports, {name: level for name, level in session.wires.levels.items() if "lamp." not in name}

    before = protection()
    assert not before[1]["healthy.A"]
    for system in SYSTEMS:
        client = session.console(system)
        needs_key = set()
        for name in [row["command"] for row in client.ask("help") if not row["report"]]:
            for arguments in ("", " all", " 0"):
                try:
                    client.do(name + arguments)
                except Refused as refusal:
                    needs_key |= {name} if "service key" in str(refusal) else set()
                session.run_for(0.1 if name == "switch_on" else 0)
        assert needs_key >= {"switch_off", "reset_faults", "reset_section_forced", "maintenance"}
    session.run_for(1)
    assert protection() == before


def test_the_road_can_be_closed_from_a_console_with_no_key(pair):
    session = pair.start(1)
    session.console("B").do("switch_on")
    assert session.wait_for(lambda: session.wires.levels["barrier.1.down"], 3)
    assert session.wires.levels["healthy.A"]


def test_typed_commands_take_a_sections_a_tracks_or_an_approachs_name(pair):
    session = pair.start(1)
    turn_service_key(session)
    marked = marks(pair)
    for line in ("block 1", "unblock 1.RIGHT", "reset_section 1.b"):
        session.console("A").do(line)
        session.run_for(0.2)
    with pytest.raises(Refused, match="give one name"):
        session.console("A").do("block 1.B")
    assert [row["blocked"] for row in pair.ask("B", "approaches")] == [True, False]
    told = [
        entry.text for entry in recorded_since(pair, marked) if (entry.system, entry.kind) == ("B", "command")
    ]
    assert told == [
        f"{what} by partner: done" for what in ("block 1", "unblock 1.right", "reset_section 1.B")
    ]


def test_with_the_service_key_typed_commands_reach_both_systems_and_their_journals(pair):
    session = pair.start(
        1, fault=[fault("head_short", "1.P4.L", 0.6, 1.2)], command=[command("reset_faults", 0.9)]
    )
    marked = marks(pair)
    session.run_until(1.4)
    turn_service_key(session)
    for line in ("arm_forced_reset 2", "reset_section_forced 2", "reset_faults"):
        session.console("B").do(line)
        session.run_for(0.4)
    assert session.wires.levels["healthy.A"]
    assert session.wires.levels["healthy.B"]
    merged = recorded_since(pair, marked)
    for system, source in (("A", "partner"), ("B", "console")):
        kinds = ("fault", "cleared", "command", "relay")
        story = [entry.text for entry in merged if entry.system == system and entry.kind in kinds]
        assert sorted(story[:2]) == ["fault head_short, head 1.P4.L", "fault relay dropped"]
        assert story[2:] == [
            "reset_faults by key: refused",
            f"arm_forced_reset 1.C by {source}: done",
            f"reset_section_forced 1.C by {source}: done",
            "section_disturbed cleared",
            "head_short cleared",
            f"reset_faults by {source}: done",
            "fault relay energised: healthy",
        ]


@pytest.mark.parametrize(
    ("speed_kmh", "approach", "verdict", "flags"),
    [(160, "1.left", "pass", ()), (-200, "1.right", "fail", ("short_warning",))],
)
def test_the_journal_holds_a_train_as_the_rig_saw_it(pair, speed_kmh, approach, verdict, flags):
    pair.start(4.5, train=[train(speed_kmh)])
    marked = marks(pair)
    warning_s = 150 / abs(speed_kmh) * 3.6 - pair.finish(verdict).first("warning", True)
    merged = recorded_since(pair, marked)
    for system in SYSTEMS:
        (entry,) = of_kind(merged, system, "train")
        assert (entry.subject, entry.flags) == (approach, flags)
        assert entry.values == {
            "direction": 1 if speed_kmh > 0 else -1,
            "axles": len(RAILCAR),
            "speed_kmh": pytest.approx(abs(speed_kmh), rel=0.03),
            "warning_s": pytest.approx(warning_s, abs=0.08),
        }
        phases = [entry.values["phase"] for entry in of_kind(merged, system, "phase")]
        assert phases[:3] == ["pre_ring", "lowering", "closed"]


@pytest.mark.parametrize(
    ("kind", "until_s", "reason"), [("power_off", 1, "power_on"), ("hang", 0.7, "watchdog")]
)
def test_a_restart_is_recorded_with_its_true_reason_and_loses_nothing(pair, kind, until_s, reason):
    if kind == "hang" and pair.bench_name not in ("virtual", "emulated"):
        reason = "run_pin"  # a real rig stops a board by holding it in reset
    pair.needs("fram")
    session = pair.start(1)
    earlier = download(session.console("B"), newest=20)
    counters = pair.ask("B", "counters")
    line = output_line(f"{kind}.B")
    session.add([Step(0, line, True), Step(until_s, line, False)], session.now_s + 0.1)
    session.run_for(1.5)
    assert session.wait_for(lambda: session.traffic.first_cause["B"] == "restart", 10)
    client = session.console("B")
    later = download(client, Journal(earlier.records[:1]))
    assert later.records[: len(earlier.records)] == earlier.records
    assert not later.damaged
    now = {row["counter"]: row["count"] for row in client.ask("counters")}
    assert now["forced_resets"] > 0
    assert all(now[row["counter"]] >= row["count"] for row in counters)
    (started,) = [entry for entry in entries({"B": later})[len(earlier.records) :] if entry.kind == "started"]
    assert (started.subject, started.boot) == (reason, earlier.records[-1].boot + 1)
