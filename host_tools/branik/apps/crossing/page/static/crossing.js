// The crossing's own part of the page.

import { byId, fill, give, keepLive, shape, tableRow } from "./live.js";

function train({ left, right, y, speed_kmh }) {
  const way = Math.sign(speed_kmh);
  const [tail, head] = way > 0 ? [Math.min(left, right - 14), right] : [Math.max(right, left + 14), left];
  const corners = [tail, y - 9, head, y - 9, head - way * 10, y - 23, tail, y - 23];
  const body = shape("polygon", { points: corners.join(" ") });
  const behind = { x: tail - way * 5, y: y - 12, "text-anchor": way > 0 ? "end" : "start" };
  return [body, shape("text", behind, `${Math.abs(speed_kmh).toFixed(0)} km/h`)];
}

byId("recover")?.addEventListener("click", () => give({ order: "recover" }));

// Where the diagram is wider than the screen, it starts at the road.
const diagram = document.querySelector("#mimic > div");
diagram.scrollLeft = (diagram.scrollWidth - diagram.clientWidth) / 2;

keepLive({
  show: (state) => fill("trains", state.trains, train),
  blank() {
    fill("trains", [], train);
    fill("systems", [], tableRow);
  },
});
