import type { FunctionComponent, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { PageName } from "../links.ts";
import { showTitle } from "../networks/chooser.ts";
import { loadMarket, type Market } from "./data.ts";
import { head } from "./head.ts";
import { AccountPage } from "./pages/account.tsx";
import { CataloguePage } from "./pages/catalogue.tsx";
import { OrderPage } from "./pages/order.tsx";
import { ProviderPage } from "./pages/provider.tsx";
import { TokenPage } from "./pages/token.tsx";
import { Answer } from "./parts/layout.tsx";
import { Sheet } from "./parts/sheet.tsx";
import { Tray } from "./parts/tray.tsx";
import { WalletBar } from "./parts/wallet.tsx";
import { address, pageOf } from "./route.ts";
import { useStore } from "./store.ts";
import { useLoaded } from "./use-loaded.ts";

const PAGES: Record<PageName, [title: string, page: FunctionComponent<{ market: Market }>]> = {
  services: ["Services", CataloguePage],
  order: ["Orders", OrderPage],
  account: ["Account", AccountPage],
  provider: ["Provider", ProviderPage],
  token: ["Token", TokenPage],
};

export const PAGE_NAMES = Object.keys(PAGES) as PageName[];

export function App(): VNode | null {
  const url = useStore(address);
  const name = pageOf(url) as PageName;
  const [title, Page] = PAGES[name] ?? PAGES.services;
  const place = `${name} ${new URL(url).searchParams.get("id")}`;
  const hasIndex = useStore(head) !== undefined;
  const market = useLoaded("market", loadMarket);
  const content = useRef<HTMLDivElement>(null);

  useLayoutEffect(() => {
    showTitle(title);
    for (const tab of document.querySelectorAll<HTMLElement>(".tabs a"))
      tab.ariaCurrent = tab.dataset.page === name ? "page" : null;
    // The link that was followed may be gone, and the keyboard's place with it.
    if (document.activeElement === document.body) content.current?.focus({ preventScroll: true });
  }, [place]);

  // Until there is an index, the masthead says why not.
  if (!hasIndex) return null;
  return (
    <>
      <WalletBar />
      <div class="stack" ref={content} tabIndex={-1}>
        <Answer of={market}>{(data) => <Page key={place} market={data} />}</Answer>
      </div>
      <Tray />
      <Sheet />
    </>
  );
}
