/** Any quantity against any other. */
import type { Explorer } from "../content.ts";
import { ChartView } from "./chart-view.ts";
import { append } from "./elements.ts";

export function showExplorer(figure: HTMLElement, explorer: Explorer): void {
  const { quantities, draw, parts = [{ label: "", start: 0, end: Infinity }] } = explorer;
  const menus = append(figure, "div", "menus");
  const place = append(figure, "div");
  let view: ChartView | undefined;

  const menuFor = (text: string, chosen: number): HTMLSelectElement => {
    const menu = append(append(menus, "label", "", text), "select");
    for (const { label } of quantities) append(menu, "option", "", label);
    menu.selectedIndex = chosen;
    menu.onchange = show;
    return menu;
  };
  const chosen = [menuFor("Plot", explorer.y), menuFor("against", explorer.x)];

  function show(): void {
    const [y, x] = chosen.map(({ selectedIndex }) => quantities[selectedIndex]);
    const curves = parts.map(({ label, start, end }, color) => {
      return { label, color, draw, x: x.values.slice(start, end), y: y.values.slice(start, end) };
    });
    view?.remove();
    view = new ChartView(place, { title: y.label, xLabel: x.label, curves });
  }
  show();
}
