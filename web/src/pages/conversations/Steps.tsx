import { Flag } from "lucide-preact";
import { useState } from "preact/hooks";
import { withQuery } from "../../api/client";
import type { StoryStep, StoryStepPage } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { callLink, useQuery } from "../../frame/router";
import { guardName, OutcomeBadge, SendAgainMark } from "../../parts/Badges";
import { Card } from "../../parts/Layout";
import { Loaded } from "../../parts/Messages";
import { fullTime, listTime } from "../../text/format";
import { Text } from "../../text/Text";

const stepsOnAPage = 100;

const unnamed: Partial<Record<string, string>> = { read: "a file", change: "a file", delete: "a file" };

const gaps: Partial<Record<string, string>> = {
  erased: "Arguments erased",
  not_stored: "Only a hash",
  cut: "Arguments cut",
  altered: "Arguments altered",
};

/** The calls in the order in which they were made, starting with the last page. */
export function Steps({ id }: { id: string }) {
  const [{ steps: cursor }, change] = useQuery();
  const answer = useApi<StoryStepPage>(withQuery(`/conversations/${id}/steps`, { cursor, limit: stepsOnAPage }));

  // A cursor only leads to earlier steps, so the way back is remembered. After a reload it leads to the latest.
  const [laterPages, setLaterPages] = useState<(string | undefined)[]>([]);
  const earlier = answer.data?.next_cursor;
  const goEarlier = () => {
    setLaterPages([...laterPages, cursor]);
    change({ steps: earlier }, { replace: true });
  };
  const goLater = () => {
    setLaterPages(laterPages.slice(0, -1));
    change({ steps: laterPages.at(-1) }, { replace: true });
  };
  const paging = (cursor ?? earlier) && (
    <>
      <button class="button" disabled={!earlier || answer.stale} onClick={goEarlier}>
        Earlier
      </button>
      <button class="button" disabled={!cursor} onClick={goLater}>
        Later
      </button>
    </>
  );
  return (
    <Card id="steps" title="Step by step" aside={paging}>
      <Loaded answer={answer}>
        {({ steps }) => (
          <ol class="story">
            {[...steps].reverse().map((step) => (
              <li key={step.event_id} class={step.subagent ? "of-subagent" : undefined}>
                <Step step={step} />
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </Card>
  );
}

export function Step({ step }: { step: StoryStep }) {
  const ranUnasked = step.outcome === "success" && step.policy_decision === "ALLOW";
  return (
    <div class="step">
      <time class="soft" dateTime={step.timestamp} title={fullTime(step.timestamp)}>
        {listTime(step.timestamp)}
      </time>
      <a href={callLink(step.event_id)}>
        {step.verb} <Target action={step.action} />
      </a>
      <span class="tags">
        {step.subagent && (
          <span class="mark-tag soft" title={step.subagent}>
            Subagent
          </span>
        )}
        {step.arguments_gap && <span class="mark-tag soft">{gaps[step.arguments_gap]}</span>}
        {step.awaits_repeat && <SendAgainMark />}
        {step.guards.map((guard) => (
          <span key={guard} class="mark-tag warn">
            <Flag aria-hidden />
            {guardName(guard)}
          </span>
        ))}
        {!ranUnasked && <OutcomeBadge outcome={step.outcome} decision={step.policy_decision} />}
      </span>
    </div>
  );
}

/** What an action is done to, and what it carries. */
export function Target({ action }: { action: { kind: string; target: string; detail?: string | null } }) {
  return (
    <>
      {action.target ? (
        <span class="mono target">
          <Lines value={action.target} />
        </span>
      ) : (
        <em class="soft">{unnamed[action.kind] ?? "an address"} that the call does not name</em>
      )}
      {action.detail && (
        <span class="soft">
          {" · "}
          <Lines value={action.detail} />
        </span>
      )}
    </>
  );
}

/** Text of several lines on one, with a sign for each line break. */
function Lines({ value }: { value: string }) {
  return (
    <>
      {value.split(/(\r?\n)/).map((part, index) =>
        index % 2 === 1 ? (
          <span key={index} class="soft" title="A line break">
            {" ↵ "}
          </span>
        ) : (
          <Text key={index} value={part} />
        ),
      )}
    </>
  );
}
