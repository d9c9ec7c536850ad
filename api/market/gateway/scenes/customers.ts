import { type Address, BaseError, ContractFunctionZeroDataError, maxUint256, zeroAddress } from "viem";
import type { Actor } from "../../shared/demo/cast.ts";
import { contractAt, type Deployed } from "../../shared/demo/contract.ts";
import type { Stage } from "../../shared/demo/stage.ts";
import { type MetaTransaction, signRequest } from "./signing.ts";

/** A listing, as a customer needs to know it. The zero address is the native coin. */
export interface Offer {
  service: Address;
  listingId: bigint;
  currency: Address;
  collateralCurrency: Address;
}

/** Queues users' calls to gateway services, with the signatures and approvals that they need. Use from one task. */
export class Customers {
  readonly #stage: Stage;
  readonly #factory: Deployed<"SmartWalletFactory">;
  readonly #wallets = new Map<Address, { address: Address; nonce: bigint }>();
  readonly #approvals = new Set<string>();

  constructor(stage: Stage, factory: Address) {
    this.#stage = stage;
    this.#factory = contractAt("SmartWalletFactory", factory);
  }

  async lend(
    user: Actor,
    offer: Offer,
    amount: bigint,
    walletProvider: Address = zeroAddress,
  ): Promise<void> {
    const service = contractAt("LendingService", offer.service);
    const mtx = await this.#sign(user, offer);
    const payment = this.fund(user, offer.service, offer.currency, amount);
    this.#stage.send(user, service, "lend", [mtx, amount, offer.listingId, walletProvider], payment);
  }

  async borrow(
    user: Actor,
    offer: Offer,
    { amount, seconds }: { amount: bigint; seconds: number },
    walletProvider: Address = zeroAddress,
  ): Promise<void> {
    const { listingId } = offer;
    const service = contractAt("BorrowService", offer.service);
    const collateral = await this.#stage.read(service, "calculateRequiredCollateral", [listingId, amount]);
    const mtx = await this.#sign(user, offer);
    const payment = this.fund(user, offer.service, offer.collateralCurrency, collateral);
    this.#stage.send(
      user,
      service,
      "borrow",
      [mtx, amount, BigInt(seconds), listingId, walletProvider],
      payment,
    );
  }

  async pay(user: Actor, offer: Offer, amount: bigint): Promise<void> {
    const mtx = await this.#sign(user, offer);
    const payment = this.fund(user, offer.service, offer.currency, amount);
    this.#stage.send(
      user,
      contractAt("BorrowService", offer.service),
      "pay",
      [mtx, amount, offer.listingId],
      payment,
    );
  }

  /** Takes out a deposit or a loan's collateral: the call is the same in both services. */
  async withdraw(user: Actor, offer: Offer): Promise<void> {
    const mtx = await this.#sign(user, offer);
    this.#stage.send(user, contractAt("LendingService", offer.service), "withdraw", [mtx, offer.listingId]);
  }

  /** Approves a token if need be, and gives the value with which a call pays `amount`. */
  fund(payer: Actor, service: Address, currency: Address, amount: bigint): { value: bigint } {
    if (currency === zeroAddress) return { value: amount };
    const approval = `${payer.address}/${service}/${currency}`;
    if (!this.#approvals.has(approval)) {
      this.#approvals.add(approval);
      this.#stage.send(payer, contractAt("DemoToken", currency), "approve", [service, maxUint256]);
    }
    return { value: 0n };
  }

  /** Nonces are counted here, since one block may hold several calls of a user. */
  async #sign(user: Actor, offer: Offer): Promise<MetaTransaction> {
    const wallet = this.#wallets.get(user.address) ?? (await this.#readWallet(user.address));
    this.#wallets.set(user.address, wallet);
    const req = { from: user.address, nonce: wallet.nonce++, executor: offer.service };
    return signRequest(user, { chainId: this.#stage.chainId, wallet: wallet.address, req });
  }

  async #readWallet(owner: Address): Promise<{ address: Address; nonce: bigint }> {
    const address = await this.#stage.read(this.#factory, "getSmartWalletAddress", [owner]);
    try {
      return { address, nonce: await this.#stage.read(contractAt("SmartWallet", address), "nonce", []) };
    } catch (error) {
      const undeployed = error instanceof BaseError && error.cause instanceof ContractFunctionZeroDataError;
      if (!undeployed) throw error;
      return { address, nonce: 0n };
    }
  }
}
