import type { CallDetail } from "../../api/types";
import { callLink } from "../../frame/router";
import { Notice } from "../../parts/Messages";
import { Text } from "../../text/Text";

/** What the decision alone does not tell: the call was stopped after it was let in, or the record is no call at all. */
export function LateStop({ call }: { call: CallDetail }) {
  if (call.kind === "notice") {
    return (
      <Notice tone="plain" title="This is a notice about the server, not a call">
        No agent asked for it, and it is in no count of calls.
      </Notice>
    );
  }

  const isStopped = call.outcome === "withheld" || call.outcome === "blocked";
  if (!isStopped || call.policy_decision === "BLOCK") return null;

  const held = call.result_review;
  const isWaiting = held?.outcome === "held";
  const answer = [held?.review?.reviewer, held?.review?.reason].filter(Boolean).join(": ");
  return (
    <Notice
      tone={isWaiting ? "warn" : "bad"}
      title={call.outcome === "blocked" ? "Blocked after it was let in" : "The call ran, and its result is withheld"}
    >
      <Text value={call.outcome_reason ?? ""} />
      {answer && (
        <div>
          Answered by <Text value={answer} />
        </div>
      )}
      {held && (
        <div>
          <a href={callLink(held.event_id)}>{isWaiting ? "Review the result" : "Open its review"}</a>
        </div>
      )}
    </Notice>
  );
}
