/** The status and the whole answer, errors and all. */
export async function ask(url: string, query: string) {
  const response = await fetch(url, { method: "POST", body: JSON.stringify({ query }) });
  return { status: response.status, ...(await response.json()) };
}

export const nodeFlags = (urls: Record<string, string>) => [
  "--rpc-url",
  ...Object.entries(urls).map(([name, url]) => `${name}=${url}`),
];

export async function readiness(base: string, name = "") {
  const response = await fetch(`${base}/ready${name && `/${name}`}`);
  return { status: response.status, ...(await response.json()) };
}
