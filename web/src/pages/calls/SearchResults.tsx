import { SearchX } from "lucide-preact";
import { type Parameters, withQuery } from "../../api/client";
import type { CallPage } from "../../api/types";
import { useApi } from "../../api/useApi";
import { CallTable } from "../../parts/CallTable";
import { Card } from "../../parts/Layout";
import { Empty, Loaded } from "../../parts/Messages";
import { Pager, useOlderPage } from "../../parts/Pager";
import { counted, fullTime } from "../../text/format";
import { useSearch } from "./useSearch";

interface Props {
  words: string;
  filters: Parameters;
}

export function SearchResults({ words, filters }: Props) {
  const search = useSearch({ ...filters, search: words });
  return (
    <Loaded answer={search}>
      {(page) => (
        <>
          {page.searched_to && <Extent page={page} isRunning={search.isRunning} />}
          <div class="card">
            {page.events.length > 0 && <CallTable calls={page.events} />}
            {page.events.length === 0 && <NoMatch isPartial={page.searched_to !== null} />}
            <Pager next={page.next_cursor} note={counted(page.events.length, "call")} />
          </div>
          {page.searched_to && !filters.cursor && <OlderByName words={words} filters={filters} page={page} />}
        </>
      )}
    </Loaded>
  );
}

/** Says that only a part has been searched, and how far back it reaches. */
function Extent({ page, isRunning }: { page: CallPage; isRunning: boolean }) {
  const older = useOlderPage();
  if (isRunning) {
    return (
      <div class="indexing">
        <progress aria-label="Searching" /> Searching, and back at {fullTime(page.searched_to)}
      </div>
    );
  }

  return (
    <div class="search-extent" role="status">
      <span>Searched only back to {fullTime(page.searched_to)}. Dates and filters make a search reach further.</span>
      <button class="button" onClick={() => older(page.next_cursor ?? "")}>
        Search older calls
      </button>
    </div>
  );
}

function NoMatch({ isPartial }: { isPartial: boolean }) {
  return (
    <Empty icon={SearchX} title={isPartial ? "No match so far" : "No calls match"}>
      <p>Every word must occur in a call's names, arguments or result. Text that was masked, cut off or erased is not stored.</p>
      <a class="button" href="/calls">
        Show all calls
      </a>
    </Empty>
  );
}

/** Names and ids are indexed, so these matches are known for the part that the search has not reached. */
function OlderByName({ words, filters, page }: Props & { page: CallPage }) {
  const { data, stale } = useApi<CallPage>(withQuery("/events", { ...filters, q: words, payloads: "preview" }), false);
  const shown = new Set(page.events.map((call) => call.event_id));
  const older = data?.events.filter((call) => !shown.has(call.event_id)) ?? [];
  if (stale || older.length === 0) return null;
  return (
    <Card title="Older calls that match by name or id">
      <CallTable calls={older} brief />
    </Card>
  );
}
