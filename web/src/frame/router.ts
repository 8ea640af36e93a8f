import { withQuery, type Parameters } from "../api/client";
import { Store, useStore } from "../store";
import { restorePlace, savePlace } from "./place";

const address = new Store(new URL(location.href));

export function navigate(to: string, { replace = false } = {}): void {
  const isOtherPage = new URL(to, location.href).pathname !== location.pathname;
  savePlace(address.value);
  if (replace) history.replaceState(history.state, "", to);
  else history.pushState(location.pathname, "", to);
  address.set(new URL(location.href));
  if (isOtherPage) scrollTo(0, 0);
}

export const usePath = () => useStore(address).pathname;

/** The page's query string, and a way to change parts of it. All that a page shows is kept there, so that it can be shared. */
export function useQuery(): [Partial<Record<string, string>>, (changes: Parameters, options?: { replace: boolean }) => void] {
  const change = (changes: Parameters, options?: { replace: boolean }) =>
    navigate(withQuery(location.pathname, { ...Object.fromEntries(address.value.searchParams), ...changes }), options);
  return [Object.fromEntries(useStore(address).searchParams), change];
}

/** Makes every plain link to a page of ours change the page without loading it. */
export function followLinks(): void {
  address.set(new URL(location.href));
  history.scrollRestoration = "manual";
  const [load] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (load?.type === "reload" || load?.type === "back_forward") restorePlace(address.value);
  addEventListener("pagehide", () => savePlace(address.value));
  addEventListener("popstate", () => {
    const left = address.value;
    address.set(new URL(location.href));

    // A link within the page, such as the one that skips the navigation, has moved the reader by itself.
    if (left.pathname === location.pathname && left.search === location.search) return;
    savePlace(left);
    restorePlace(address.value);
  });
  addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    const isModified = event.button !== 0 || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
    if (link?.getAttribute("href")?.startsWith("/") && !link.target && !isModified) {
      event.preventDefault();

      // Each entry of the history holds the path of the one before, so a link back to a list can return to the very place.
      if (link.matches(".back") && history.state === link.pathname) history.back();
      else navigate(link.href);
    }
  });
}

export const callLink = (id: string) => `/calls/${encodeURIComponent(id)}`;
/** A conversation is named by any one of its calls, which also tells on which machine it was held. */
export const conversationLink = (callId: string) => `/conversations/${encodeURIComponent(callId)}`;
export const callsLink = (filters: Parameters) => withQuery("/calls", filters);
