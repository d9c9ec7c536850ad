import {
  ArcElement,
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  DoughnutController,
  LinearScale,
  Tooltip,
} from "chart.js";
import { element } from "./dom.ts";

Chart.register(
  ArcElement,
  BarController,
  BarElement,
  CategoryScale,
  DoughnutController,
  LinearScale,
  Tooltip,
);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Object.assign(Chart.defaults.plugins.tooltip, {
  backgroundColor: "#263035",
  padding: 10,
  boxPadding: 4,
  cornerRadius: 8,
});

const colours = new Map<string, string>();

/** A function that gives a tone's colour in the present scheme, since a canvas cannot read the style sheet. */
export function colourOf(tone: string): () => string {
  return () => {
    if (!colours.has(tone)) {
      const probe = document.body.appendChild(element("span", { class: "probe", "data-tone": tone }));
      colours.set(tone, getComputedStyle(probe).color);
      probe.remove();
    }
    return colours.get(tone) as string;
  };
}

function repaint(): void {
  colours.clear();
  for (const chart of Object.values(Chart.instances)) chart.update();
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
document.fonts.addEventListener("loadingdone", repaint);

export { Chart };
