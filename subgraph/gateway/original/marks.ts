import { Bytes } from "@graphprotocol/graph-ts";
import { GatewayService } from "../../generated/schema";
import { Note } from "../../shared/memo";

// Only services of the original gateway are asked through views. On ours, a stranger's service would otherwise
// make the index need an archive node.

export function markReadByViews(service: Bytes): void {
  new Note("readByViews", service).setCount(1);
}

export function isReadByViews(service: Bytes): boolean {
  return !GatewayService.load(service)!.emitsCompanions && new Note("readByViews", service).count() > 0;
}
