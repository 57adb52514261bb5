// A query's answer as a table, and as a graph of its nodes and relationships.

import { div, element, table } from "hyperpool/dom.js";

const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b5ea7", "#5a6472"];
const SYMBOLS = ["circle", "roundRect", "diamond", "triangle", "rect", "pin", "arrow"];
const MOST_NAMED = 80; // nodes or links, past which their names would hide the graph

export function mountTable(host, { columns, rows }) {
  const cells = table([["row", ...columns]], rows.map((own, row) => [row + 1, ...own]));
  for (const row of cells.tBodies[0].rows) row.tabIndex = 0; // a long cell is cut, unless its row has the focus
  const root = element("div", { className: "hyperpool graph-table" }, cells);
  host.append(root);
  return { destroy: () => root.remove() };
}

export async function mountGraph(host, { nodes, links }) {
  const { echarts } = await import("nicegui-echart");
  const root = element("div", { className: "graph-chart", role: "img", ariaLabel: `${nodes.length} nodes and ${links.length} relationships. The table has the same.` });
  host.append(root);
  const labels = [...new Set(nodes.map((node) => node.label))];
  const places = new Map(nodes.map((node, place) => [node.id, place]));
  const chart = echarts.init(root);
  chart.setOption({
    color: COLOURS,
    legend: { data: labels, top: 8 },
    // An element, and no string, so that the properties stay text.
    tooltip: { confine: true, formatter: ({ data }) => div(element("b", {}, data.title), ...data.lines.map((line) => div(line))) },
    series: [
      {
        type: "graph",
        layout: "force",
        roam: true,
        roamTrigger: "global",
        draggable: true,
        force: { repulsion: 4000 / (nodes.length + 15), edgeLength: nodes.length > MOST_NAMED ? 20 : 60, gravity: 0.15, layoutAnimation: false },
        categories: labels.map((name, place) => ({ name, symbol: SYMBOLS[place % SYMBOLS.length] })),
        symbolSize: nodes.length > MOST_NAMED ? 9 : 16,
        label: { show: nodes.length <= MOST_NAMED, position: "right", formatter: ({ data }) => data.caption },
        edgeSymbol: ["none", "arrow"],
        edgeSymbolSize: 6,
        edgeLabel: { show: links.length <= MOST_NAMED / 4, fontSize: 9, formatter: ({ data }) => data.title },
        lineStyle: { color: "#7d8794", opacity: 0.7 },
        emphasis: { focus: "adjacency", label: { show: true } },
        data: nodes.map(({ label, name, lines }) => ({ category: labels.indexOf(label), caption: name, title: `${label} ${name}`, lines })),
        links: links.map(({ ends, type, lines }) => ({ source: places.get(ends[0]), target: places.get(ends[1]), title: type, lines })),
      },
    ],
  });
  const resizes = new ResizeObserver(() => chart.resize());
  resizes.observe(root);
  return {
    chart,
    destroy() {
      resizes.disconnect();
      chart.dispose();
      root.remove();
    },
  };
}
