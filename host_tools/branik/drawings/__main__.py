"""Redraws docs/drawings/. Run `python -m branik.drawings`, or `make docs`."""

from branik.drawings.diagrams import DRAWINGS_DIR, stale_drawings
from branik.drawings.parts import load

for name, svg in stale_drawings(load()).items():
    (DRAWINGS_DIR / name).write_text(svg, encoding="utf-8", newline="\n")
    print(f"rewrote {DRAWINGS_DIR / name}")
