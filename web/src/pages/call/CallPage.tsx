import { ChevronLeft, Eraser, SearchX } from "lucide-preact";
import type { CallDetail } from "../../api/types";
import { type Answer, useApi } from "../../api/useApi";
import { callLink, callsLink, conversationLink } from "../../frame/router";
import { StatusBadge } from "../../parts/Badges";
import { CopyButton, DownloadButton } from "../../parts/Copy";
import { Card, Facts, Heading } from "../../parts/Layout";
import { Empty, Loaded } from "../../parts/Messages";
import { Ago } from "../../parts/Time";
import { count, duration, fullTime, shortId } from "../../text/format";
import { MachineLink } from "../../parts/Whose";
import { Text } from "../../text/Text";
import { AnswerBar } from "../reviews/AnswerBar";
import { Summary } from "../reviews/Summary";
import { CallsBefore, Causes, Verdict } from "./Context";
import { Findings } from "./Findings";
import { FixCard } from "./FixCard";
import { LateStop } from "./LateStop";
import { Arguments, Result } from "./Payloads";
import { SourcePassage } from "./Question";
import { Sandbox } from "./Sandbox";
import { Timeline } from "./Timeline";

export function CallPage({ id }: { id: string }) {
  const answer = useApi<CallDetail>(`/events/${id}`);
  return (
    <>
      <a class="back" href="/calls">
        <ChevronLeft aria-hidden /> Calls
      </a>
      <CallOrAbsence answer={answer} />
    </>
  );
}

function CallOrAbsence({ answer }: { answer: Answer<CallDetail> }) {
  if (answer.error?.status === 404) {
    return (
      <Empty icon={SearchX} title="No call has this id">
        <p>The link may belong to another ledger. Start the dashboard with the config that recorded the call.</p>
      </Empty>
    );
  }

  if (answer.error?.status === 410) {
    return (
      <>
        <Heading title="An erased call" />
        <Empty icon={Eraser} title="The server no longer has it">
          <p>{answer.error.message}</p>
          <a class="button" href="/retention">
            See the erasures
          </a>
        </Empty>
      </>
    );
  }

  return <Loaded answer={answer}>{(call) => <Whole call={call} />}</Loaded>;
}

function Whole({ call }: { call: CallDetail }) {
  const title = (
    <>
      <Text value={call.tool_name || call.method} /> <StatusBadge call={call} />
    </>
  );
  const receipt = (
    <DownloadButton
      path={`/receipt/${encodeURIComponent(call.event_id)}`}
      name={`estoppl-receipt-${shortId(call.event_id)}.json`}
    >
      Download receipt
    </DownloadButton>
  );
  return (
    <>
      <Heading title={title} aside={receipt}>
        <Text value={call.agent_id} /> {call.kind === "notice" ? "was connected to" : "called"} <Text value={call.tool_server} />{" "}
        <Ago time={call.timestamp} />
        {call.kind !== "notice" && call.session_id && (
          <>
            {" · "}
            <a href={conversationLink(call.event_id)}>Read its conversation</a>
          </>
        )}
      </Heading>
      <div class="with-side">
        <div class="stack">
          {call.awaits_review && <Summary call={call} />}
          <LateStop call={call} />
          <Verdict call={call} />
          <Sandbox call={call} />
          <SourcePassage call={call} />
          <Causes call={call} />
          <Findings call={call} />
          <FixCard key={call.event_id} call={call} />
          <Arguments call={call} />
          <Result call={call} />
          <CallsBefore call={call} />
          {call.awaits_review && <AnswerBar call={call} />}
        </div>
        <div class="stack">
          <Timeline call={call} />
          <Details call={call} />
          <Evidence call={call} />
        </div>
      </div>
    </>
  );
}

const filterLink = (name: string, value: string | null) =>
  value && (
    <a href={callsLink({ [name]: value })}>
      <Text value={value} />
    </a>
  );

const text = (value: string | null) => value && <Text value={value} />;

const idLink = (name: string, id: string | null) => id && <a href={callsLink({ [name]: id })}>…{text(shortId(id))}</a>;

function Details({ call }: { call: CallDetail }) {
  return (
    <Card title="Details">
      <Facts
        facts={{
          Time: fullTime(call.timestamp),
          Machine: call.machine_id && <MachineLink id={call.machine_id} name={call.machine_name ?? ""} />,
          Person: call.person !== call.authorized_by && text(call.person),
          Agent: filterLink("agent", call.agent_id),
          Version: text(call.agent_version),
          "Authorized by": text(call.authorized_by),
          Server: filterLink("server", call.tool_server),
          Tool: filterLink("tool", call.tool_name),
          Method: text(call.method),
          Entrance: text(call.entrance),
          Client: filterLink("client", call.client),
          Project: filterLink("project", call.project),
          Conversation: idLink("conversation", call.conversation),
          Subagent: filterLink("subagent", call.subagent),
          // A hook's session is its conversation.
          Session: call.session_id !== call.conversation && idLink("session", call.session_id),
          Continues: call.continues && <a href={callLink(call.continues)}>{text(shortId(call.continues))}</a>,
          // Any other rule is named beside the decision.
          Rule: call.policy_decision === "ALLOW" && !call.observed_decision && filterLink("rule", call.policy_rule),
          Policy: call.policy_hash && <a href={`/policy?hash=${encodeURIComponent(call.policy_hash)}`}>As it was then</a>,
          Latency: call.latency_us !== null && duration(call.latency_us / 1000),
        }}
      />
    </Card>
  );
}

function Signatures({ isChecked, isValid }: { isChecked: boolean; isValid: boolean }) {
  if (!isChecked) {
    return <span class="warn">Unchecked</span>;
  }
  return isValid ? <span class="good">Valid</span> : <strong class="bad">Not valid</strong>;
}

function Evidence({ call }: { call: CallDetail }) {
  const copyable = (value: string | null, what: string) =>
    value && (
      <span class="copyable">
        <span class="mono clip">{text(value)}</span>
        <CopyButton text={value} what={what} />
      </span>
    );
  return (
    <Card title="Evidence">
      <Facts
        facts={{
          Signatures: <Signatures isChecked={call.signatures_checked} isValid={call.signatures_valid} />,
          Entry: count(call.position),
          Id: copyable(call.event_id, "id"),
          Hash: copyable(call.event_hash, "hash"),
          Key: copyable(call.proxy_key_id, "key id"),
        }}
      />
    </Card>
  );
}
