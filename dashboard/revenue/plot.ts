import { toDecimal } from "../../api/market/shared/amounts.ts";
import { amount, exactAmount, figure } from "../amount.ts";
import { Chart, colourOf } from "../charts.ts";
import { byId, element, entry, fill } from "../dom.ts";
import { formatEnum } from "../format.ts";
import type { Revenue } from "./data.ts";
import { type Interval, periodName, periodsOf } from "./range.ts";

const TICK_FORMATS: Record<Interval, Intl.DateTimeFormatOptions> = {
  HOUR: { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  DAY: { month: "short", day: "numeric" },
  WEEK: { month: "short", day: "numeric", year: "numeric" },
  MONTH: { month: "short", year: "numeric" },
};

/** The chart, with its legend and the same figures as a table. */
export class RevenuePlot {
  readonly #chart = new Chart<"bar">(byId<HTMLCanvasElement>("revenue-chart"), {
    type: "bar",
    data: { datasets: [] },
    options: {
      locale: "en-US",
      interaction: { mode: "index", intersect: false },
      datasets: {
        bar: { barPercentage: 0.95, categoryPercentage: 0.8, maxBarThickness: 56, borderRadius: 2 },
      },
      scales: {
        x: {
          stacked: true,
          grid: { display: false },
          border: { display: false },
          ticks: { color: colourOf("muted"), maxRotation: 0, autoSkipPadding: 48 },
        },
        y: {
          stacked: true,
          grid: { color: colourOf("line"), drawTicks: false },
          border: { display: false },
          ticks: { color: colourOf("muted"), maxTicksLimit: 6, padding: 8 },
        },
      },
    },
  });

  show(revenue: Revenue): void {
    const { token, series } = revenue;
    const protocols = [...series.keys()].sort().reverse();
    const legend = protocols.map((protocol) => {
      const total = [...(series.get(protocol)?.values() ?? [])].reduce((sum, part) => sum + part, 0n);
      return entry(formatEnum(protocol), amount(total, token), protocol);
    });
    fill(byId("revenue-legend"), ...legend);
    const periods = periodsOf(revenue.range, revenue.interval);
    this.#draw(revenue, protocols, periods);
    fill(byId("revenue-table"), ...table(revenue, protocols, periods));
  }

  #draw({ token, series, interval }: Revenue, protocols: string[], periods: number[]): void {
    const chart = this.#chart;
    const ticks = new Intl.DateTimeFormat("en-US", { ...TICK_FORMATS[interval], timeZone: "UTC" });
    const amounts = protocols.map((protocol) =>
      periods.map((start) => series.get(protocol)?.get(start) ?? 0n),
    );
    chart.data.labels = periods.map((start) => ticks.format(start * 1000));
    chart.data.datasets = protocols.map((protocol, index) => ({
      label: formatEnum(protocol),
      backgroundColor: colourOf(protocol),
      // Only a bar's height is a float; its tooltip is exact.
      data: (amounts[index] ?? []).map((units) => Number(toDecimal(String(units), token.decimals ?? 0))),
    }));
    chart.options.plugins = {
      tooltip: {
        filter: ({ raw }) => raw !== 0,
        callbacks: {
          title: ([item]) => (item ? periodName(periods[item.dataIndex] ?? 0, interval) : ""),
          label: ({ dataset, datasetIndex, dataIndex }) =>
            `${dataset.label}: ${exactAmount(amounts[datasetIndex]?.[dataIndex] ?? 0n, token)}`,
        },
      },
    };
    chart.update();
  }
}

function table({ token, series, interval }: Revenue, protocols: string[], periods: number[]): HTMLElement[] {
  const headings = ["Period", ...protocols.map(formatEnum)].map((text) =>
    element("th", { scope: "col" }, text),
  );
  const rows = periods
    .filter((start) => protocols.some((protocol) => series.get(protocol)?.has(start)))
    .map((start) => {
      const cells = protocols.map((protocol) =>
        element("td", {}, figure(series.get(protocol)?.get(start) ?? 0n, token)),
      );
      return element("tr", {}, element("th", { scope: "row" }, periodName(start, interval)), ...cells);
    });
  return [element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows)];
}
