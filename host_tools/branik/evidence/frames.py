"""Mutilated frames offered to a working link: none may count as the partner's fresh word."""

import platform
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from branik.device.table import CYCLE_MS
from branik.evidence.own_firmware import Edit, own_firmware
from branik.evidence.part import Finding, Job, Section, Settings, Table

Frame = tuple[int, bytes]  # the identifier and the data

_FRAMES_A_JOB = 100_000
_CODE_BITS = 24
_OLDEST_ECHO_CYCLES = 7
_COUNTS = 1 << 24


@dataclass
class Tally:
    offered: Counter[str] = field(default_factory=Counter)
    accepted: Counter[str] = field(default_factory=Counter)
    sound: int = 0
    findings: list[Finding] = field(default_factory=list)


class _Exchange:
    """Two links that talk as a pair does. B hears each mutilated frame just before A's sound one."""

    def __init__(self, chance: random.Random, edit: Edit | None) -> None:
        firmware = own_firmware(edit)
        self._chance = chance
        self._link_class, self._no_page = firmware["vital.link"].Link, firmware["vital.link"].NO_PAGE
        self._messages = firmware["vital.messages"]
        self._key = chance.getrandbits(24)
        starts = chance.choice([chance.getrandbits(24), _COUNTS - 50]), chance.getrandbits(24)
        self.a, self.b = (self._link_class(role, self._key, starts[role]) for role in (0, 1))
        self._heard: list[Frame] = []
        self._own: list[Frame] = []
        self.kinds: dict[str, Callable[[Frame], Frame]] = {
            "1 to 5 bits flipped": lambda frame: self._flip(frame, chance.randint(1, 5)),
            "6 to 32 bits flipped": lambda frame: self._flip(frame, chance.randint(6, 32)),
            "a burst of up to 32 bits": self._burst,
            "two bytes swapped": self._swap,
            "spliced with an earlier frame": self._splice,
            "random data": lambda frame: (frame[0], chance.randbytes(8)),
            "another identifier": lambda frame: (frame[0] ^ chance.choice([1, 2, 16, 17, 18]), frame[1]),
            "replayed": lambda _: self._heard[-min(1 + int(2 ** chance.uniform(0, 12)), len(self._heard))],
            "an old echo": lambda _: self._forge(
                echo_age=_OLDEST_ECHO_CYCLES + int(2 ** chance.uniform(0, 23))
            ),
            "another key": lambda _: self._forge(key=self._key ^ chance.randrange(1, _COUNTS)),
            "the receiver's own role": lambda frame: (frame[0], self._forge(role=1)[1]),
            "the receiver's own frame": lambda frame: (frame[0], chance.choice(self._own[-4:])[1]),
        }
        for _ in range(4):
            self.cycle()

    def cycle(self, before_each: Callable[[Frame], None] = lambda _: None) -> bool:
        """Whether both of A's sound frames were taken."""
        self.b.begin_cycle(CYCLE_MS)
        for frame in self._send(self.a):
            before_each(frame)
            for bus in (0, 1):
                self.b.accept(bus, *frame)
            self._heard.append(frame)
        was_taken = self.b.vote_is_new and self.b.page != self._no_page
        self.b.judge(CYCLE_MS)
        self.a.begin_cycle(CYCLE_MS)
        self._own += self._send(self.b)
        for frame in self._own[-2:]:
            self.a.accept(0, *frame)
        self.a.judge(CYCLE_MS)
        return bool(was_taken)

    def is_taken(self, frame: Frame) -> bool:
        """Whether it changes anything in the receiver, besides a tally."""
        before = self._state()
        self.b.accept(self._chance.getrandbits(1), *frame)
        return self._state() != before

    def _state(self) -> list[object]:
        values = vars(self.b).values()
        return [own[:] if type(own) is list else own for own in values if own is not self.b.tallies]

    def _send(self, link: object) -> list[Frame]:
        role, messages = int(link is self.b), self._messages
        own = (self.a, self.b)[role]
        frames = []
        for message in (messages.VOTE, messages.PAGE if own.up or own.sequence & 1 else messages.HELLO):
            data = bytearray(8)
            if message is messages.HELLO:
                own.seal_hello(data)
            else:
                own.seal(message.base_id, self._chance.getrandbits(30), data)
            frames.append((message.base_id | role, bytes(data)))
        return frames

    def _forge(self, key: int | None = None, role: int = 0, echo_age: int = 0) -> Frame:
        """A vote that is right in all but one thing."""
        twin = self._link_class(role, self._key if key is None else key, self.a.sequence + 1)
        twin._echo = (self.b.sequence - echo_age) % _COUNTS
        data = bytearray(8)
        twin.seal(self._messages.VOTE.base_id, self._chance.getrandbits(30), data)
        return self._messages.VOTE.base_id, bytes(data)

    def _flip(self, frame: Frame, count: int) -> Frame:
        return _with_errors(frame, sum(1 << bit for bit in self._chance.sample(range(64), count)))

    def _burst(self, frame: Frame) -> Frame:
        length = self._chance.randint(2, 32)
        errors = self._chance.getrandbits(length) | 1 | 1 << length - 1
        return _with_errors(frame, errors << self._chance.randint(0, 64 - length))

    def _swap(self, frame: Frame) -> Frame:
        data = bytearray(frame[1])
        one, other = self._chance.sample(range(8), 2)
        data[one], data[other] = data[other], data[one]
        return frame[0], bytes(data)

    def _splice(self, frame: Frame) -> Frame:
        cut = self._chance.randint(1, 7)
        return frame[0], frame[1][:cut] + self._chance.choice(self._heard[-64:])[1][cut:]


def _with_errors(frame: Frame, errors: int) -> Frame:
    return frame[0], (int.from_bytes(frame[1]) ^ errors).to_bytes(8)


def mutilate(settings: Settings, number: int, frames: int, edit: Edit | None = None) -> Tally:
    exchange = _Exchange(settings.random("frames", number), edit)
    tally = Tally()

    def offer(sound: Frame) -> None:
        for kind, change in exchange.kinds.items():
            frame = change(sound)
            if frame == sound:
                continue
            tally.offered[kind] += 1
            if exchange.is_taken(frame):
                tally.accepted[kind] += 1
                tally.findings.append(
                    Finding(
                        f"Accepted, in job {number}: {kind}. The frame was {frame[0]:03x}#{frame[1].hex()}, "
                        f"in place of {sound[0]:03x}#{sound[1].hex()}."
                    )
                )

    while tally.offered.total() < frames and not tally.findings:
        if exchange.cycle(offer) and exchange.b.up:
            tally.sound += 2
        elif not tally.findings:
            tally.findings.append(
                Finding(f"In job {number}, a sound frame was refused after mutilated ones.")
            )
    return tally


def jobs(settings: Settings) -> Iterator[Job[Tally]]:
    total = settings.count(100_000, 30_000)
    for number, done in enumerate(range(0, total, _FRAMES_A_JOB)):
        frames = min(total - done, _FRAMES_A_JOB)
        yield Job(f"frames {number}", partial(mutilate, settings, number, frames), frames / 60_000)


def section(settings: Settings, results: list[Tally]) -> Section:
    offered = sum((tally.offered for tally in results), Counter[str]())
    accepted = sum((tally.accepted for tally in results), Counter[str]())
    return Section(
        "Mutilated link frames",
        "Two links exchange votes and pages. Before each sound frame the receiver is offered one mutilated "
        "frame of every kind. None may change anything in it but a tally, and the sound frame must still "
        f"be taken. The safety code has {_CODE_BITS} bits, so a frame that is garbled at random passes it "
        f"once in {1 << _CODE_BITS:,} times, and then needs a recent echo and a new sequence number. Of a "
        "million such frames one passes in at most 6 % of seeds; a longer run must expect that finding. On "
        "a real bus CAN's own CRC comes first, and a frame that passes stands for one cycle. The code is "
        "no defence against an attacker.",
        f"the link's source in process, cpython {platform.python_version()}",
        {
            "Mutilated frames": offered.total(),
            "Accepted as fresh": accepted.total(),
            "Sound frames taken among them": sum(tally.sound for tally in results),
        },
        [
            Table(
                "By kind",
                ("Kind", ">Offered", ">Accepted"),
                [(k, n, accepted[k]) for k, n in offered.items()],
            )
        ],
        [finding for tally in results for finding in tally.findings],
    )
