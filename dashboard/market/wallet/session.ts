import { createStore } from "mipd";
import type { Address, EIP1193Provider } from "viem";
import { Problem } from "../problem.ts";
import { recall, remember } from "../storage.ts";
import { Store } from "../store.ts";

export interface Wallet {
  id: string;
  name: string;
  icon?: string | undefined;
  provider: EIP1193Provider;
}

export interface Session {
  wallet: Wallet;
  /** In lower case, as the API's addresses are. */
  account: Address;
  chainId: number;
}

const LAST_WALLET = "wallet";

/** The browser's wallets, as they announce themselves by EIP-6963. */
export const wallets = new Store<Wallet[]>([]);
export const session = new Store<Session | undefined>(undefined);

let stopListening = (): void => {};

/** Looks for wallets, and takes up the last one again if it still agrees, without a prompt. */
export function findWallets(builtIn: Wallet | undefined): void {
  const reconnect = (wallet: Wallet | undefined): void => {
    if (wallet && !session.value && wallet.id === recall(LAST_WALLET))
      connect(wallet, "eth_accounts").catch(() => {});
  };
  reconnect(builtIn);
  createStore().subscribe(
    (details) => {
      wallets.value = details.map(({ info, provider }) => ({
        id: info.rdns,
        name: info.name,
        icon: info.icon?.startsWith("data:image/") ? info.icon : undefined,
        provider: provider as EIP1193Provider,
      }));
      wallets.value.forEach(reconnect);
    },
    { emitImmediately: true },
  );
}

export async function connect(
  wallet: Wallet,
  method: "eth_requestAccounts" | "eth_accounts" = "eth_requestAccounts",
): Promise<void> {
  const { provider } = wallet;
  const [first] = await provider.request({ method: method as "eth_accounts" });
  if (!first) throw new Problem("Your wallet gave no account. Unlock it, and try again.");
  let chainId = Number(await provider.request({ method: "eth_chainId" }));
  let account: string | undefined = first;
  const publish = (): void => {
    session.value = account ? { wallet, chainId, account: account.toLowerCase() as Address } : undefined;
  };
  const onAccounts = (accounts: string[]): void => {
    [account] = accounts;
    publish();
  };
  const onChain = (id: string): void => {
    chainId = Number(id);
    publish();
  };
  stopListening();
  provider.on("accountsChanged", onAccounts);
  provider.on("chainChanged", onChain);
  stopListening = () => {
    provider.removeListener("accountsChanged", onAccounts);
    provider.removeListener("chainChanged", onChain);
  };
  remember(LAST_WALLET, wallet.id);
  publish();
}

export function disconnect(): void {
  stopListening();
  remember(LAST_WALLET, undefined);
  session.value = undefined;
}
