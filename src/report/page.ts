/** One HTML file that needs nothing else. Text and tables are written here; browser/ draws the charts. */
import { readFileSync } from "node:fs";
import { escaped } from "../host/markup.ts";
import { packageFile } from "../host/own-package.ts";
import type { Block, Chart, Explorer, Page, Section } from "./content.ts";
import { thinned } from "./curves.ts";
import { readable } from "./numbers.ts";

/** Several to a pixel, even after some zooming. */
const MOST_POINTS = 6000;
const MOST_FAINT_POINTS = 400;
/** Beyond these a browser becomes slow, and nobody reads on. */
const MOST_CHARTS = 120;
const MOST_ROWS = 2000;
const STORED_DIGITS = 9;

/** The browser itself refuses any request, whatever a name in the model may hold. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

const shown = (value: string | number): string => escaped(typeof value === "number" ? readable(value) : value);
const note = (text: string): string => `<p class="note">${escaped(text)}</p>`;
const leftOut = (count: number, most: number, noun: string): string =>
  count > most ? note(`${count - most} more ${noun} are left out.`) : "";

/** Without a "<", nothing in the data can end its element. */
function embedded(kind: "chart" | "explorer", data: Chart | Explorer): string {
  const json = JSON.stringify(data, (_, value) =>
    typeof value === "number" ? Number(value.toPrecision(STORED_DIGITS)) : value,
  );
  return `<figure class="${kind}"><script type="application/json">${json.replaceAll("<", "\\u003c")}</script></figure>`;
}

function chartHtml(chart: Chart): string {
  const curves = chart.curves.map((curve) => thinned(curve, curve.look === "faint" ? MOST_FAINT_POINTS : MOST_POINTS));
  return embedded("chart", { ...chart, curves });
}

function tableHtml({ caption, head, rows }: Extract<Block, { kind: "table" }>): string {
  const alignments = head.map((_, i) => (rows.some((row) => typeof row[i] === "number") ? ' class="number"' : ""));
  const rowHtml = (tag: string, cells: readonly (string | number)[]): string =>
    `<tr>${cells.map((cell, i) => `<${tag}${alignments[i] ?? ""}>${shown(cell)}</${tag}>`).join("")}</tr>`;
  const title = caption ? `<caption>${escaped(caption)}</caption>` : "";
  const body = rows.slice(0, MOST_ROWS).map((row) => rowHtml("td", row));
  const table = `<table>${title}<thead>${rowHtml("th", head)}</thead><tbody>${body.join("")}</tbody></table>`;
  return `<div class="table">${table}</div>${leftOut(rows.length, MOST_ROWS, "rows")}`;
}

function blockHtml(block: Block): string {
  switch (block.kind) {
    case "text":
      return block.tone ? `<p class="notice ${block.tone}">${escaped(block.text)}</p>` : note(block.text);
    case "figures": {
      const items = block.figures.map(
        ({ label, value }) => `<div><dt>${shown(label)}</dt><dd>${shown(value)}</dd></div>`,
      );
      return `<dl class="figures">${items.join("")}</dl>`;
    }
    case "table":
      return tableHtml(block);
    case "charts": {
      const charts = block.charts.slice(0, MOST_CHARTS).map(chartHtml);
      return `<div class="charts">${charts.join("\n")}</div>${leftOut(block.charts.length, MOST_CHARTS, "charts")}`;
    }
    case "explorer":
      return embedded("explorer", block);
  }
}

const sectionHtml = ({ title, blocks }: Section, index: number): string =>
  `<section id="section-${index}"><h2>${escaped(title)}</h2>\n${blocks.map(blockHtml).join("\n")}</section>`;

export function pageHtml({ title, badge, lead, sections: all }: Page): string {
  const sections = all.filter(({ blocks }) => blocks.length > 0);
  const links = sections.map((section, index) => `<a href="#section-${index}">${escaped(section.title)}</a>`);
  const [style, script] = ["page.css", "page.js"].map((name) => readFileSync(packageFile("dist", name), "utf8"));
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escaped(title)} · Apsis</title>
<style>${style}</style>
</head>
<body>
<header>
<h1>${escaped(title)}</h1>${badge ? `<span class="badge ${badge.tone}">${escaped(badge.text)}</span>` : ""}
<nav>${links.join("")}</nav>
</header>
<main>
${lead.map(blockHtml).join("\n")}
<noscript>${note("The charts need JavaScript.")}</noscript>
${sections.map(sectionHtml).join("\n")}
</main>
<footer>Drag across a chart to zoom, and double-click to go back. Click an entry of a legend to hide its curve.</footer>
<script>${script}</script>
</body>
</html>
`;
}
