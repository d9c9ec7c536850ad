import { GraphiQL, type GraphiQLProps } from "graphiql";
import { getOperationAST } from "graphql";
import { createClient } from "graphql-ws";
import { createElement } from "react";
import { createRoot } from "react-dom/client";
import { byId } from "../dom.ts";
import { chosenName, routeOf } from "../networks/choice.ts";
import { MARKET_TABS, SUBGRAPH_TABS } from "./examples.ts";

const url = new URL(routeOf("graphql"), location.href).href;
const socket = createClient({ url: url.replace(/^http/, "ws") });

const fetcher: GraphiQLProps["fetcher"] = async (request, { documentAST, headers } = {}) => {
  if (documentAST && getOperationAST(documentAST, request.operationName)?.operation === "subscription")
    return socket.iterate(request);
  const response = await fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(request),
  });
  return response.json();
};

const isMarket = await fetch(
  `${url}?${new URLSearchParams({ query: '{ __type(name: "FeeRevenue") { name } }' })}`,
)
  .then(async (response) => (await response.json()).data.__type !== null)
  .catch(() => false);
const defaultTabs = isMarket ? MARKET_TABS : SUBGRAPH_TABS;

const network = chosenName();
if (network) document.title = `${network} · ${document.title}`;
const logo = network && createElement(GraphiQL.Logo, null, `Network: ${network}`);

createRoot(byId("graphiql")).render(createElement(GraphiQL, { fetcher, defaultTabs }, logo));
