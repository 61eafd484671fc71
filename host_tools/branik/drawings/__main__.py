"""`python -m branik.drawings` redraws docs/drawings/, as `make docs` does. With a site, it lists parts."""

import argparse

from branik.drawings.diagrams import DRAWINGS_DIR, stale_drawings
from branik.drawings.parts import load
from branik.drawings.tables import parts_for
from branik.errors import UserError
from branik.outfit import Outfit
from branik.site import load_site
from branik.terminal import plain

parser = argparse.ArgumentParser(prog="python -m branik.drawings", description=__doc__)
parser.add_argument("site", nargs="?", help="a site file, or a bundled site's name")
site = parser.parse_args().site
try:
    if site is not None:
        print(parts_for({"quantity": Outfit.of(load_site(site))}))
    else:
        for name, svg in stale_drawings(load()).items():
            (DRAWINGS_DIR / name).write_text(svg, encoding="utf-8", newline="\n")
            print(f"rewrote {DRAWINGS_DIR / name}")
except UserError as error:
    parser.exit(2, f"{plain(error)}\n")
