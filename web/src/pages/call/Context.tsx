import { withQuery } from "../../api/client";
import type { CallDetail, CallPage } from "../../api/types";
import { useApi } from "../../api/useApi";
import { callLink, callsLink } from "../../frame/router";
import { CallTable, ToolName } from "../../parts/CallTable";
import { Card } from "../../parts/Layout";
import { Notice } from "../../parts/Messages";
import { Ago } from "../../parts/Time";
import { sentence } from "../../text/format";
import { summarize } from "../../text/json";
import { Text } from "../../text/Text";
import { NotRunYet } from "../reviews/NotRunYet";
import { SourceOfRule } from "./RuleSource";

interface Props {
  call: CallDetail;
}

/** Why the call did not simply run, and any doubt about its record. */
export function Verdict({ call }: Props) {
  const decision = call.observed_decision ?? call.policy_decision;
  const verb = decision === "BLOCK" ? "blocked" : "held for review";
  const isAnswered = call.policy_decision === "HUMAN_REQUIRED" && !call.awaits_review;
  const stoppedTone = decision === "BLOCK" ? "bad" : "warn";
  return (
    <>
      {!call.signatures_checked && (
        <Notice tone="warn" title="This call is known only by its proxy's word">
          The server has no signed entry of it, or no key to check one with.
        </Notice>
      )}
      {call.signatures_checked && !call.signatures_valid && (
        <Notice tone="bad" title="A signature of this call does not hold">
          Its record was changed, or signed with another key. <a href="/verification?check=now">Check the whole ledger.</a>
        </Notice>
      )}
      {decision !== "ALLOW" && (
        <Notice
          tone={call.observed_decision || isAnswered ? "plain" : stoppedTone}
          title={call.observed_decision ? `Allowed in observe mode. It would have been ${verb}` : sentence(verb)}
        >
          {call.question && call.question.text !== call.reason && (
            <p>
              <Text value={call.question.text} />
            </p>
          )}
          <Text value={call.reason ?? ""} />{" "}
          {call.policy_rule && (
            <a href={callsLink({ rule: call.policy_rule })} title="All calls of this rule">
              <code>
                <Text value={call.policy_rule} />
              </code>
            </a>
          )}
          <SourceOfRule call={call} />
        </Notice>
      )}
      {decision === "ALLOW" && call.standing_answers.length > 0 && (
        <Notice tone="plain" title="Allowed by a standing answer">
          <Text value={call.reason ?? ""} />
        </Notice>
      )}
      {call.outcome === "approved" && <NotRunYet call={call} />}
    </>
  );
}

/** The earlier calls that made a flow apply to this one. */
export function Causes({ call }: Props) {
  const causes = call.causes.filter((cause) => cause.call_id !== call.question?.source_call_id);
  if (causes.length === 0) return null;
  return (
    <Card title="Because of these earlier calls">
      {causes.map((cause) => (
        <Cause key={cause.call_id} cause={cause} />
      ))}
    </Card>
  );
}

export function Cause({ cause }: { cause: CallDetail["causes"][number] }) {
  const { data } = useApi<CallDetail>(`/events/${encodeURIComponent(cause.call_id)}`, false);
  return (
    <p class="note clip">
      <a href={callLink(cause.call_id)}>
        <ToolName server={cause.tool_server} tool={cause.tool_name} />
      </a>{" "}
      {data && <Ago time={data.timestamp} />}{" "}
      <span class="mono">
        <Text value={summarize(data?.input_text?.slice(0, 240) ?? "")} />
      </span>
    </p>
  );
}

export function CallsBefore({ call }: Props) {
  const filter = { machine: call.machine_id, agent: call.agent_id, until: call.timestamp };
  const { data } = useApi<CallPage>(withQuery("/events", { ...filter, limit: 5, payloads: "preview" }));
  if (!data?.events.length) return null;
  return (
    <Card title="The agent's calls just before" aside={<a href={callsLink(filter)}>Further back</a>}>
      <CallTable calls={data.events} brief />
    </Card>
  );
}
