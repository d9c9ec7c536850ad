import { toHex } from "viem";

/** An EIP-6963 wallet for a page, backed by a real chain. The test plays its user. */
export class TestWallet {
  /** Each transaction that it was asked to send, and sent. */
  sent = [];
  added = [];
  /** The method of each request. */
  asked = [];
  /** Gets each request that a real wallet would show to its user. It may throw, or wait. */
  prompt = async (_method, _request) => {};
  /** Gets the hash of a transaction that has been sent, before the page does. */
  afterSending = async (_hash) => {};
  chainId: number;
  known: number[];
  account: string;
  #chain;
  #page;
  #isConnected = false;

  constructor(chain, { address }, chainId = chain.chainId) {
    this.#chain = chain;
    this.account = address;
    this.chainId = chainId;
    this.known = [chainId];
  }

  async install(page) {
    this.#page = page;
    await page.exposeFunction("askWallet", (call) =>
      this.#answer(call).then(
        (result) => ({ result }),
        ({ code, data, details, message, cause }) => ({
          error: { code, message: details ?? message, data: data ?? cause?.data },
        }),
      ),
    );
    await page.addInitScript(() => {
      const listeners = new Set();
      const provider = {
        async request(call) {
          const { result, error } = await window.askWallet(call);
          if (error) throw error;
          return result;
        },
        on: (name, listener) => listeners.add(Object.assign(listener, { event: name })),
        removeListener: (_name, listener) => listeners.delete(listener),
      };
      window.tellPage = (name, value) => {
        for (const listener of listeners) if (listener.event === name) listener(value);
      };
      const icon = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>";
      const detail = { info: { uuid: "1", name: "Test Wallet", rdns: "test.wallet", icon }, provider };
      const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
      addEventListener("eip6963:requestProvider", announce);
    });
  }

  select({ address }) {
    this.account = address;
    return this.#tell("accountsChanged", [address]);
  }

  moveTo(chainId: number) {
    this.chainId = chainId;
    return this.#tell("chainChanged", toHex(chainId));
  }

  /** Declines the nth prompt from now, and agrees to the others. */
  decline(nth = 1) {
    let count = 0;
    this.prompt = async () => {
      if (++count === nth) throw { code: 4001, message: "No." };
    };
  }

  #tell(name, value) {
    return this.#page.evaluate(([name, value]) => window.tellPage(name, value), [name, value]);
  }

  async #answer({ method, params = [] }) {
    const [request] = params;
    this.asked.push(method);
    if (method === "eth_chainId") return toHex(this.chainId);
    if (method === "eth_accounts") return this.#isConnected ? [this.account] : [];
    if (method === "wallet_switchEthereumChain" && !this.known.includes(Number(request.chainId)))
      throw { code: 4902, message: "Unrecognized chain" };
    if (/^wallet_|^eth_(request|send)/.test(method)) await this.prompt(method, request);
    if (method === "eth_requestAccounts") {
      this.#isConnected = true;
      return [this.account];
    }
    if (method === "wallet_switchEthereumChain") return this.moveTo(Number(request.chainId));
    if (method === "wallet_addEthereumChain") {
      this.added.push(request);
      return void this.known.push(Number(request.chainId));
    }
    const result = await this.#chain.rpc(method, ...params);
    if (method === "eth_sendTransaction") {
      this.sent.push({ ...request, hash: result });
      await this.afterSending(result);
    }
    return result;
  }
}
