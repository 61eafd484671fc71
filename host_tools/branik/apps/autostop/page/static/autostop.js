// The autostop's own part of the page.

import { fill, keepLive, tableRow } from "./live.js";

keepLive({ show() {}, blank: () => fill("systems", [], tableRow) });
