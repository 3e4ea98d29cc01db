// A whole matrix in small: a square for each cell that is not zero, the darker the likelier.

import { fill, html, setAttributes, svg } from "../../frame/dom.js";

const SIZE = 112;
const LARGEST_CELL = 16;
const PALEST = 0.15;
// The eye tells no more shades apart, and with so few most squares need no repainting during a drag.
const SHADES = 16;

/** Returns { element, draw(sheet, columnPlaces), update(numbers) }. See matrix.js for sheets. */
export function matrixMap(enlarge) {
  const caption = html("b");
  const drawing = svg("svg", { preserveAspectRatio: "none", "aria-hidden": "true" });
  const button = html("button", { type: "button", onclick: enlarge });
  let drawn;
  let squares;

  function draw(sheet, columnPlaces) {
    drawn = sheet;
    const [height, width] = [sheet.places.length, columnPlaces.length];
    setAttributes(drawing, {
      viewBox: `0 0 ${width} ${height}`,
      width: Math.min(SIZE, LARGEST_CELL * width),
      height: Math.min(SIZE, LARGEST_CELL * height),
    });
    const bands = sheet.rowsInPlay.map((row) => svg("rect", { class: "epc-in-play", y: row, width, height: 1 }));
    squares = sheet.cells.map(({ row, column, move }) =>
      svg(
        "rect",
        {
          class: `epc-square ${sheet.isMarked(row, column) ? "epc-on-path" : ""}`,
          x: column,
          y: row,
          width: 1,
          height: 1,
          "data-square": `${sheet.id} ${row} ${column}`,
          "data-move": move,
          onclick: () => sheet.pick(row, column),
        },
        svg("title", {}, `${sheet.places[row].name} → ${columnPlaces[column].name}`),
      ),
    );
    const marked = squares.filter((square) => square.matches(".epc-on-path"));
    fill(drawing, bands, squares);
    drawing.append(...marked); // last, so that no neighbour covers their outlines
    fill(caption, sheet.shortHeading);
    fill(button, `Open all ${height}×${width}`);
    setAttributes(button, { "data-open": sheet.id, "aria-label": `Open the whole matrix. ${sheet.heading}` });
  }

  function update(numbers) {
    drawn.cells.forEach(({ row, column }, k) => {
      const shade = Math.round(SHADES * numbers[drawn.id][row][column]) / SHADES;
      const opacity = PALEST + (1 - PALEST) * shade;
      setAttributes(squares[k], { "fill-opacity": opacity.toFixed(2) });
    });
  }
  return { element: html("div", { class: "epc-matrix-map" }, caption, drawing, button), draw, update };
}
