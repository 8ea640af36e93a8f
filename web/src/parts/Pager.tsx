import { ChevronLeft, ChevronRight } from "lucide-preact";
import { newerCursor, rememberNewerCursor, restorePlace } from "../frame/place";
import { useQuery } from "../frame/router";

const here = () => new URL(location.href);

/** Goes to the next page. A cursor only leads to older calls, so the way back is remembered. */
export function useOlderPage(): (next: string) => void {
  const [{ cursor = "" }, change] = useQuery();
  return (next) => {
    // A second press can come before the next page is there.
    if (next === cursor) return;
    change({ cursor: next });
    rememberNewerCursor(here(), cursor);
    scrollTo(0, 0);
  };
}

const timeWords = { first: "Newest", back: "Newer", on: "Older" };

/** For a list that is not ordered by time. */
export const plainWords = { first: "First", back: "Previous", on: "Next" };

export function Pager({ next, note, words = timeWords }: { next: string | null; note?: string; words?: typeof timeWords }) {
  const [{ cursor }, change] = useQuery();
  const older = useOlderPage();
  if (!cursor && !next) return null;

  // A shared link has no page before it, and leads back to the newest.
  const before = newerCursor(here());
  const newer = () => {
    change({ cursor: before });

    // On the first page this button is disabled, and cannot keep the focus.
    restorePlace(here(), { keepFocus: Boolean(before) });
  };
  return (
    <nav class="card-foot" aria-label="Paging">
      <span class="soft">{note}</span>
      <div class="actions">
        <button class="button" disabled={!cursor} onClick={newer}>
          <ChevronLeft aria-hidden /> {cursor && before === undefined ? words.first : words.back}
        </button>
        <button class="button" disabled={!next} onClick={() => next && older(next)}>
          {words.on} <ChevronRight aria-hidden />
        </button>
      </div>
    </nav>
  );
}
