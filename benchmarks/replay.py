"""Times `branik replay` on a generated capture, and measures its peak memory.

Usage: python benchmarks/replay.py [ROWS]
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE_HZ = 20_000
SPEED_KMH = 100
WHEEL_EVERY_ROWS = 5000


def write_capture(path: Path, rows: int) -> None:
    noise = random.Random(1)
    currents = []
    for row in range(WHEEL_EVERY_ROWS):
        position_m = (row - WHEEL_EVERY_ROWS / 2) / RATE_HZ * SPEED_KMH / 3.6
        levels = (10 if abs(position_m - head_m) < 0.11 else 16 for head_m in (-0.0625, 0.0625))
        currents.append(",".join(f"{noise.gauss(level, 0.15):.3f}" for level in levels))
    with path.open("w") as file:
        file.write("Time (s),H (mA),L (mA)\n")
        file.writelines(f"{row / RATE_HZ:.5f},{currents[row % WHEEL_EVERY_ROWS]}\n" for row in range(rows))


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.csv"
        write_capture(path, rows)
        size_mb = path.stat().st_size / 1e6
        started = time.perf_counter()
        command = [sys.executable, "-m", "branik", "replay", str(path), "--json"]
        wheels = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["wheels"]
        elapsed_s = time.perf_counter() - started
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    worst = max(abs(wheel["speed_kmh"] / SPEED_KMH - 1) for wheel in wheels)
    print(f"replay: {rows:,} rows, {size_mb:.0f} MB: {elapsed_s:.1f} s, {peak_mb:.0f} MB of memory at most")
    print(f"replay: {len(wheels)} of {rows // WHEEL_EVERY_ROWS} wheels, speeds within {worst:.1%}")


if __name__ == "__main__":
    main()
