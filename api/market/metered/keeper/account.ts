import type { LocalAccount } from "viem";
import { UserError } from "../../../engine/errors.ts";
import { accountOfKey } from "../../shared/private-key.ts";

const KEY_VARIABLE = "TOLLGRAPH_KEEPER_KEY";

/** The account that pays for gas. */
export function keeperAccount(env: NodeJS.ProcessEnv): LocalAccount {
  const key = env[KEY_VARIABLE];
  if (!key)
    throw new UserError(`Set ${KEY_VARIABLE} to the private key that pays for gas, or use --dry-run.`);
  return accountOfKey(key, KEY_VARIABLE);
}
