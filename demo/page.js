// Draws the lander and its plan, and lets the site and the wind be dragged. The scene is in metres, with y = −height.
import { Lander } from "./lander.js";

const TIMES_REAL = 6;
const GLIDE_SLOPE = Math.tan((4 * Math.PI) / 180);
/** Metres of the scene for 1 N of thrust, and for 1 m/s² of wind. */
const [THRUST_SCALE, WIND_SCALE] = [0.012, 600];
/** Where the wind's arrow begins. */
const WIND_ORIGIN = 0;

/** What can be dragged: its range, the step of an arrow key, and its value at a place in the scene. */
const HANDLES = {
  site: { min: -900, max: 3900, step: 50, valueAt: (x) => x },
  wind: { min: -1, max: 1, step: 0.05, valueAt: (x) => (x - WIND_ORIGIN) / WIND_SCALE },
};

const element = (id) => document.getElementById(id);
const draw = (id, attributes) => {
  for (const [name, value] of Object.entries(attributes)) element(id).setAttribute(name, value);
};
const point = ([x, , z], shift = 0) => `${(x + shift).toFixed(1)},${(-z).toFixed(1)}`;

export const lander = await Lander.create();
let isFlying = false;
let lastFrame = 0;

function render() {
  const { site, wind, r, v, thrust, update, hasLanded, wetMass } = lander;
  const planned = update.plan.phases[0].values;
  const arrows = planned.r.slice(0, -1).map((at, k) => {
    const length = planned.thrust[k].map((entry) => THRUST_SCALE * entry);
    return `M${point(at, site)}l${point(length)}`;
  });
  const tilt = hasLanded ? 0 : (Math.atan2(thrust[0], thrust[2]) * 180) / Math.PI;
  draw("plan", { points: hasLanded ? "" : planned.r.map((at) => point(at, site)).join(" ") });
  draw("thrusts", { d: hasLanded ? "" : arrows.join("") });
  draw("track", { points: lander.track.map((at) => point(at)).join(" ") });
  draw("lander", { transform: `translate(${point(r)}) rotate(${tilt})` });
  draw("flame", { d: `M-16,0L0,${hasLanded ? 0 : THRUST_SCALE * Math.hypot(...thrust)}L16,0` });
  draw("slope", { d: `M${site - 6000},${-6000 * GLIDE_SLOPE}L${site},0l6000,${-6000 * GLIDE_SLOPE}V0H${site - 6000}` });
  draw("site", { transform: `translate(${site},0)`, "aria-valuenow": site.toFixed(0) });
  draw("wind", { transform: `translate(${WIND_ORIGIN + WIND_SCALE * wind},0)`, "aria-valuenow": wind.toFixed(2) });
  draw("gust", { x1: WIND_ORIGIN, x2: WIND_ORIGIN + WIND_SCALE * wind });

  const miss = Math.hypot(...lander.measured.r);
  const texts = {
    "wind-label": `wind ${wind.toFixed(2)} m/s²`,
    time: `${lander.t.toFixed(1)} of ${update.endsAt.toFixed(1)} s`,
    fuel: `${(wetMass - planned.m.at(-1)).toFixed(1)} kg`,
    status: hasLanded ? `down, ${miss.toFixed(1)} m off at ${Math.hypot(...v).toFixed(1)} m/s` : update.status,
    effort: `${update.iterations} in ${update.elapsedMs.toFixed(1)} ms`,
    fly: isFlying ? "Pause" : "Fly",
  };
  for (const [id, text] of Object.entries(texts)) element(id).textContent = text;
}

/** While the lander waits, a plan that the deadline cut short is finished in later frames. */
function frame(now) {
  const isSettled = ["converged", "nearest-miss"].includes(lander.update.status) || lander.isCommitted;
  if (isFlying) lander.fly((TIMES_REAL * Math.min(now - lastFrame, 100)) / 1000);
  else if (!isSettled) lander.plan();
  const hasChanged = isFlying || !isSettled;
  isFlying &&= !lander.hasLanded;
  if (hasChanged) render();
  lastFrame = now;
  requestAnimationFrame(frame);
}

for (const [name, { min, max, step, valueAt }] of Object.entries(HANDLES)) {
  const handle = element(name);
  const set = (value) => {
    if (lander.isCommitted && isFlying) return;
    lander[name] = Math.min(max, Math.max(min, value));
    if (lander.isCommitted) lander.restart();
    else lander.plan();
    render();
  };
  draw(name, { "aria-valuemin": min, "aria-valuemax": max });
  handle.addEventListener("pointerdown", ({ pointerId }) => handle.setPointerCapture(pointerId));
  handle.addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
    const toScene = element("scene").getScreenCTM().inverse();
    if (handle.hasPointerCapture(pointerId)) set(valueAt(new DOMPoint(clientX, clientY).matrixTransform(toScene).x));
  });
  handle.addEventListener("keydown", ({ key }) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (direction) set(lander[name] + direction * step);
  });
}

element("fly").addEventListener("click", () => {
  if (lander.hasLanded) lander.restart();
  isFlying = !isFlying;
  render();
});
element("restart").addEventListener("click", () => {
  lander.restart();
  isFlying = false;
  render();
});
render();
requestAnimationFrame(frame);
