"""The shipped detection in another process, fed a scenario's edges or its noisy samples."""

import json
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from branik.apps.crossing.scenario import Scenario
from branik.apps.crossing.site import Site
from branik.apps.crossing.table import crossing_table
from branik.apps.shared.detection import wheel_sample
from branik.bench.virtual import MICROPYTHON, micropython_version
from branik.device.image.compiler import compiler_for
from branik.device.image.contents import as_source, contents
from branik.evidence.axles import counter
from branik.evidence.axles.trains import Truth

_START = "import sys; sys.path.append(sys.argv[-2]); import counter; counter.main(sys.argv[-1])"
_ON_CPYTHON = "from branik.bench.sim import cpython_builtins; cpython_builtins.install(); "
_CLOCK_MASK = (1 << 29) - 1
_LONGEST_GAP = (1 << 22) // counter.BATCH  # longer pauses are cut, since an edge has 22 bits of time
_CYCLES_AT_ONCE = 50


def interpreter() -> str:
    version = micropython_version()
    return f"micropython {version}" if version else f"cpython {platform.python_version()}"


class Detection:
    def __init__(self, site: Site, to_it: IO[bytes], from_it: IO[bytes]) -> None:
        self._table = crossing_table(site)
        self._to_it, self._from_it = to_it, from_it
        self._noise = np.random.default_rng(0).standard_normal(1 << 21, np.float32)

    def count_edges(self, scenario: Scenario, truth: Truth) -> dict[str, Any]:
        """Each edge comes at the next sample of its head, on a clock that starts anywhere."""
        slots, hz = self._table["slots"], self._table["sample_hz"]
        keys = []
        for head, times_s in enumerate(truth.edges_s):
            places = np.ceil((times_s * hz - head) / slots).astype(np.int64) * slots + head
            keys.append(places << 8 | head << 2 | ~np.arange(len(places)) & 1)
        edges = np.concatenate(keys)
        edges = edges[np.argsort(edges >> 8, kind="stable")]
        edges = np.cumsum(np.minimum(np.diff(edges >> 8, prepend=0), _LONGEST_GAP)) << 8 | edges & 0xFF
        count = len(edges)
        rows = np.pad(edges, (0, -count % counter.BATCH)).reshape(-1, counter.BATCH)
        starts = rows[:, :1] >> 8
        words = np.maximum(rows - (starts << 8), 0)
        counts = np.minimum(count - counter.BATCH * np.arange(len(rows)), counter.BATCH)
        batches = np.hstack([counts[:, None], starts + scenario.seed & _CLOCK_MASK, words])
        return self._ask(len(rows), 0, iter([batches.astype(np.uint32).tobytes()]))

    def count_samples(self, scenario: Scenario, truth: Truth) -> dict[str, Any]:
        # The last edges need the filter's time to show.
        cycles = round(scenario.duration_s * 1000 / self._table["cycle_ms"]) + 1
        return self._ask(0, cycles, self._samples(scenario, truth, cycles))

    def _samples(self, scenario: Scenario, truth: Truth, cycles: int) -> Iterator[bytes]:
        table, levels = self._table, scenario.site.detection
        slots, hz = table["slots"], table["sample_hz"]
        chance = np.random.default_rng(scenario.seed)
        idle, damped = wheel_sample(levels.idle_ma), wheel_sample(levels.damped_ma)
        spiked = {"head_spike": damped, "head_open": 0, "head_short": 255}
        sweeps = cycles * table["cycle_ms"] * hz // 1000 // slots
        means = np.empty((len(truth.edges_s), sweeps), np.uint8)

        def sweep_at(times_s: Any, head: int) -> Any:
            return np.ceil((times_s * hz - head) / slots).astype(int).clip(0, sweeps)

        for head, times_s in enumerate(truth.edges_s):
            lengths = np.diff(sweep_at(times_s, head), prepend=0, append=sweeps)
            means[head] = np.repeat(np.resize(np.array([idle, damped], np.uint8), len(lengths)), lengths)
        heads = scenario.site.heads()
        for spike in scenario.fault:
            head = heads.index(spike.target)
            start, end = sweep_at(np.array([spike.at_s, spike.until_s]), head)
            means[head, start:end] = spiked[spike.kind]
        noise = np.rint(self._noise * wheel_sample(scenario.sensors.noise_ma)).astype(np.int16)
        step = _CYCLES_AT_ONCE * sweeps // cycles
        for start in range(0, sweeps, step):
            piece = means[:, start : start + step]
            at = int(chance.integers(len(noise) - piece.size))
            ring = np.full((piece.shape[1], slots), int(idle), np.uint8)
            ring[:, : len(heads)] = (piece + noise[at : at + piece.size].reshape(piece.shape)).clip(0, 255).T
            yield ring.tobytes()

    def _ask(self, batches: int, cycles: int, data: Iterator[bytes]) -> dict[str, Any]:
        self._to_it.write(json.dumps({"batches": batches, "cycles": cycles}).encode() + b"\n")
        self._to_it.writelines(data)
        self._to_it.flush()
        line = self._from_it.readline()
        if not line.startswith(b"{"):
            raise ChildProcessError(f"the detection ended: {(line + self._from_it.read()).decode()}")
        answer: dict[str, Any] = json.loads(line)
        return answer


@contextmanager
def running_detection(site: Site) -> Iterator[Detection]:
    is_real = micropython_version() is not None
    with tempfile.TemporaryDirectory() as folder:
        for name, data in contents(site, "A", compiler_for("x64") if is_real else as_source).files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(data)
        start = [*MICROPYTHON, "-c", _START] if is_real else [sys.executable, "-Bc", _ON_CPYTHON + _START]
        command = [*start, str(Path(__file__).parent), folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin
            assert process.stdout
            yield Detection(site, process.stdin, process.stdout)
