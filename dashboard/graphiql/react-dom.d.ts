// React DOM ships without types, and GraphiQL needs only this call.
declare module "react-dom/client" {
  export function createRoot(container: Element): { render(content: unknown): void };
}
