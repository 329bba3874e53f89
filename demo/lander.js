// The vehicle and its guidance loop. The model lands at the origin, so the guide is told the position from the site.
import { createGuide } from "./guide.js";

const GRAVITY = 3.7114; // m/s^2
const EXHAUST_SPEED = 225 * 9.807 * Math.cos((27 * Math.PI) / 180);
/** In seconds: the simulation's step, and how long before touchdown the last plan is flown as it is. */
const [STEP, FREEZE] = [0.02, 2];

export class Lander {
  /** Along x: the landing site in m, and the wind as an acceleration in m/s². */
  site = 0;
  wind = 0;

  static async create() {
    return new Lander(await createGuide({ deadlineMs: 15 }));
  }

  constructor(guide) {
    this.guide = guide;
    this.restart();
  }

  get hasLanded() {
    return this.t >= this.update.endsAt;
  }

  get isCommitted() {
    return this.t >= this.update.endsAt - FREEZE;
  }

  get measured() {
    return { r: [this.r[0] - this.site, this.r[1], this.r[2]], v: this.v, m: this.m };
  }

  restart() {
    const { r, v, m } = this.guide.nominal.phases[0].values;
    this.guide.reset();
    Object.assign(this, { t: 0, r: r[0], v: v[0], m: m[0], wetMass: m[0], track: [r[0]] });
    this.plan();
  }

  plan() {
    this.update = this.guide.update({ t: this.t, state: this.measured, parameters: { wind: [this.wind, 0, 0] } });
    this.thrust = this.update.control.thrust;
  }

  /** Flies for so many seconds, and plans again. */
  fly(seconds) {
    const until = Math.min(this.t + seconds, this.update.endsAt);
    while (this.t < until) this.step(Math.min(this.t + STEP, until));
    this.track.push(this.r);
    if (!this.isCommitted) this.plan();
  }

  step(until) {
    const h = until - this.t;
    this.thrust = this.update.controlAt(this.t).thrust;
    const burnt = (h * Math.hypot(...this.thrust)) / EXHAUST_SPEED;
    const acceleration = [this.wind, 0, -GRAVITY].map((own, i) => own + this.thrust[i] / (this.m - burnt / 2));
    this.r = this.r.map((entry, i) => entry + h * this.v[i] + (h * h * acceleration[i]) / 2);
    this.v = this.v.map((entry, i) => entry + h * acceleration[i]);
    this.m -= burnt;
    this.t = until;
  }
}
