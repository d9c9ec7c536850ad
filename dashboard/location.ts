// The URL holds every choice made on the page, so that a view can be shared, reloaded and gone back to.

export function readParameter(name: string): string | undefined {
  return new URLSearchParams(location.search).get(name)?.trim() || undefined;
}

/** An empty value removes its parameter. */
export function urlWith(changes: Record<string, string>): string {
  const url = new URL(location.href);
  for (const [name, value] of Object.entries(changes)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  return url.href;
}
