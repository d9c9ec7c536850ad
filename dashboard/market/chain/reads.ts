import {
  type Address,
  BaseError,
  type Client,
  ContractFunctionZeroDataError,
  createClient,
  custom,
  erc20Abi,
} from "viem";
import { readContract } from "viem/actions";
import { ServiceManagerAbi, ServiceTokenAbi } from "../../../generated/abis.ts";
import type { Paid } from "../services.ts";
import type { Session } from "../wallet/session.ts";
import { asRevert } from "./reverts.ts";

export interface TokenRoles {
  token: Paid;
  supply: bigint;
  minter: Address;
  burner: Address;
}

/** Everything goes through the wallet, once: a retry could send twice. A contract cannot make it fetch a URL. */
export function clientOf({ wallet }: Session): Client {
  return createClient({
    transport: custom(wallet.provider, { retryCount: 0 }),
    cacheTime: 0,
    ccipRead: false,
  });
}

export function balanceOf(session: Session, address: Address, holder: Address): Promise<bigint> {
  return readContract(clientOf(session), {
    address,
    abi: erc20Abi,
    functionName: "balanceOf",
    args: [holder],
  });
}

export function allowanceOf(
  session: Session,
  address: Address,
  owner: Address,
  spender: Address,
): Promise<bigint> {
  return readContract(clientOf(session), {
    address,
    abi: erc20Abi,
    functionName: "allowance",
    args: [owner, spender],
  });
}

/** A manager emits nothing until its first provider comes, so the index may not know its token. */
export async function tokenOfManager(session: Session, address: Address): Promise<Address> {
  const token = await readContract(clientOf(session), {
    address,
    abi: ServiceManagerAbi,
    functionName: "tokToken",
  });
  return token.toLowerCase() as Address;
}

export async function describeToken(session: Session, address: Address): Promise<Paid> {
  const client = clientOf(session);
  const [symbol, decimals] = await Promise.all([
    readContract(client, { address, abi: erc20Abi, functionName: "symbol" }).catch(() => null),
    readContract(client, { address, abi: erc20Abi, functionName: "decimals" }).catch(unsaid),
  ]);
  return { id: address, symbol, decimals };
}

export async function rolesOf(session: Session, address: Address): Promise<TokenRoles> {
  const [client, contract] = [clientOf(session), { address, abi: ServiceTokenAbi }];
  const [token, supply, minter, burner] = await Promise.all([
    describeToken(session, address),
    readContract(client, { ...contract, functionName: "totalSupply" }),
    readContract(client, { ...contract, functionName: "minterAddress" }),
    readContract(client, { ...contract, functionName: "burnerAddress" }),
  ]);
  return { token, supply, minter: minter.toLowerCase() as Address, burner: burner.toLowerCase() as Address };
}

/** Only the token's own silence counts. Were a node's failure taken for it, an amount would be read in another unit. */
function unsaid(error: unknown): null {
  const isEmpty =
    error instanceof BaseError && error.walk((cause) => cause instanceof ContractFunctionZeroDataError);
  if (isEmpty || asRevert(error, String)) return null;
  throw error;
}
