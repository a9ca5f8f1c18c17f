// A legend on the line of a plot's title, which leaves the plot its whole height.
import { button, fill, h, whenChanged } from "./dom.js";
import { inThemeColour } from "./plot.js";

const BORDERS = { solid: "solid", dash: "dashed", dot: "dotted" };

/** A press on an entry hides or shows its line, and then calls `redraw`. */
export function legend(redraw) {
  const [element, hidden] = [h("div.legend"), new Set()];
  const entry = ({ label, line }) => {
    const swatch = h("i");
    swatch.style.borderTop = `3px ${BORDERS[line.dash]} ${line.color}`;
    const toggle = ({ currentTarget }) => {
      if (!hidden.delete(label)) hidden.add(label);
      currentTarget.ariaPressed = String(!hidden.has(label));
      redraw();
    };
    return button([swatch, label], toggle, { "aria-pressed": String(!hidden.has(label)) });
  };
  const draw = whenChanged((entries, note) =>
    fill(element, entries.length > 1 && entries.map(entry), note && h("small", {}, note)),
  );
  const themed = ({ label, line }) => ({
    label,
    line: { dash: line.dash, color: inThemeColour(line.color) },
  });
  return { element, hidden, show: (lines, note) => draw(lines.map(themed), note) };
}
