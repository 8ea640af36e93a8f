import { CheckCheck } from "lucide-preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { withQuery } from "../../api/client";
import { connection } from "../../api/status";
import type { CallDetail, ListedCall, ReviewPage } from "../../api/types";
import { useApi } from "../../api/useApi";
import { callLink, conversationLink, useQuery } from "../../frame/router";
import { useShortcuts } from "../../frame/shortcuts";
import { StatusBadge } from "../../parts/Badges";
import { ToolName } from "../../parts/CallTable";
import { Command } from "../../parts/Copy";
import { Empty, Loaded, Notice } from "../../parts/Messages";
import { Ago, Remaining } from "../../parts/Time";
import { Whose } from "../../parts/Whose";
import { summarize } from "../../text/json";
import { Text } from "../../text/Text";
import { CallsBefore, Causes, Verdict } from "../call/Context";
import { Findings } from "../call/Findings";
import { Arguments } from "../call/Payloads";
import { SourcePassage } from "../call/Question";
import { AnswerBar } from "./AnswerBar";
import { Summary } from "./Summary";

export function Queue({ machine }: { machine?: string }) {
  return (
    <Loaded answer={useApi<ReviewPage>(withQuery("/reviews", { status: "pending", payloads: "preview", machine }))}>
      {({ reviews }) => <Waiting reviews={reviews} />}
    </Loaded>
  );
}

/** The chosen call stays chosen when it expires or someone else answers it: another must never slide under the reviewer's hand. */
function Waiting({ reviews }: { reviews: ListedCall[] }) {
  const [{ id, machine }, change] = useQuery();
  const answered = useRef(new Set<string>());
  const waiting = reviews.filter((call) => !answered.current.has(call.event_id));
  const place = waiting.findIndex((call) => call.event_id === id);
  const choose = (call?: ListedCall) => change({ id: call?.event_id }, { replace: true });

  useLayoutEffect(() => {
    if (!id && waiting[0]) choose(waiting[0]);
  });
  useShortcuts({
    j: () => waiting[place + 1] && choose(waiting[place + 1]),
    k: () => waiting.length > 0 && choose(waiting[Math.max(0, place - 1)]),
  });

  function goOn(from: string) {
    answered.current.add(from);
    if (new URLSearchParams(location.search).get("id") === from) choose(waiting[place + 1]);
  }

  if (!id) return waiting.length === 0 ? <AllClear /> : null;
  return (
    <div class="queue">
      <nav class="card" aria-label="Waiting calls">
        {waiting.length === 0 && <p class="note">Nothing else is waiting.</p>}
        {waiting.map((call) => (
          <a key={call.event_id} href={withQuery("/reviews", { id: call.event_id, machine })} aria-current={call.event_id === id}>
            <span class="clip">
              <ToolName server={call.tool_server} tool={call.tool_name} />
            </span>
            <span class="clip mono soft">
              <Text value={summarize(call.input_preview ?? "")} />
            </span>
            <small class="clip soft">
              <Text value={call.machine_name ?? call.agent_id} /> · <Ago time={call.timestamp} />
            </small>
          </a>
        ))}
      </nav>
      <Chosen key={id} id={id} onAnswered={() => goOn(id)} />
    </div>
  );
}

function Chosen({ id, onAnswered }: { id: string; onAnswered: () => void }) {
  return (
    <Loaded answer={useApi<CallDetail>(`/events/${encodeURIComponent(id)}`)}>
      {(call) => (
        <>
          <div class="heading" aria-live="polite">
            <div>
              <h2>
                <a href={callLink(id)}>
                  <ToolName server={call.tool_server} tool={call.tool_name} />
                </a>
                <StatusBadge call={call} />
              </h2>
              <p class="soft" aria-live="off">
                Asked by <Whose call={call} /> <Ago time={call.timestamp} />
                {call.awaits_review && call.expires_at && (
                  <>
                    {" · expires in "}
                    <Remaining until={call.expires_at} />
                  </>
                )}
                {" · "}
                <a href={conversationLink(id)}>What led to it</a>
              </p>
            </div>
          </div>
          {!call.awaits_review && (
            <Notice tone="plain" title="This call no longer awaits an answer">
              <a href={callLink(id)}>See what became of it</a>, or <a href="/reviews">go on with the queue</a>.
            </Notice>
          )}
          <Summary call={call} />
          <Verdict call={call} />
          <SourcePassage call={call} />
          <Causes call={call} />
          <Findings call={call} />
          <Arguments call={call} />
          <CallsBefore call={call} />
          {call.awaits_review && <AnswerBar call={call} onAnswered={onAnswered} />}
        </>
      )}
    </Loaded>
  );
}

function AllClear() {
  if (connection.value.status?.team) {
    return (
      <div class="card">
        <Empty icon={CheckCheck} title="Nothing awaits review">
          <p>
            A call that is held on any of the team's machines appears here. Admins choose the tools that need a review in the{" "}
            <a href="/policy">team's policy</a>.
          </p>
        </Empty>
      </div>
    );
  }

  return (
    <div class="card">
      <Empty icon={CheckCheck} title="Nothing awaits review">
        <p>
          A call that the protection level or a rule holds appears here at once. To hold a tool, name it under{" "}
          <code>[rules]</code> in <a href="/policy">your policy</a>:
        </p>
        <Command text={'human_review_tools = ["send_*"]'} />
      </Empty>
    </div>
  );
}
