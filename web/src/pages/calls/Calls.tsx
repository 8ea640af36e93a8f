import { Pause, Play, SearchX } from "lucide-preact";
import { useState } from "preact/hooks";
import { withQuery } from "../../api/client";
import type { CallPage } from "../../api/types";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { useShortcuts } from "../../frame/shortcuts";
import { CallTable } from "../../parts/CallTable";
import { Heading, Segments } from "../../parts/Layout";
import { Empty, Loaded, NoCallsYet } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { counted } from "../../text/format";
import { Filters } from "./Filters";
import { SearchResults } from "./SearchResults";

const kinds = { call: "Calls", notice: "Notices" };

export function Calls() {
  const [{ q, search, ...filters }, change] = useQuery();
  const words = (q ?? search ?? "").trim();
  const kind = filters.kind ?? "call";
  const [paused, setPaused] = useState(false);
  useShortcuts({ p: () => setPaused(!paused) });

  // A search reads thousands of calls, which is too much to repeat for each new one.
  const canBeLive = !words && !filters.cursor;
  const aside = (
    <>
      {canBeLive && (
        <button class="button" title="Pause or resume (p)" onClick={() => setPaused(!paused)}>
          <span class={`dot ${paused ? "" : "good"}`} /> {paused ? "Paused" : "Live"}
          {paused ? <Play aria-label="Resume" /> : <Pause aria-label="Pause" />}
        </button>
      )}
      <Segments
        label="Kind of record"
        choices={kinds}
        value={kind}
        onChoose={(chosen) => change({ kind: chosen === "call" ? null : chosen, cursor: null })}
      />
    </>
  );
  return (
    <>
      <Heading title="Calls" aside={aside}>
        {kind === "notice" &&
          "What servers did apart from calls: withheld tools, flagged messages, connections and failed starts."}
      </Heading>
      <Filters />
      {words ? <SearchResults words={words} filters={filters} /> : <List filters={filters} live={canBeLive && !paused} />}
    </>
  );
}

interface Props {
  filters: Partial<Record<string, string>>;
}

function List({ filters, live }: Props & { live: boolean }) {
  const answer = useApi<CallPage>(withQuery("/events", { ...filters, payloads: "preview" }), live);
  const noun = filters.kind === "notice" ? "notice" : "call";
  return (
    <Loaded answer={answer}>
      {(page) => (
        <div class="card">
          {page.events.length > 0 ? <CallTable calls={page.events} /> : <NoMatch filters={filters} noun={noun} />}
          <Pager next={page.next_cursor} note={counted(page.events.length, noun)} />
        </div>
      )}
    </Loaded>
  );
}

function NoMatch({ filters, noun }: Props & { noun: string }) {
  if (Object.keys(filters).length === 0) return <NoCallsYet />;
  const isFiltered = Object.keys(filters).some((name) => name !== "kind");
  return (
    <Empty icon={SearchX} title={isFiltered ? `No ${noun}s match` : `No ${noun}s yet`}>
      {isFiltered && <p>Loosen a filter, or clear them all.</p>}
      <a class="button" href="/calls">
        Show all calls
      </a>
    </Empty>
  );
}
