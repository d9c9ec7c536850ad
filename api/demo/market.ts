import type { Story } from "./stage.ts";
import { comptrollerStory } from "./stories/comptroller.ts";
import { gatewayStory } from "./stories/gateway.ts";
import { meteredStory } from "./stories/metered.ts";
import { rentalStory } from "./stories/rental.ts";
import { settlementStory } from "./stories/settlement.ts";

export const STORIES: Story[] = [meteredStory, rentalStory, settlementStory, gatewayStory, comptrollerStory];
