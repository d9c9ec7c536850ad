import { dataSource, ethereum, store } from "@graphprotocol/graph-ts";
import { idOf, record, showEntity } from "./show";

// graph-node evaluates these again before each handler.
const NETWORK = dataSource.network();
const ADDRESS = dataSource.address();
const CONTEXT = dataSource.context();
const THING = store.get("Thing", "watched");

export function handleChild(event: ethereum.Event): void {
  const parts: string[] = [NETWORK, ADDRESS.toHexString(), showEntity(CONTEXT), showEntity(THING)];
  record(idOf(event), "child", parts.join(" "));
}
