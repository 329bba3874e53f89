/*! Includes uPlot, Copyright (c) Leon Sorokin, under the MIT License: https://github.com/leeoniya/uPlot */
import "uplot/dist/uPlot.min.css";
import "./page.css";
import { ChartView } from "./chart-view.ts";
import { showExplorer } from "./explorer.ts";

for (const figure of Array.from(document.querySelectorAll("figure"))) {
  const data = JSON.parse(figure.querySelector("script")?.textContent ?? "");
  if (figure.classList.contains("explorer")) showExplorer(figure, data);
  else new ChartView(figure, data);
}
