import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { toDecimal } from "../../../api/market/shared/amounts.ts";
import { unitOf } from "../../amount.ts";
import type { Token } from "../../api.ts";
import { shortAddress } from "../../format.ts";
import { parseAmount } from "../parse.ts";
import { Fact, Failure } from "../parts/layout.tsx";
import { closeSheet } from "../parts/sheet.tsx";
import { Amount } from "../parts/values.tsx";
import { WalletChoice, WrongNetwork } from "../parts/wallet.tsx";
import { messageOf, Problem } from "../problem.ts";
import { useStore } from "../store.ts";
import { begin, type Order } from "../wallet/jobs.ts";
import { isOnMarketChain } from "../wallet/network.ts";
import { type Session, session } from "../wallet/session.ts";
import { useBalance } from "../wallet/use-chain.ts";

export interface Field<Value> {
  text: string;
  setText(text: string): void;
  /** Undefined while there is a `problem`. */
  value: Value | undefined;
  problem: string | undefined;
  /** The value, or it throws. */
  read(): Value;
}

class FieldProblem extends Problem {}

export function useField<Value>(initial: string, parse: (text: string) => Value): Field<Value> {
  const [text, setText] = useState(initial);
  try {
    const value = parse(text);
    return { text, setText, value, problem: undefined, read: () => value };
  } catch (error) {
    const problem = messageOf(error);
    const read = (): never => {
      throw new FieldProblem(problem);
    };
    return { text, setText, value: undefined, problem, read };
  }
}

export function asTyped(baseUnits: bigint, token: Token): string {
  return toDecimal(String(baseUnits), token.decimals) ?? String(baseUnits);
}

export function useAmount(token: Token, initial?: bigint): Field<bigint> {
  return useField(initial ? asTyped(initial, token) : "", (text) => parseAmount(text, token.decimals));
}

interface InputProps {
  label: string;
  field: Field<unknown>;
  /** For an amount: it is named beside the label. */
  token?: Token;
  isText?: boolean;
  /** What the value would mean. */
  children?: ComponentChildren;
}

export function Input({ label, field, token, isText, children }: InputProps): VNode {
  const id = useId();
  const { text, problem } = field;
  return (
    // An empty field is not yet a mistake, until the form is sent.
    <div class="field" data-empty={text === ""}>
      <label for={id}>
        {label} {token && <bdi class="unit">in {unitOf(token)}</bdi>}
      </label>
      <input
        id={id}
        value={text}
        onInput={(event) => field.setText(event.currentTarget.value)}
        inputMode={isText ? "text" : "decimal"}
        autocomplete="off"
        spellcheck={false}
        aria-invalid={problem !== undefined}
        aria-describedby={`${id}-note`}
      />
      <p id={`${id}-note`} class={problem ? "problem" : "hint"} aria-live="polite">
        {problem ?? children}
      </p>
    </div>
  );
}

interface FormProps {
  title: string;
  verb: string;
  token: Token;
  /** The addresses that the user relies on, by what they are. The token is added. */
  trusts: Record<string, string | undefined>;
  /** The only account that may do it. */
  party?: string;
  order(
    current: Session,
  ): Pick<Order, "action" | "destination"> | Promise<Pick<Order, "action" | "destination">>;
  children: ComponentChildren;
}

export function Form({ title, verb, token, trusts, party, order, children }: FormProps): VNode {
  const current = useStore(session);
  const balance = useBalance(token.id);
  const [failure, setFailure] = useState("");
  const [wasSent, setSent] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  const isReady = current !== undefined && isOnMarketChain(current);

  // The button that connected the wallet has just gone.
  useLayoutEffect(() => {
    if (isReady && !form.current?.contains(document.activeElement))
      form.current?.querySelector<HTMLElement>("input, [type=submit]")?.focus();
  }, [isReady]);

  async function onSubmit(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    setSent(true);
    setFailure("");
    try {
      if (!current) throw new Problem("Connect a wallet first.");
      if (!isReady) throw new Problem("Switch your wallet's network first.");
      if (party && party !== current.account)
        throw new Problem(
          `Only ${shortAddress(party)} can do this, and your wallet has ${shortAddress(current.account)} selected.`,
        );
      const ordered = await order(current);
      // The form was closed, or sent twice, while that was prepared.
      if (!form.current?.closest("dialog")?.open) return;
      begin(current, { title, token, ...ordered });
      closeSheet();
    } catch (error) {
      if (error instanceof FieldProblem)
        form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus();
      else setFailure(messageOf(error));
    }
  }

  return (
    <form ref={form} onSubmit={onSubmit} data-sent={wasSent} noValidate>
      <h2 id="sheet-title">
        <bdi>{title}</bdi>
      </h2>
      {children}
      {isReady && (
        <p class="holding">
          <span>In your wallet</span>
          {balance.data === undefined ? (
            balance.error ? (
              "Your wallet did not say"
            ) : (
              "…"
            )
          ) : (
            <Amount of={balance.data} token={token} />
          )}
        </p>
      )}
      <dl class="trusts" aria-label="The addresses that you are trusting">
        {Object.entries({ ...trusts, Token: token.id }).map(
          ([name, address]) =>
            address && (
              <Fact key={name} name={name}>
                <code>{address}</code>
              </Fact>
            ),
        )}
      </dl>
      <small>Anyone can use any name or symbol. These addresses are what you are trusting.</small>
      {current ? !isReady && <WrongNetwork current={current} /> : <WalletChoice />}
      <Failure>{failure}</Failure>
      <div class="actions">
        {isReady && (
          <button class="button primary" type="submit">
            {verb}
          </button>
        )}
        <button class="button" type="button" onClick={closeSheet}>
          Cancel
        </button>
      </div>
    </form>
  );
}
