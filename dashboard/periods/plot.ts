import { Chart, colourOf } from "../charts.ts";
import { byId, element, entry, fill } from "../dom.ts";
import { formatEnum } from "../format.ts";
import { type Interval, periodName, periodsOf, type Range } from "./range.ts";
import type { Unit } from "./units.ts";

/** By protocol, and then by the start of the period. */
export type Series = Map<string, Map<number, bigint>>;

export interface Plotted {
  range: Range;
  interval: Interval;
  series: Series;
  unit: Unit;
  /** Whether each figure is what there was at its period's end. */
  isStock: boolean;
}

const TICK_FORMATS: Record<Interval, Intl.DateTimeFormatOptions> = {
  HOUR: { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  DAY: { month: "short", day: "numeric" },
  WEEK: { month: "short", day: "numeric", year: "numeric" },
  MONTH: { month: "short", year: "numeric" },
};

/** Each protocol's figure for the whole range: the sum of its periods, or a stock's last. */
function totalsOf({ range, interval, series, isStock }: Plotted): Map<string, bigint> {
  const counted = periodsOf(range, interval).slice(isStock ? -1 : 0);
  const total = (figures: Map<number, bigint>): bigint =>
    counted.reduce((sum, start) => sum + (figures.get(start) ?? 0n), 0n);
  return new Map([...series].map(([protocol, figures]) => [protocol, total(figures)]));
}

function barChart(canvas: HTMLCanvasElement): Chart<"bar"> {
  return new Chart<"bar">(canvas, {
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
}

/** A section's chart, with its legend and the same figures as a table. */
export class PeriodPlot {
  readonly #section: string;
  readonly #chart: Chart<"bar">;

  /** The ids of its elements begin with the section's. */
  constructor(section: string) {
    this.#section = section;
    this.#chart = barChart(byId<HTMLCanvasElement>(`${section}-chart`));
  }

  show(plotted: Plotted): void {
    const { unit, series } = plotted;
    byId(`${this.#section}-empty`).hidden = series.size > 0;
    byId(`${this.#section}-plot`).hidden = series.size === 0;
    const protocols = [...series.keys()].sort().reverse();
    const totals = totalsOf(plotted);
    const legend = protocols.map((protocol) =>
      entry(formatEnum(protocol), unit.labelled(totals.get(protocol) ?? 0n), protocol),
    );
    fill(byId(`${this.#section}-legend`), ...legend);
    const periods = periodsOf(plotted.range, plotted.interval);
    this.#draw(plotted, protocols, periods);
    fill(byId(`${this.#section}-table`), ...table(plotted, protocols, periods));
  }

  #draw({ unit, series, interval }: Plotted, protocols: string[], periods: number[]): void {
    const chart = this.#chart;
    const ticks = new Intl.DateTimeFormat("en-US", { ...TICK_FORMATS[interval], timeZone: "UTC" });
    const amounts = protocols.map((protocol) =>
      periods.map((start) => series.get(protocol)?.get(start) ?? 0n),
    );
    chart.data.labels = periods.map((start) => ticks.format(start * 1000));
    chart.data.datasets = protocols.map((protocol, index) => ({
      label: formatEnum(protocol),
      backgroundColor: colourOf(protocol),
      data: (amounts[index] ?? []).map(unit.height),
    }));
    Object.assign(chart.options.scales?.y?.ticks ?? {}, { precision: unit.isWhole ? 0 : undefined });
    chart.options.plugins = {
      tooltip: {
        filter: ({ raw }) => raw !== 0,
        callbacks: {
          title: ([item]) => (item ? periodName(periods[item.dataIndex] ?? 0, interval) : ""),
          label: ({ dataset, datasetIndex, dataIndex }) =>
            `${dataset.label}: ${unit.exact(amounts[datasetIndex]?.[dataIndex] ?? 0n)}`,
        },
      },
    };
    chart.update();
  }
}

function table({ unit, series, interval }: Plotted, protocols: string[], periods: number[]): HTMLElement[] {
  const headings = ["Period", ...protocols.map(formatEnum)].map((text) =>
    element("th", { scope: "col" }, text),
  );
  const rows = periods
    .filter((start) => protocols.some((protocol) => series.get(protocol)?.has(start)))
    .map((start) => {
      const cells = protocols.map((protocol) =>
        element("td", {}, unit.figure(series.get(protocol)?.get(start) ?? 0n)),
      );
      return element("tr", {}, element("th", { scope: "row" }, periodName(start, interval)), ...cells);
    });
  return [element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows)];
}
