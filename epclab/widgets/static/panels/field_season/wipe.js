// Two layers, and an edge to drag up and down between them: fog above it, and a clear view below.

import { html, onDrag, onKeys, setAttributes } from "../../frame/dom.js";
import { clamp } from "../../frame/numbers.js";

/** Both layers are grids of histories with the same `rows`. */
export function wipe({ clear, fog, rows }) {
  const grip = html(
    "div",
    {
      class: "epc-fog-grip",
      role: "slider",
      tabindex: 0,
      "aria-label": "How far the fog is lifted",
      "aria-orientation": "vertical",
      "aria-valuemin": 0,
      "aria-valuemax": rows,
    },
    html("span", {}, "▲ records"),
    html("span", {}, "▼ truth"),
  );
  const edge = html("div", { class: "epc-fog-edge" }, grip);
  const track = html("div", { class: "epc-fog-track" }, edge);
  fog.classList.add("epc-fog-layer");
  const element = html("div", { class: "epc-wipe" }, html("div", { class: "epc-fog-layers" }, clear, fog), track);

  let foggedRows;
  function moveTo(wanted) {
    foggedRows = clamp(wanted, 0, rows);
    const clearRows = rows - Math.round(foggedRows);
    element.style.setProperty("--rows", rows);
    element.style.setProperty("--fogged-rows", foggedRows);
    setAttributes(grip, { "aria-valuenow": clearRows, "aria-valuetext": `truth in ${clearRows} of ${rows} rows` });
  }

  const rowAt = (event) => {
    const { top, height } = track.getBoundingClientRect();
    return (rows * (event.clientY - top)) / height;
  };
  let heldAt;
  onDrag(edge, {
    start: (event) => (heldAt = rowAt(event) - foggedRows),
    move: (event) => moveTo(rowAt(event) - heldAt),
    end: () => moveTo(Math.round(foggedRows)),
  });
  const lift = () => moveTo(foggedRows - 1);
  const lower = () => moveTo(foggedRows + 1);
  onKeys(grip, {
    ArrowUp: lift,
    ArrowRight: lift,
    ArrowDown: lower,
    ArrowLeft: lower,
    Home: () => moveTo(rows),
    End: () => moveTo(0),
  });
  moveTo(rows / 2);
  return element;
}
