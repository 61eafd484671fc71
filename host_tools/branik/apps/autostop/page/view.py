"""The autostop's state as both systems report it and, when simulated, magnets and buttons."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, Field, TypeAdapter

from branik.apps.autostop.plant import AHEAD_S
from branik.apps.autostop.scenario import Magnet
from branik.apps.autostop.serve import LiveVehicle, in_the_workshop
from branik.apps.autostop.site import Vehicle
from branik.apps.shared.scenario import KEY_S
from branik.base.systems import SYSTEMS
from branik.device.bench_file import BenchFile
from branik.diagnostics.journal.meanings import dialect
from branik.diagnostics.names import Names
from branik.web.live import parts
from branik.web.live.orders import read_order
from branik.web.live.server import PageServer
from branik.web.live.systems import SideBySide
from branik.web.live.watcher import EVERY_ROUND, Watcher, at_ports, watching
from branik.web.live.words import spoken
from branik.web.page import tag

Hertz = Literal["500", "1000", "2000"]
Button = Literal["acknowledge", "release", "override", "reset_faults"]

_TILES = {"brake": "Brake", "speed": "Speed", "pipe": "Brake pipe"} | {s: f"System {s}" for s in SYSTEMS}


class _Pass(BaseModel):
    order: Literal["magnet"]
    hz: Hertz


class _Press(BaseModel):
    order: Literal["press"]
    button: Button


_ORDERS: TypeAdapter[_Pass | _Press] = TypeAdapter(Annotated[_Pass | _Press, Field(discriminator="order")])


class Cab:
    def __init__(self, vehicle: LiveVehicle) -> None:
        self._vehicle = vehicle

    def obey(self, body: bytes) -> str:
        order, plant = read_order(_ORDERS, body), self._vehicle.plant
        with self._vehicle.lock:
            t = plant.now_s + 2 * AHEAD_S
            if isinstance(order, _Pass):
                plant.pass_magnet(Magnet.model_construct(at_s=t, hz=int(order.hz)))
                return f"A magnet of {order.hz} Hz passes."
            plant.press(order.button, (t, t + KEY_S))
            return f"Pressed: {spoken(order.button)}."


class View:
    static = Path(__file__).with_name("static")

    def __init__(self, site: Vehicle, bench: str, watchers: Mapping[str, Watcher], desk: Cab | None) -> None:
        self.site, self.bench, self.desk = site, bench, desk
        names = Names(dialect(site.application).names)
        self._pair = SideBySide(watchers, EVERY_ROUND, names, site.application)

    def state(self) -> dict[str, Any]:
        live = self._pair.live()
        status = {s: {row["item"]: row for row in reports["status"]} for s, reports in live.items()}
        shows = {f"console.{system}": ["good", ""] for system in live}
        for system, rows in status.items():
            shows[system] = ["good", "healthy"] if rows["healthy"]["value"] else ["bad", "fault"]
        if said := [*status.values()]:  # where they differ, the more restrictive
            reason = next((rows["forced_by"]["value"] for rows in said if rows["brake"]["value"]), None)
            shows["brake"] = ["bad", f"forced: {spoken(str(reason))}"] if reason else ["good", "off"]
            shows["speed"] = ["off", f"{max(rows['speed']['speed_kmh'] for rows in said):.0f} km/h"]
            shows["pipe"] = ["off", f"{min(rows['pipe']['pipe_bar'] for rows in said):.1f} bar"]
        return {
            "stale": "Neither system answers." * (not live),
            "shows": shows,
            "tables": self._pair.tables(live, []),
            "injected": [],
        }

    def page(self, token: str) -> str:
        forms = [
            parts.form("magnet", "Track magnet", "Pass", parts.choice("Hz", "hz", get_args(Hertz))),
            parts.form("press", "Cab", "Press", parts.choice("Button", "button", get_args(Button))),
        ]
        tiles = tag("section", tag("ul", *map(parts.tile, _TILES, _TILES.values()), class_="tiles"))
        main = tag("main", tiles, *parts.pair_lists(forms if self.desk else None))
        header = tag("header", tag("h1", self.site.name), tag("p", self.bench), parts.live_mark())
        return parts.page(f"{self.site.name}: branik panel", token, "autostop", header, main)


@contextmanager
def serving(
    server: PageServer, site: Vehicle, file: BenchFile | None, interpreter: str | None
) -> Iterator[Callable[[], None]]:
    """A bench file's boards are only watched."""
    with ExitStack() as stack:
        if file:
            live, places, bench = (
                None,
                {"A": file.A, "B": file.B},
                f"{file.name}, watched through the consoles",
            )
        else:
            standing = in_the_workshop(site).model_copy(update={"command": []})  # without the service key
            live = LiveVehicle(standing, False, interpreter, stack)
            places, bench = at_ports(live.ports), f"virtual bench, {live.stand.runtime}"
        view = View(site, bench, stack.enter_context(watching(site, places)), Cab(live) if live else None)
        stack.enter_context(server.serving(view))
        yield live.check if live else lambda: None
