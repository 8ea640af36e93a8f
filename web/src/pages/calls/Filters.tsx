import { Search, X } from "lucide-preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { FilterValues } from "../../api/types";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { useShortcuts } from "../../frame/shortcuts";
import { guardName } from "../../parts/Badges";
import { dayAndMinute, sentence } from "../../text/format";
import { plain } from "../../text/Text";
import { MachineFilter } from "../fleet/MachineFilter";
import { DateRange, dayOf } from "./DateRange";

type Choice = [value: string, label: string];

const typingPause = 180;

const stopped = "stopped";

const decisions: Choice[] = [
  ["ALLOW", "Allowed"],
  ["HUMAN_REQUIRED", "Held for review"],
  [stopped, "Stopped: blocked or withheld"],
  ["BLOCK", "Blocked"],
];

const ages: Choice[] = [
  ["1h", "Last hour"],
  ["24h", "Last 24 hours"],
  ["7d", "Last 7 days"],
  ["30d", "Last 30 days"],
];

/** Filters that links from other pages set, and that have no menu. */
const tags: Record<string, (value: string) => string> = {
  until: (value) => `Before ${dayAndMinute(value)}`,
  rule: (value) => `Rule: ${value}`,
  session: (value) => `Session: ${value}`,
  conversation: (value) => `Conversation: ${value}`,
  subagent: (value) => `Subagent: ${value}`,
  observed: () => "Observed only",
};

const labelled = (values: string[] = [], label = (value: string) => value) =>
  values.map((value): Choice => [value, label(value)]);

export function Filters() {
  const [query, change] = useQuery();
  const { data } = useApi<FilterValues>("/filters");
  const since = query.since?.includes("-") ? labelled([query.since], (time) => `Since ${dayAndMinute(time)}`) : [];
  const hasTag = (name: string) => name !== "until" || !dayOf(query.until, 1);
  return (
    <search class="filters">
      <div class="search-row">
        <SearchBox />
        <DateRange />
      </div>
      <div class="menus">
        <DecisionMenu />
        <Menu name="outcome" title="Outcome" choices={labelled(data?.outcomes, sentence)} />
        <Menu name="server" title="Server" choices={labelled(data?.servers)} />
        <Menu name="tool" title="Tool" choices={labelled(data?.tools)} />
        <MachineFilter />
        <Menu name="agent" title="Agent" choices={labelled(data?.agents)} />
        {(query.client || !!data?.clients.length) && <Menu name="client" title="Client" choices={labelled(data?.clients)} />}
        {(query.project || !!data?.projects.length) && <Menu name="project" title="Project" choices={labelled(data?.projects)} />}
        <Menu name="finding" title="Findings" choices={[["any", "Any finding"], ...labelled(data?.guards, guardName)]} />
        <Menu name="since" title="Time" choices={[...ages, ...since]} />
        {Object.entries(tags).map(
          ([name, label]) =>
            query[name] &&
            hasTag(name) && (
              <button key={name} class="button chosen" onClick={() => change({ [name]: null, cursor: null })}>
                <span class="clip">{plain(label(query[name]))}</span> <X aria-label="Remove this filter" />
              </button>
            ),
        )}
        {Object.keys(query).some((name) => name !== "cursor" && name !== "kind") && <a href="/calls">Clear</a>}
      </div>
    </search>
  );
}

/** Being stopped is a filter of its own, since a call can be stopped after any decision. */
function DecisionMenu() {
  const [query, change] = useQuery();
  const choose = (value: string) =>
    change({ decision: value === stopped ? null : value, stopped: value === stopped ? "true" : null, cursor: null });
  return (
    <Select title="Decision" choices={decisions} value={query.stopped ? stopped : (query.decision ?? "")} onChoose={choose} />
  );
}

interface MenuProps {
  title: string;
  choices: Choice[];
}

function Menu({ name, title, choices }: MenuProps & { name: string }) {
  const [{ [name]: value = "" }, change] = useQuery();
  return <Select title={title} choices={choices} value={value} onChoose={(chosen) => change({ [name]: chosen, cursor: null })} />;
}

function Select({ title, choices, value, onChoose }: MenuProps & { value: string; onChoose: (value: string) => void }) {
  const all = value && !choices.some(([choice]) => choice === value) ? [...choices, ...labelled([value])] : choices;
  return (
    <select
      aria-label={title}
      class={value ? "chosen" : undefined}
      value={value}
      onChange={(event) => onChoose(event.currentTarget.value)}
    >
      <option value="">{value ? "All" : title}</option>
      {all.map(([choice, label]) => (
        <option key={choice} value={choice}>
          {plain(label)}
        </option>
      ))}
    </select>
  );
}

function SearchBox() {
  const [query, change] = useQuery();
  const searched = query.q ?? query.search ?? "";
  const [typed, setTyped] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<number>();
  useShortcuts({ "/": () => input.current?.select() });
  useEffect(() => () => clearTimeout(timer.current), []);

  function type(text: string) {
    setTyped(text);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      change({ q: text, search: null, cursor: null }, { replace: searched !== "" });
      setTyped(undefined);
    }, typingPause);
  }

  return (
    <div class="search-box">
      <Search aria-hidden />
      <input
        ref={input}
        type="text"
        role="searchbox"
        aria-label="Search calls"
        placeholder="Search names, arguments and results, or paste an id"
        spellcheck={false}
        value={typed ?? searched}
        onInput={(event) => type(event.currentTarget.value)}
      />
      <kbd aria-hidden>/</kbd>
    </div>
  );
}
