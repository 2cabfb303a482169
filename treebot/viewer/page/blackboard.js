// Each robot's keys, top scope first, and the last command that each device was sent.

import { find, make, setText } from "./dom.js";

function format(value) {
  if (typeof value === "number") return String(Number.isInteger(value) ? value : +value.toFixed(3));
  if (Array.isArray(value)) return `[${value.map(format).join(", ")}]`;
  if (value === null || typeof value !== "object") return String(value);
  return `{${Object.entries(value).map(([key, item]) => `${key}: ${format(item)}`).join(", ")}}`;
}

export class Blackboard {
  show({ state }) {
    const lines = [];
    for (const [robot, { blackboard = {}, commands = {} }] of Object.entries(state)) {
      if (!robot) continue;
      const keys = Object.entries(blackboard).sort(([a], [b]) => a.includes("/") - b.includes("/"));
      lines.push([`${robot}: last commands`], ...Object.entries(commands));
      if (keys.length) lines.push([`${robot}: keys`], ...keys);
    }
    const names = JSON.stringify(lines.map(([name]) => name));
    if (names !== this.names) this.build(lines);
    this.names = names;
    lines.forEach(([, value], index) => {
      if (this.cells[index]) setText(this.cells[index], format(value).slice(0, 2000));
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
