// Elements and numbers. Text enters the page only as text, never as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const spaced = (header) => header.replaceAll("_", " ");
const counted = (number, noun) => `${formatted(number)} ${noun}${number === 1 ? "" : "s"}`;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const button = (text, onclick) => element("button", { onclick }, text);
const keyEntry = ([text, colour, kind]) =>
  element("span", kind ? { className: kind, style: `--colour: ${colour}` } : {}, text);

function formatted(value) {
  if (typeof value !== "number") return value ?? "";
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e15) return value.toLocaleString("en");
  if (size < 1e-3 || size >= 1e15) return value.toExponential(2);
  if (value >= 0.9995 && value < 1) return ">0.999"; // A probability must not be rounded to certainty.
  return size < 100 ? value.toPrecision(3) : value.toFixed(1);
}
