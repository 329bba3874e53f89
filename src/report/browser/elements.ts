import type { Curve } from "../content.ts";

/** As many as page.css defines. */
const PALETTE_SIZE = 8;

export function append<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  className = "",
  text = "",
): HTMLElementTagNameMap[Tag] {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

const rootStyle = getComputedStyle(document.documentElement);

export const themeColor = (name: string): string => rootStyle.getPropertyValue(`--${name}`);

export const colorName = ({ color = 0 }: Curve): string =>
  typeof color === "number" ? `palette-${color % PALETTE_SIZE}` : color;
