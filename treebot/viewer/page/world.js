// The world from above: scenery, trails, plans, estimates, echoes and the robots.

import { find, freshContext, setText } from "./dom.js";

const ESTIMATE = "#f08c00";
const ECHO = "#e03131";

function toWorld([x, y, yaw], [dx, dy]) {
  return [x + Math.cos(yaw) * dx - Math.sin(yaw) * dy, y + Math.sin(yaw) * dx + Math.cos(yaw) * dy];
}

export class World {
  constructor(scene) {
    this.scene = scene;
    this.canvas = find("#world canvas");
    this.lines = new Map(scene.robots.map((robot) => [robot.name, { trail: [], estimate: [] }]));
    this.bounds = [Infinity, Infinity, -Infinity, -Infinity];
    this.camera = null; // set once the user pans or zooms
    for (const shape of scene.scenery) this.takeIn(shape.pose, shape.outline);
    if (scene.plan) {
      const [width, height] = scene.plan.size;
      this.takeIn(scene.plan.origin, [[0, 0], [width, 0], [0, height], [width, height]]);
      this.plan = Object.assign(new Image(), { src: `data:image/png;base64,${scene.plan.png}` });
    }
    const reach = Math.max(...scene.robots.map((robot) => Math.hypot(...robot.outline[0])));
    this.margin = [[-2 * reach, -2 * reach], [2 * reach, 2 * reach]];
    this.least = 12 * reach;
    if (scene.simulated) for (const { pose } of scene.robots) this.takeIn([pose[0], pose[1], 0], this.margin);
    const source = scene.simulated ? "true" : "sensed";
    setText(find("#legend"), `━ ${source} path   ╍ plan   ✛ estimate   · echoes`);
    this.listen();
  }

  takeIn(pose, points) {
    for (const [x, y] of points.map((point) => toWorld(pose, point))) {
      const [left, bottom, right, top] = this.bounds;
      this.bounds = [Math.min(left, x), Math.min(bottom, y), Math.max(right, x), Math.max(top, y)];
    }
  }

  listen() {
    const canvas = this.canvas;
    const change = (camera) => {
      this.camera = camera;
      this.draw();
    };
    canvas.ondblclick = () => change(null);
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = ({ buttons, movementX, movementY }) => {
      const { x, y, scale } = this.lens();
      if (buttons) change({ x: x - movementX / scale, y: y + movementY / scale, scale });
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const { x, y, scale } = this.lens();
      const next = Math.min(Math.max(scale * Math.exp(-event.deltaY / 500), 0.1), 20000);
      const shift = 1 / scale - 1 / next;
      const [dx, dy] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      change({ x: x + dx * shift, y: y - dy * shift, scale: next });
    };
  }

  /** The point in the middle of the canvas, and pixels to the metre. */
  lens() {
    if (this.camera) return this.camera;
    const [left, bottom, right, top] = Number.isFinite(this.bounds[0]) ? this.bounds : [0, 0, 0, 0];
    const across = this.canvas.clientWidth / Math.max(right - left, this.least);
    const up = this.canvas.clientHeight / Math.max(top - bottom, this.least);
    return { x: (left + right) / 2, y: (bottom + top) / 2, scale: 0.94 * Math.min(across, up) };
  }

  show(view) {
    this.state = view.state;
    for (const [kind, robot, tick, x, y] of view.events) {
      if (kind !== "doing") this.lines.get(robot)?.[kind].push([x, y, tick]);
      if (kind === "trail") this.takeIn([x, y, 0], this.margin);
    }
    this.draw();
  }

  draw() {
    const { context, width, height } = freshContext(this.canvas);
    const { x, y, scale } = this.lens();
    const shared = this.state[""] ?? {};
    this.context = context;
    this.scale = scale;
    this.pixel = (point) => [width / 2 + (point[0] - x) * scale, height / 2 - (point[1] - y) * scale];
    for (const colour of ["#fff", `${this.scene.floor}40`]) {
      context.fillStyle = colour;
      context.fillRect(0, 0, width, height);
    }
    this.drawFloorPlan();
    for (const shape of this.scene.scenery) this.drawShape(shape, shared.moved?.[shape.name] ?? shape.pose);
    for (const robot of this.scene.robots) {
      const pose = shared.poses?.[robot.name] ?? (this.scene.simulated ? robot.pose : null);
      this.drawRobot(robot, pose, shared.clock ?? { tick: 0, time: 0 });
    }
    this.drawRuler(height);
  }

  trace(points) {
    this.context.beginPath();
    for (const point of points) this.context.lineTo(...this.pixel(point));
  }

  stroke(points, colour, width, dashes = []) {
    this.trace(points);
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dashes);
    this.context.stroke();
  }

  drawFloorPlan() {
    if (!this.plan?.naturalWidth) return;
    const { context, scale } = this;
    const { origin, size } = this.scene.plan;
    context.save();
    context.translate(...this.pixel(origin));
    context.scale(scale, -scale);
    context.rotate(origin[2]);
    context.imageSmoothingEnabled = size[0] * scale < this.plan.naturalWidth;
    context.imageSmoothingQuality = "high";
    context.drawImage(this.plan, 0, 0, ...size);
    context.restore();
  }

  drawShape({ outline, colour, label }, pose) {
    const context = this.context;
    this.stroke([...outline, outline[0]].map((point) => toWorld(pose, point)), colour, 1);
    context.fillStyle = colour;
    context.fill();
    if (!label) return;
    const [x, y] = this.pixel(pose);
    context.fillStyle = "#1c2330";
    context.fillText(label.slice(0, 24), x + 6, y - 4);
  }

  drawRobot(robot, pose, clock) {
    const { marks = {}, echoes = {} } = this.state[robot.name] ?? {};
    const { trail, estimate } = this.lines.get(robot.name);
    const sofar = (line) => line.filter((point) => point[2] <= clock.tick);
    this.stroke(sofar(estimate), ESTIMATE, 1.25);
    this.stroke([...sofar(trail), ...(pose ? [pose] : [])], `${robot.colour}b0`, 2);
    this.stroke(marks.plan ?? [], robot.colour, 1.5, [5, 5]);
    this.context.fillStyle = ECHO;
    for (const [time, points] of Object.values(echoes)) {
      if (clock.time - time > 0.5) continue;
      for (const [x, y] of points.map(this.pixel)) this.context.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
    }
    if (pose) {
      const grown = Math.max(1, 5 / (Math.hypot(...robot.outline[0]) * this.scale));
      const outline = robot.outline.map((point) => point.map((length) => length * grown));
      this.drawShape({ outline, colour: robot.colour }, pose);
      this.context.strokeStyle = "#1c2330";
      this.context.stroke();
      const nose = 0.8 * Math.max(...outline.map(([x]) => x));
      const arrow = [[0.3 * nose, 0.55 * nose], [nose, 0], [0.3 * nose, -0.55 * nose]];
      this.stroke(arrow.map((point) => toWorld(pose, point)), "#fff", 2);
    }
    for (const [x, y] of marks.estimate?.slice(-1) ?? []) {
      const arm = 6 / this.scale;
      this.stroke([[x - arm, y], [x + arm, y]], ESTIMATE, 2);
      this.stroke([[x, y - arm], [x, y + arm]], ESTIMATE, 2);
    }
  }

  drawRuler(height) {
    const power = 10 ** Math.floor(Math.log10(80 / this.scale));
    const metres = [5, 2, 1].map((n) => n * power).find((length) => length * this.scale <= 80) ?? power;
    this.context.fillStyle = "#1c2330";
    this.context.fillRect(8, height - 8, metres * this.scale, 2);
    this.context.fillText(`${+metres.toPrecision(1)} m`, 8, height - 12);
  }
}
