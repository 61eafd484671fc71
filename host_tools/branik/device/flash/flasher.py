"""Flashes a bench's boards: looks at all of them first, then does one after another, then checks them."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from branik.base.applications import Installation
from branik.base.errors import UserError
from branik.device import usb
from branik.device.bench_file import BenchFile, Place
from branik.device.console_client import ConsoleClient
from branik.device.flash import blank, maintenance
from branik.device.flash.remote import Remote
from branik.device.flash.update import Changes, Refused, update, wrong_board
from branik.device.identity import Identity, identify
from branik.device.image.build import pico_contents, uf2_for
from branik.device.image.contents import Contents, Role, roles_of
from branik.device.image.runtime import find_runtime

RESTART_S = 20.0
_ORDER: tuple[Role, ...] = ("rig", "A", "B", "C")  # the rig first, since it then turns the service key


@dataclass
class Job:
    """What is to be done with one board, and later what came of it."""

    role: Role
    image: Contents
    place: Place
    method: Literal["none", "uf2", "mpremote"]
    where: str  # its port, or its drive
    before: Identity | None = None
    changes: Changes = field(default_factory=lambda: Changes([], []))
    after: Identity | None = None


class Flasher:
    def __init__(
        self, bench: BenchFile, site: Installation, replace: bool = False, again: bool = False
    ) -> None:
        """`replace` allows another role or program to be overwritten; `again` skips no board."""
        self._bench, self._site, self._replace, self._again = bench, site, replace, again

    def survey(self, only: Sequence[Role] = (), needs_key: bool = True) -> list[Job]:
        """Changes nothing on any board, and raises whatever can be known beforehand."""
        places = self._bench.places()
        if "rig" not in roles_of(self._site):
            if "rig" in only:
                raise UserError(f"--only: the {self._site.application} has no rig. Give a system, such as A.")
            places.pop("rig", None)
        has_c = "C" in roles_of(self._site)
        if has_c != ("C" in places) and ("C" in only or not only):
            slip = "is missing. Add that table" if has_c else "is one too many. Remove that table"
            raise UserError(f"{self._bench.name}: C: {slip}, for this site has {2 + has_c} systems.")
        if missing := set(only) - places.keys():
            raise UserError(
                f"{self._bench.name}: {missing.pop()}: is missing. Add that table, or leave out --only."
            )
        jobs: list[Job] = []
        absent: dict[Role, UserError] = {}
        for role in (role for role in _ORDER if role in (only or places)):
            try:
                jobs.append(self._look_at(role, places[role], jobs))
            except usb.Absent as error:
                absent[role] = error
        if absent:
            role = next(iter(absent))
            if (drive := blank.the_boot_drive()) is None:
                raise UserError(
                    f"{absent[role]} If it is blank, start it with BOOTSEL held, mount its drive "
                    f"{usb.RP2040_DRIVE}, and flash with --only {role}."
                )
            if len(absent) > 1:
                raise UserError(
                    f"{drive}: the board in boot mode could be {' or '.join(absent)}. Say which, with --only."
                )
            jobs.append(Job(role, pico_contents(self._site, role), places[role], "uf2", str(drive)))
        jobs.sort(key=lambda job: _ORDER.index(job.role))
        if needs_key and (locked := self.waiting_for_the_key(jobs)):
            raise UserError(
                f"{locked[0]}: it is running, and stops for flashing only while the service key is "
                "turned. Protect the traffic by other means, turn the key, and flash again."
            )
        return jobs

    def carry_out(
        self, jobs: list[Job], runtime: Path | None, progress: Callable[[Role, int, int], None]
    ) -> None:
        stock = find_runtime(runtime) if any(job.method == "uf2" for job in jobs) else b""
        for job in jobs:
            if job.method == "uf2":
                before = usb.picos()
                image = uf2_for(self._site, job.role, stock)
                blank.copy_uf2(job.role, image, Path(job.where), partial(progress, job.role))
                job.place = blank.arrival(job.role, job.place, before, RESTART_S)
            elif job.method == "mpremote":
                self._update(job, jobs, partial(progress, job.role))
            self._verify(job)  # B is not touched if A has failed

    def _look_at(self, role: Role, place: Place, others: list[Job]) -> Job:
        port = usb.port_of(role, place)
        for other in others:
            if Path(other.where).resolve() == Path(port).resolve():
                raise UserError(
                    f"{self._bench.name}: {role}: is the same board as {other.role}. Give each its own."
                )
        image, identity = pico_contents(self._site, role), identify(role, port)
        if identity.state == "running" and identity.role != role and not self._replace:
            raise wrong_board(role, identity.role)
        is_done = identity.runs(image) and not self._again
        return Job(role, image, place, "none" if is_done else "mpremote", port, identity)

    def _rig_port(self, jobs: list[Job]) -> str | None:
        """None unless there is a rig that runs."""
        place = next((job.place for job in jobs if job.role == "rig"), self._bench.rig)
        try:
            port = usb.port_of("rig", place) if place else None
            return port if port and identify("rig", port).role == "rig" else None
        except usb.Absent:
            return None

    def waiting_for_the_key(self, jobs: list[Job]) -> list[Role]:
        systems = [
            job for job in jobs if job.method == "mpremote" and job.before and job.before.role in _ORDER[1:]
        ]
        if not systems or jobs[0].role == "rig" or self._rig_port(jobs):
            return []
        return [job.role for job in systems if not maintenance.key_is_turned(job.role, job.where)]

    def _update(self, job: Job, jobs: list[Job], progress: Callable[[int, int], None]) -> None:
        was_running = job.before is not None and job.before.state == "running"
        if was_running:
            with ExitStack() as stack:
                if job.before and job.before.role == "rig":
                    maintenance.stop_rig(job.where)
                else:
                    if rig_port := self._rig_port(jobs):
                        stack.enter_context(maintenance.service_key(rig_port))
                    maintenance.stop_system(job.role, job.where)
            self._wait_until(job, "maintenance")
        with closing(Remote(job.role, job.where)) as remote:
            remote.connect()
            try:
                job.changes = update(remote, job.image, self._replace, progress)
            except Refused:
                remote.restart()  # whatever it held runs again
                raise
            remote.restart()

    def _wait_until(self, job: Job, state: str) -> Identity:
        def attempt() -> Identity:
            job.where = usb.port_of(job.role, job.place)
            identity = identify(job.role, job.where)
            if identity.state != state:
                wanted = "start its program" if state == "running" else "enter maintenance mode"
                raise UserError(
                    f"{job.role}: it did not {wanted}, and {identity}. Open {job.where} in a terminal to see "
                    "why, or start the board with BOOTSEL held and flash it as a blank one."
                )
            return identity

        return usb.keep_trying(attempt, RESTART_S)

    def _verify(self, job: Job) -> None:
        job.after = identity = self._wait_until(job, "running")
        if not identity.runs(job.image):
            raise UserError(
                f"{job.role}: after flashing it {identity}, and not firmware {job.image.firmware_crc:08x}, "
                f"site {job.image.site_crc:08x}. Flash it again."
            )
        if job.role != "rig":
            with closing(usb.open_port(job.role, job.where)) as port:
                if any(row["name"] == "wrong_strap" for row in ConsoleClient(port).ask("faults")):
                    raise UserError(
                        f"{job.role}: wrong board: its role strap is another system's, so it stays in a "
                        "fault. Move the strap, or correct the bench file and flash with --replace."
                    )
