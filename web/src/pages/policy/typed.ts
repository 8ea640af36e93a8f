/** A draft of the config, with the text and the version of the file that it started from. */
export interface Typed {
  text: string;
  baseText: string;
  version: string;
}

const keyOf = (path: string) => `estoppl-draft:${path}`;

/** The draft that this tab has for a config. */
export function typedEarlier(path: string): Typed | undefined {
  const stored = sessionStorage.getItem(keyOf(path));
  return stored === null ? undefined : (JSON.parse(stored) as Typed);
}

export function keepTyped(path: string, typed: Typed | undefined): void {
  sessionStorage.removeItem(keyOf(path));
  try {
    if (typed) sessionStorage.setItem(keyOf(path), JSON.stringify(typed));
  } catch {
    // The tab's storage is full. The draft is still on the page.
  }
}
