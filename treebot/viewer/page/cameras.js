// The last frame that a leaf looked at, for each camera, with what vision found in it.

import { address } from "./api.js";
import { find, make, setText } from "./dom.js";

class Camera {
  constructor(robot, name) {
    this.source = { robot, camera: name };
    this.age = make("span", "faint");
    this.canvas = make("canvas");
    this.figure = make("figure", "", make("h2", "", `${robot} ${name}`, this.age), this.canvas);
    find("#cameras").append(this.figure);
  }

  async show([tick, time], found, now) {
    setText(this.age, now - time > 0.5 ? `${(now - time).toFixed(1)} s ago` : "");
    const key = JSON.stringify([tick, found]);
    if (key === this.shown || this.loading) return;
    this.loading = true;
    try {
      const image = Object.assign(new Image(), { src: address("frame", { ...this.source, tick }) });
      await image.decode();
      this.draw(image, found);
      this.shown = key;
    } catch {
      // The run has gone, which the header says.
    }
    this.loading = false;
  }

  draw(image, found) {
    const { naturalWidth: width, naturalHeight: height } = image;
    const context = Object.assign(this.canvas, { width, height }).getContext("2d");
    context.drawImage(image, 0, 0);
    Object.assign(context, { strokeStyle: "#ff2bd6", lineWidth: width / 130, lineJoin: "round" });
    for (const points of found) {
      context.beginPath();
      if (points.length === 1) context.arc(...points[0], width / 45, 0, 2 * Math.PI);
      else for (const point of points) context.lineTo(...point);
      context.closePath();
      context.stroke();
    }
  }
}

export class Cameras {
  cameras = new Map();

  show({ state }) {
    for (const camera of this.cameras.values()) camera.figure.style.visibility = "hidden";
    for (const [robot, { cameras = {}, marks = {} }] of Object.entries(state)) {
      for (const [name, frame] of Object.entries(cameras)) {
        const key = JSON.stringify([robot, name]);
        if (!this.cameras.has(key)) this.cameras.set(key, new Camera(robot, name));
        this.cameras.get(key).figure.style.visibility = "";
        this.cameras.get(key).show(frame, marks.found ?? [], state[""].clock.time);
      }
    }
    find("#cameras").hidden = !this.cameras.size;
  }
}
