// Users' text enters the page only as text nodes, never as markup.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);

function filled(element, attributes, children) {
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  for (const child of children) element.append(child);
  return element;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(document.querySelector("svg").namespaceURI, tag), attributes, children);

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const number = new Intl.NumberFormat("en-US", { maximumFractionDigits: 6 }).format;
const counted = (count, one, many = one + "s") => `${number(count)} ${count === 1 ? one : many}`;
const amount = (time) => (plan.unit ? counted(time, plan.unit.slice(0, -1)) : number(time));
const share = (part) => `${part < 1 ? clamp(Math.round(100 * part), 1, 99) : 100}%`;

// Times are read off the plant's own clock, so the reader's time zone must play no part: all is done in UTC.
const hasClock = plan.origin !== null;
const secondsAt = (time) => plan.origin + time * plan.unitSeconds;
function clockFace(seconds) {
  const [weekday, day, month, year, time] = new Date(1000 * Math.round(seconds)).toUTCString().split(/,? /);
  return { day: `${weekday} ${Number(day)} ${month}`, year, time: time.replace(/:00$/, "") };
}
function when(time) {
  if (!hasClock) return number(time);
  const face = clockFace(secondsAt(time));
  return `${face.day} ${face.year} ${face.time}`;
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}
function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.max(0, Math.floor(to / step) - first + 1) }, (_, index) => (first + index) * step);
}
