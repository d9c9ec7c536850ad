import { Bytes } from "@graphprotocol/graph-ts";
import { ServiceDescribed } from "../generated/ServiceDirectory/ServiceDirectory";
import { Service } from "../generated/schema";
import { Note } from "../shared/memo";
import { label } from "../shared/text";

// The directory's events run before those of a controller that was made in the same block, so its texts may come first.
const EARLY = "description";

export function handleServiceDescribed(event: ServiceDescribed): void {
  const texts = [storable(event.params.name), storable(event.params.description)];
  const service = Service.load(event.params.service);
  if (service == null) {
    new Note(EARLY, event.params.service).write(
      texts.map<string>((text) => Bytes.fromUTF8(text).toHexString()),
    );
    return;
  }
  describe(service, texts);
  service.save();
}

/** For a new service, which the caller saves. */
export function applyEarlyDescription(service: Service): void {
  const note = new Note(EARLY, service.id);
  const items = note.read();
  if (items.length == 0) return;
  describe(
    service,
    items.map<string>((item) => Bytes.fromHexString(item).toString()),
  );
  note.write([]);
}

/** The store would drop NUL anyway, and a note would end at it. */
function storable(text: string): string {
  return label(text).replaceAll("\0", "");
}

function describe(service: Service, texts: string[]): void {
  service.name = texts[0].length > 0 ? texts[0] : null;
  service.description = texts[1].length > 0 ? texts[1] : null;
}
