import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../problem.ts";
import { useStore } from "../store.ts";
import { isOnMarketChain, marketChainId, switchNetwork } from "../wallet/network.ts";
import { connect, disconnect, type Session, session, wallets } from "../wallet/session.ts";
import { visitor } from "../wallet/visitor.ts";
import { Failure } from "./layout.tsx";
import { Link } from "./values.tsx";

export function WalletBar(): VNode {
  const current = useStore(session);
  return (
    <section class="wallet-bar" aria-label="Wallet">
      {current ? (
        <div class="prompt">
          <p>
            <bdi>{current.wallet.name}</bdi> <Link to="account" id={current.account} />
            {current.wallet === visitor && (
              <small> · play money, shared by everyone who tries this demo</small>
            )}
          </p>
          <button class="button" type="button" onClick={disconnect}>
            Disconnect
          </button>
        </div>
      ) : (
        <WalletChoice />
      )}
      {current && !isOnMarketChain(current) && <WrongNetwork current={current} />}
    </section>
  );
}

export function WalletChoice(): VNode {
  const found = useStore(wallets);
  const [attempt, failure] = useAttempt();
  const own = visitor;
  let words = "Connect a wallet to act on the market.";
  if (found.length === 0)
    words = own
      ? "No wallet needed: this demo lends you a funded account."
      : "No wallet was found in this browser. Install one to act on the market.";
  return (
    <div class="prompt">
      <p>{words}</p>
      <div class="actions">
        {own && (
          <button class="button primary" type="button" onClick={() => attempt(connect(own))}>
            Try as a visitor
          </button>
        )}
        {found.map((wallet) => (
          <button
            key={wallet.id}
            class="button with-icon"
            type="button"
            onClick={() => attempt(connect(wallet))}
          >
            {wallet.icon && <img src={wallet.icon} alt="" width="18" height="18" />}
            <span>
              Connect <bdi>{wallet.name}</bdi>
            </span>
          </button>
        ))}
      </div>
      {failure}
    </div>
  );
}

export function WrongNetwork({ current }: { current: Session }): VNode {
  const [attempt, failure] = useAttempt();
  return (
    <div class="prompt alert" data-tone="warning">
      <p role="status">
        Your wallet is on chain {current.chainId}, and this market is on chain {marketChainId()}.
      </p>
      <button class="button" type="button" onClick={() => attempt(switchNetwork(current))}>
        Switch network
      </button>
      {failure}
    </div>
  );
}

function useAttempt(): [attempt: (work: Promise<void>) => void, failure: ComponentChildren] {
  const [message, setMessage] = useState("");
  const attempt = (work: Promise<void>): void => {
    setMessage("");
    work.catch((error) => setMessage(messageOf(error)));
  };
  return [attempt, <Failure key="failure">{message}</Failure>];
}
