import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { StoryItem, StoryStep, StoryStop, StorySubagent } from "../../api/schema";
import { callLink } from "../../frame/router";
import { Card } from "../../parts/Layout";
import { Marked, ProvenancePath } from "../../parts/ProvenancePath";
import { count, counted } from "../../text/format";
import { Text } from "../../text/Text";
import { Step, Target } from "./Steps";

const firstItems = 8;

const verbs: Partial<Record<string, string>> = { delete: "Deleted", send: "To", pay: "Paid", search: "Web search" };

interface List<Item> {
  total: number;
  items: Item[];
}

interface SectionProps<Item> {
  title: string;
  list: List<Item>;
  row: (item: Item) => ComponentChildren;
}

/** A list that shows its newest items, and the earlier ones on request. An empty one is left out. */
function Section<Item>({ title, list, row }: SectionProps<Item>) {
  const [showsAll, setShowsAll] = useState(false);
  if (list.total === 0) return null;

  const shown = showsAll ? list.items : list.items.slice(-firstItems);
  const folded = list.items.length - shown.length;
  return (
    <Card
      title={title}
      aside={shown.length < list.total ? `The last ${count(shown.length)} of ${count(list.total)}` : count(list.total)}
    >
      <ul class="story">{shown.map(row)}</ul>
      {list.items.length > firstItems && (
        <button class="more" aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? "Show fewer" : `Show ${count(folded)} earlier`}
        </button>
      )}
    </Card>
  );
}

export function Items({ title, list }: { title: string; list: List<StoryItem> }) {
  const row = (item: StoryItem) => (
    <li key={`${item.kind} ${item.target} ${item.detail ?? ""}`}>
      <a href={callLink(item.call_id)}>
        {verbs[item.kind] && <span class={item.kind === "delete" ? "bad" : "soft"}>{verbs[item.kind]} </span>}
        <Target action={item} />
      </a>
      {item.failed > 0 && (
        <span class="badge plain">{item.failed === item.count ? "Failed" : `${count(item.failed)} failed`}</span>
      )}
      {item.unconfirmed > 0 && (
        <span class="badge plain">
          {item.unconfirmed === item.count ? "No result" : `${count(item.unconfirmed)} without a result`}
        </span>
      )}
      {item.count > 1 && <small class="soft number">{count(item.count)} times</small>}
    </li>
  );
  return <Section title={title} list={list} row={row} />;
}

export function Stopped({ list }: { list: List<StoryStop> }) {
  const row = ({ step, reason, rule, answer, source }: StoryStop) => (
    <li key={step.event_id} class="stop">
      <Step step={step} />
      <p class="soft">
        <Text value={reason} /> {answer && <Text value={`It was ${answer}. `} />}
        {rule && (
          <code>
            <Text value={rule} />
          </code>
        )}
      </p>
      {source && (
        <ProvenancePath
          source={source}
          action={
            <>
              {step.verb}{" "}
              <span class="mono">
                <Marked text={step.action.target} values={source.suspect_values} />
              </span>
            </>
          }
        />
      )}
    </li>
  );
  return <Section title="Stopped" list={list} row={row} />;
}

export function Flagged({ list }: { list: List<StoryStep> }) {
  const row = (step: StoryStep) => (
    <li key={step.event_id}>
      <Step step={step} />
    </li>
  );
  return <Section title="Flagged" list={list} row={row} />;
}

export function Subagents({ list }: { list: List<StorySubagent> }) {
  const row = ({ id, calls, stopped }: StorySubagent) => (
    <li key={id}>
      <span class="mono subagent">
        <Text value={id} />
      </span>
      {stopped > 0 && <span class="badge warn">{count(stopped)} stopped</span>}
      <small class="soft number">{counted(calls, "call")}</small>
    </li>
  );
  return <Section title="Subagents" list={list} row={row} />;
}
