import { ChevronLeft, SearchX } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { ConversationReply } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { Card, Facts, Heading } from "../../parts/Layout";
import { Empty, Loaded, Notice } from "../../parts/Messages";
import { MachineLink } from "../../parts/Whose";
import { count, counted, fullTime, span } from "../../text/format";
import { Text } from "../../text/Text";
import { folderName, isSession, lengthOf, titleOf } from "./names";
import { Flagged, Items, Stopped, Subagents } from "./Sections";
import { Steps } from "./Steps";

export function ConversationPage({ id }: { id: string }) {
  const answer = useApi<ConversationReply>(`/conversations/${id}`);
  return (
    <>
      <a class="back" href="/conversations">
        <ChevronLeft aria-hidden /> Conversations
      </a>
      {answer.error?.status === 404 ? (
        <Empty icon={SearchX} title="No conversation has this id">
          <p>The link may belong to another ledger, or its calls have been erased.</p>
        </Empty>
      ) : (
        <Loaded answer={answer}>
          {(newest) => (newest.is_whole ? <Story id={id} told={newest} /> : <LongStory id={id} newest={newest} />)}
        </Loaded>
      )}
    </>
  );
}

/** Shows the newest calls at once, and all of them when they are read. That takes a while, so it is not redone for each new call. */
function LongStory({ id, newest }: { id: string; newest: ConversationReply }) {
  const [readings, setReadings] = useState(0);
  const whole = useApi<ConversationReply>(`/conversations/${id}?calls=all&reading=${readings}`, false);
  const told = whole.data ?? newest;
  const newer = newest.conversation.calls - told.conversation.calls;
  const extent = `the newest ${count(told.story.calls)} of ${counted(told.conversation.calls, "call")}`;
  return (
    <Story id={id} told={told}>
      {!whole.data && !whole.error && (
        <div class="indexing" role="status">
          <progress aria-label="Reading the earlier calls" /> Reading the earlier calls. So far this covers {extent}.
        </div>
      )}
      {(whole.error ?? (whole.data && !told.is_whole)) && <Notice tone="plain" title={`This covers ${extent}`} />}
      {newer > 0 && (
        <Notice tone="plain" title={`${counted(newer, "newer call is", "newer calls are")} only among the steps so far`}>
          <button class="button" disabled={whole.stale} onClick={() => setReadings(readings + 1)}>
            Update the summary
          </button>
        </Notice>
      )}
    </Story>
  );
}

function Story({ id, told, children }: { id: string; told: ConversationReply; children?: ComponentChildren }) {
  const { conversation, story } = told;
  const where = conversation.project ? ` in ${folderName(conversation.project)}` : "";
  const erased = told.is_whole ? conversation.calls - story.calls : 0;
  return (
    <>
      <Heading title={<Text value={titleOf(conversation) + where} />}>{inShort(told)}</Heading>
      {children}
      {(story.gaps.length > 0 || erased > 0) && (
        <Notice tone="warn" title="This story has gaps">
          {erased > 0 && <p>{counted(erased, "of its calls is", "of its calls are")} not stored here.</p>}
          {story.gaps.map((gap) => (
            <p key={gap}>{gap}</p>
          ))}
        </Notice>
      )}
      <div class="with-side">
        <div class="stack">
          <Stopped list={story.stopped} />
          <Flagged list={story.flagged} />
          <Items title="Sent" list={story.sent} />
          <Items title="Files changed" list={story.changed} />
          <Items title="Commands run" list={story.commands} />
          <Items title="Other actions" list={story.other_actions} />
          <Steps id={id} />
        </div>
        <div class="stack">
          <Details told={told} />
          <Items title="Hosts reached" list={story.hosts} />
          <Items title="Files read" list={story.read} />
          <Subagents list={story.subagents} />
        </div>
      </div>
    </>
  );
}

/** The whole conversation in a sentence or two. */
function inShort({ conversation, story }: ConversationReply): string {
  const deeds = [
    story.read.total > 0 && `read ${counted(story.read.total, "file")}`,
    story.changed.total > 0 && `changed ${counted(story.changed.total, "file")}`,
    story.commands.total > 0 && `ran ${counted(story.commands.total, "command")}`,
    story.hosts.total > 0 && `reached ${counted(story.hosts.total, "host")}`,
    story.sent.total > 0 && `sent ${counted(story.sent.total, "thing")} out`,
  ].filter((deed) => deed !== false);
  const stops = [
    conversation.blocked > 0 && `blocked ${count(conversation.blocked)}`,
    conversation.held > 0 && `held ${count(conversation.held)}`,
  ].filter((stop) => stop !== false);

  const list = new Intl.ListFormat("en-GB");
  const calls = counted(story.calls, "call");
  const did = deeds.length > 0 ? `In ${calls}, the agent ${list.format(deeds)}.` : `The agent made ${calls}.`;
  return stops.length > 0 ? `${did} Estoppl ${list.format(stops)} of its calls.` : `${did} Nothing was stopped.`;
}

function Details({ told: { conversation, story } }: { told: ConversationReply }) {
  const text = (value: string | null) => value && <Text value={value} />;
  return (
    <Card title="Details">
      <Facts
        facts={{
          Machine: conversation.machine_id && <MachineLink id={conversation.machine_id} name={conversation.machine_name ?? ""} />,
          Person: text(conversation.person),
          Client: text(conversation.client_title),
          Project: text(conversation.project),
          Agent: text(conversation.agent_id),
          Servers: text(story.servers.join(", ")),
          Started: fullTime(conversation.started_at),
          Lasted: lengthOf(conversation) >= 1000 && span(lengthOf(conversation)),
          [isSession(conversation) ? "Session" : "Id"]: <span class="mono">{text(conversation.id)}</span>,
        }}
      />
      {isSession(conversation) && (
        <p class="note aside">
          These calls name no conversation. They are one session with one server, which may span several conversations.
        </p>
      )}
    </Card>
  );
}
