import type { EIP1193Provider } from "viem";
import { routeOf } from "../../networks/choice.ts";
import { Problem } from "../problem.ts";
import type { Wallet } from "./session.ts";

async function request(call: { method: string; params?: unknown }): Promise<unknown> {
  const init = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(call),
  };
  const { result, error, errors } = await fetch(routeOf("visitor"), init)
    .then((response) => response.json())
    .catch(() => Promise.reject(new Problem("The demo did not answer.")));
  if (errors) throw new Problem(errors[0]?.message);
  if (error) throw error;
  return result;
}

/** The demo's funded account, which its chain signs for. No other server marks its page so, or has the route. */
export const visitor: Wallet | undefined = document.body.hasAttribute("data-demo")
  ? {
      id: "tollgraph.visitor",
      name: "Visitor",
      provider: { request, on() {}, removeListener() {} } as EIP1193Provider,
    }
  : undefined;
