/** The elements of a drawing. Every text and attribute is escaped here, so that a user's name is never markup. */
import { escaped } from "../../host/markup.ts";

type Attributes = Record<string, string | number | undefined>;

/** XML has no way to write these at all. */
const UNWRITABLE = /[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

const asXml = (text: string): string => escaped(text.replace(UNWRITABLE, " "));

/** `children` are elements. */
export function element(name: string, attributes: Attributes, children: readonly string[] = []): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : ` ${key}="${typeof value === "number" ? Number(value.toFixed(2)) : asXml(value)}"`,
  );
  const opening = `<${name}${written.join("")}`;
  return children.length ? `${opening}>${children.join("\n")}</${name}>` : `${opening}/>`;
}

export const text = (x: number, y: number, content: string, attributes: Attributes = {}): string =>
  element("text", { x, y, ...attributes }, [asXml(content)]);

export const tooltip = (content: string): string => element("title", {}, [asXml(content)]);

export const line = (x1: number, y1: number, x2: number, y2: number, attributes: Attributes): string =>
  element("line", { x1, y1, x2, y2, ...attributes });

export const shifted = (x: number, y: number, children: readonly string[]): string =>
  element("g", { transform: `translate(${x} ${y})` }, children);
