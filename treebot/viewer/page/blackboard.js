// Each robot's keys, top scope first, and the last command that each device was sent.

import { button, find, make, setText } from "./dom.js";

function format(value) {
  if (typeof value === "number") return String(Number.isInteger(value) ? value : +value.toFixed(3));
  if (Array.isArray(value)) return `[${value.map(format).join(", ")}]`;
  if (value === null || typeof value !== "object") return String(value);
  return `{${Object.entries(value).map(([key, item]) => `${key}: ${format(item)}`).join(", ")}}`;
}

const MOST_PARTS = 6; // as in numbers.py
const isNumber = (value) => ["number", "boolean"].includes(typeof value);

/** A value as text and numbers in turn. A number comes with the name of its series. */
function pieces(key, value) {
  if (isNumber(value)) return [[format(value), key]];
  const parts = value && typeof value === "object" ? Object.entries(value) : [];
  if (!parts.length || parts.length > MOST_PARTS) return [[format(value)]];
  const list = Array.isArray(value);
  const inner = parts.flatMap(([name, item], index) => [
    [(index ? ", " : list ? "[" : "{") + (list ? "" : `${name}: `)],
    [format(item), isNumber(item) && (list ? `${key}[${name}]` : `${key}.${name}`)],
  ]);
  return [...inner, [list ? "]" : "}"]];
}

export class Blackboard {
  constructor(plots) {
    this.plots = plots;
  }

  show({ state }) {
    const lines = [];
    for (const [robot, { blackboard = {}, commands = {} }] of Object.entries(state)) {
      if (!robot) continue;
      const keys = Object.entries(blackboard).sort(([a], [b]) => a.includes("/") - b.includes("/"));
      if (keys.length) lines.push([`${robot}: keys`]);
      for (const [key, value] of keys) lines.push([key, pieces(key, value), robot]);
      lines.push([`${robot}: last commands`]);
      for (const [device, value] of Object.entries(commands)) lines.push([device, [[format(value)]]]);
    }
    const names = JSON.stringify(lines.map(([name]) => name));
    if (names !== this.names) this.build(lines);
    this.names = names;
    lines.forEach(([, parts, robot], index) => parts && this.fill(this.cells[index], parts, robot));
  }

  /** A cell keeps its elements while its value keeps its shape, so that a click is not lost. */
  fill(cell, parts, robot) {
    const shape = JSON.stringify(parts.map(([, series]) => series));
    if (shape !== cell.shape) {
      const plotter = (series) => button("", "", `Plot ${series}`, () => this.plots.toggle(robot, series));
      cell.replaceChildren(...parts.map(([, series]) => (series ? plotter(series) : make("span"))));
      cell.shape = shape;
    }
    parts.forEach(([text, series], index) => {
      setText(cell.children[index], text.slice(0, 2000));
      if (series) cell.children[index].setAttribute("aria-pressed", this.plots.has(robot, series));
    });
  }

  build(lines) {
    this.cells = lines.map((line) => (line.length > 1 ? make("td") : null));
    const rows = lines.map(([name], index) => {
      if (!this.cells[index]) return make("tr", "", Object.assign(make("th", "", name), { colSpan: 2 }));
      const row = make("tr", "", make("td", "", name), this.cells[index]);
      row.onclick = () => row.classList.toggle("open");
      return row;
    });
    const columns = make("colgroup", "", make("col"), make("col"));
    find("#blackboard .scroll").replaceChildren(make("table", "", columns, ...rows));
  }
}
