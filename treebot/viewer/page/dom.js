// Whatever comes from a run reaches the page as text, through these, and never as markup.

export const find = (selector) => document.querySelector(selector);

export function make(tag, className = "", ...content) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...content);
  return element;
}

export function button(className, text, title, action) {
  const element = make("button", className, text);
  element.title = title;
  element.addEventListener("click", (event) => {
    event.stopPropagation();
    action();
  });
  return element;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** A cleared context for `canvas`, in CSS pixels and as sharp as the screen allows. */
export function freshContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  context.lineJoin = context.lineCap = "round";
  return { context, width, height };
}
