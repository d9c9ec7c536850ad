import { byId, fill } from "./dom.ts";

/** What a panel says in place of its content. */
export interface Notice {
  state: "loading" | "empty" | "error";
  text: string;
}

export interface PanelSource<Data> {
  load(): Promise<Data>;
  render(data: Data): Notice | undefined;
}

const REST_FACTOR = 3;
const LONGEST_REST_MS = 30_000;
const LOADING: Notice = { state: "loading", text: "Loading…" };

/** After an answer, a page rests a few times as long as it waited, to spare a large or busy index. */
export function restAfter(waitedMs: number): number {
  return Math.min(waitedMs * REST_FACTOR, LONGEST_REST_MS);
}

/** A section of the page that follows the index, with its loading, empty and error states. */
export class Panel<Data = unknown> {
  readonly #section: HTMLElement;
  readonly #source: PanelSource<Data>;
  /** The hash of the head that was last loaded. */
  #head: string | undefined;
  #newestLoad = 0;
  #restUntil = 0;
  #hasAnswer = false;

  constructor(id: string, source: PanelSource<Data>) {
    this.#section = byId(id);
    this.#source = source;
    this.#show(LOADING);
  }

  /** Loads again if the index has moved, or the last load failed. */
  follow(head: string): void {
    if (head === this.#head || performance.now() < this.#restUntil) return;
    this.#head = head;
    void this.#load();
  }

  /** There is no index to ask. What was shown stays. */
  wait(text: string): void {
    if (!this.#hasAnswer) this.#show({ state: "empty", text });
  }

  /** The visitor asked for something else, so the figures shown are no longer an answer. */
  reload(): void {
    this.#hasAnswer = false;
    this.#section.ariaBusy = "true";
    void this.#load();
  }

  async #load(): Promise<void> {
    const load = ++this.#newestLoad;
    const began = performance.now();
    this.#restUntil = Number.POSITIVE_INFINITY;
    try {
      const data = await this.#source.load();
      if (load !== this.#newestLoad) return;
      this.#show(this.#source.render(data));
      this.#hasAnswer = true;
    } catch (error) {
      if (load !== this.#newestLoad) return;
      this.#head = undefined;
      this.#showFailure(error instanceof Error ? error.message : String(error));
    }
    const now = performance.now();
    this.#restUntil = now + restAfter(now - began);
  }

  #showFailure(message: string): void {
    const keepsContent = this.#hasAnswer && !this.#section.classList.contains("blank");
    this.#show({ state: "error", text: keepsContent ? `Not up to date. ${message}` : message });
    this.#section.classList.toggle("blank", !keepsContent);
  }

  #show(notice: Notice | undefined): void {
    const section = this.#section;
    section.dataset.state = notice?.state ?? "ready";
    section.ariaBusy = String(notice === LOADING);
    section.classList.toggle("blank", notice !== undefined);
    for (const line of section.querySelectorAll(".notice")) fill(line, ...(notice ? [notice.text] : []));
  }
}
