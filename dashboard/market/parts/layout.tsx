import type { ComponentChildren, VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { PAGE_SIZE } from "../data.ts";
import { type Loaded, useLoaded } from "../use-loaded.ts";

interface CardProps {
  title: string;
  about?: ComponentChildren;
  tools?: ComponentChildren;
  children?: ComponentChildren;
}

export function Card({ title, about, tools, children }: CardProps): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <header>
        <div>
          <h2 id={id}>{title}</h2>
          {about && <p>{about}</p>}
        </div>
        {tools}
      </header>
      {children}
    </section>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}

export function Failure({ children }: { children: ComponentChildren }): VNode | null {
  return children ? (
    <p class="alert" data-tone="bad" role="alert">
      {children}
    </p>
  ) : null;
}

export function Answer<Data>({
  of: { data, error },
  children,
}: {
  of: Loaded<Data>;
  children(data: Data): ComponentChildren;
}): VNode {
  return (
    <>
      <Failure>{error && (data === undefined ? error : `Not up to date. ${error}`)}</Failure>
      {data !== undefined ? children(data) : !error && <Empty>Loading…</Empty>}
    </>
  );
}

export function Fact({ name, children }: { name: string; children: ComponentChildren }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

/** On a phone each row becomes a block, with its columns' names beside the values. */
export function Table({
  columns,
  rows,
}: {
  columns: string[];
  rows: [key: string, ...cells: ComponentChildren[]][];
}): VNode {
  return (
    <table class="records">
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column} scope="col">
              {column}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(([key, ...cells]) => (
          <tr key={key}>
            {columns.map((column, index) => (
              <td key={column} data-name={column}>
                <span>{cells[index]}</span>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

interface PagedProps<Row> {
  /** Says what is listed. When it changes, the list starts again. */
  of: string;
  /** With `pageArguments`. */
  load(page: number): Promise<Row[]>;
  empty: ComponentChildren;
  children(rows: Row[]): ComponentChildren;
}

export function Paged<Row>({ of, load, empty, children }: PagedProps<Row>): VNode {
  const [place, setPlace] = useState({ of, page: 0 });
  const page = place.of === of ? place.page : 0;
  const loaded = useLoaded(`${of} ${page}`, () => load(page));
  const hasMore = (loaded.data?.length ?? 0) > PAGE_SIZE;
  // Not `disabled`, which would take the keyboard's place away.
  const turn = (label: string, by: number, isOpen: boolean): VNode => (
    <button
      class="button"
      type="button"
      aria-disabled={!isOpen}
      onClick={() => isOpen && setPlace({ of, page: page + by })}
    >
      {label}
    </button>
  );
  return (
    <>
      <Answer of={loaded}>
        {(rows) => (rows.length > 0 ? children(rows.slice(0, PAGE_SIZE)) : <Empty>{empty}</Empty>)}
      </Answer>
      {(page > 0 || hasMore) && (
        <div class="pages">
          <span>Page {page + 1}</span>
          {turn("Previous", -1, page > 0)}
          {turn("Next", 1, hasMore)}
        </div>
      )}
    </>
  );
}
