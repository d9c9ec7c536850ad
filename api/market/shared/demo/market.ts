import { comptrollerStory } from "../../comptroller/story.ts";
import { gatewayStory } from "../../gateway/story.ts";
import { meteredStory } from "../../metered/story.ts";
import { rentalStory } from "../../rental/story.ts";
import { settlementStory } from "../../settlement/story.ts";
import type { Story } from "./stage.ts";

export const STORIES: Story[] = [meteredStory, rentalStory, settlementStory, gatewayStory, comptrollerStory];
