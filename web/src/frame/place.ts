// Where the reader was on each address that this tab has shown. Pages load their content after they appear, so the browser's own
// restoring of the scroll position comes too early.

interface Place {
  scroll: number;
  /** What had the focus, and how far below the top of the window it was. */
  focus?: { name: string; top: number };
  /** In a list with pages, the cursor of the page before. It is empty for the first page. */
  newer?: string;
}

const storageKey = "estoppl.places";
const maxPlaces = 200;

/** How long a page may take to show what had the focus. */
const restoreTimeout = 15_000;
const controls = "main :is(a, button, input, select)";

const places = new Map<string, Place>(readStored());
let stopRestoring: (() => void) | undefined;

function readStored(): [string, Place][] {
  try {
    return JSON.parse(sessionStorage.getItem(storageKey) ?? "[]") as [string, Place][];
  } catch {
    return [];
  }
}

function keyOf(address: URL): string {
  const query = new URLSearchParams(address.search);
  query.sort();
  return `${address.pathname}?${query.toString()}`;
}

function update(address: URL, changes: Partial<Place>): void {
  const key = keyOf(address);
  const place = { scroll: 0, ...places.get(key), ...changes };
  places.delete(key);
  places.set(key, place);
  try {
    sessionStorage.setItem(storageKey, JSON.stringify([...places].slice(-maxPlaces)));
  } catch {
    // Where storage is switched off, places last as long as the page.
  }
}

const nameOf = (control: Element) => control.getAttribute("href") ?? control.getAttribute("aria-label") ?? control.textContent;

export function savePlace(address: URL): void {
  // A page that is left before its place was restored still has that place.
  if (stopRestoring) {
    stopRestoring();
    return;
  }

  const focused = document.activeElement?.matches(controls) ? document.activeElement : null;
  const focus = focused ? { name: nameOf(focused), top: focused.getBoundingClientRect().top } : undefined;
  update(address, { scroll: scrollY, focus });
}

export const newerCursor = (address: URL) => places.get(keyOf(address))?.newer;

export const rememberNewerCursor = (address: URL, newer: string) => update(address, { newer });

/** Waits until the page has its content, then puts scroll and focus back. The reader's first move ends the wait. */
export function restorePlace(address: URL, { keepFocus = false } = {}): void {
  stopRestoring?.();
  const place = places.get(keyOf(address));
  if (!place) {
    scrollTo(0, 0);
    return;
  }

  const moves = new AbortController();
  const deadline = Date.now() + restoreTimeout;
  const stop = () => {
    clearInterval(timer);
    moves.abort();
    stopRestoring = undefined;
  };
  const timer = setInterval(() => {
    if (tryToRestore(place, keepFocus) || Date.now() > deadline) stop();
  }, 25);
  for (const move of ["wheel", "keydown", "pointerdown"]) addEventListener(move, stop, { signal: moves.signal, passive: true });
  stopRestoring = stop;
}

function tryToRestore({ scroll, focus }: Place, keepFocus: boolean): boolean {
  if (!document.querySelector("main") || document.querySelector("main [aria-busy=true]")) return false;

  scrollTo(0, scroll);
  const hasRoom = Math.abs(scrollY - scroll) < 2;
  if (!focus) return hasRoom;

  const control = [...document.querySelectorAll<HTMLElement>(controls)].find((candidate) => nameOf(candidate) === focus.name);
  if (!control) return false;

  // New calls may have moved the row down the list, so it is put where it was in the window.
  scrollBy(0, control.getBoundingClientRect().top - focus.top);
  if (!keepFocus) control.focus({ preventScroll: true });
  return true;
}
