import { useEffect, useState } from "preact/hooks";
import { asApiError, get, type Parameters, withQuery } from "../../api/client";
import type { CallPage, ListedCall } from "../../api/types";
import type { Answer } from "../../api/useApi";

const pageLength = 50;

/** The server reads a stretch of calls for each request. After this many, the reader decides whether to go on. */
const maxStretches = 50;

export interface Search extends Answer<CallPage> {
  /** Whether more matches may still be added to the page. */
  isRunning: boolean;
}

/** Searches stretch after stretch, until the page is full, and shows the matches as they are found. */
export function useSearch(parameters: Parameters): Search {
  const path = withQuery("/events", { ...parameters, payloads: "preview" });
  const [found, setFound] = useState<Omit<Search, "stale"> & { path?: string }>({ isRunning: true });
  useEffect(() => {
    const superseded = new AbortController();
    const show = (state: Omit<Search, "stale">) => {
      if (!superseded.signal.aborted) setFound({ ...state, path });
    };
    search(path, superseded.signal, show).catch((failure: unknown) => show({ error: asApiError(failure), isRunning: false }));
    return () => superseded.abort();
  }, [path]);

  const isOfOtherWords = found.path !== path;
  const isRunning = isOfOtherWords || found.isRunning;
  return { data: found.data, error: isOfOtherWords ? undefined : found.error, stale: isOfOtherWords, isRunning };
}

async function search(path: string, superseded: AbortSignal, show: (state: Omit<Search, "stale">) => void): Promise<void> {
  const address = new URL(path, location.href);
  let events: ListedCall[] = [];
  for (let stretch = 1; !superseded.aborted; stretch++) {
    address.searchParams.set("limit", String(pageLength - events.length));
    const page = await get<CallPage>(address.pathname + address.search);
    events = [...events, ...page.events];
    const isRunning = page.searched_to !== null && stretch < maxStretches;
    show({ data: { ...page, events }, isRunning });
    if (!isRunning) return;
    address.searchParams.set("cursor", page.next_cursor ?? "");
  }
}
