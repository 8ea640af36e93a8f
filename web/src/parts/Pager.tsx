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

export function Pager({ next, note }: { next: string | null; note?: string }) {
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
          <ChevronLeft aria-hidden /> {cursor && before === undefined ? "Newest" : "Newer"}
        </button>
        <button class="button" disabled={!next} onClick={() => next && older(next)}>
          Older <ChevronRight aria-hidden />
        </button>
      </div>
    </nav>
  );
}
