import { Repeat, Undo2 } from "lucide-preact";
import { post } from "../../api/client";
import { refreshStatus } from "../../api/status";
import { useApi } from "../../api/useApi";
import { callLink } from "../../frame/router";
import { toast, toastFailure } from "../../frame/Toasts";
import { Card } from "../../parts/Layout";
import { Empty, Loaded } from "../../parts/Messages";
import { Ago } from "../../parts/Time";
import { fullTime } from "../../text/format";
import { Text } from "../../text/Text";

/** Only the local dashboard has this route, so the team server's schema lacks it. */
interface StandingAnswer {
  event_id: string;
  timestamp: string;
  status: "approved" | "denied";
  scope: "conversation" | "always";
  subjects: { rule: string; subject: string }[];
  agent_id: string;
  conversation: string | null;
  expires_at: string | null;
  call_id: string;
  reviewer: string;
  reason: string | null;
}

export function StandingAnswers() {
  return (
    <Loaded answer={useApi<{ answers: StandingAnswer[] }>("/answers")}>
      {({ answers }) =>
        answers.length === 0 ? <NoAnswers /> : answers.map((answer) => <Answer key={answer.event_id} answer={answer} />)
      }
    </Loaded>
  );
}

function reachOf(answer: StandingAnswer): string {
  if (answer.scope === "always") return "always";
  return answer.conversation ? "for a conversation" : "for a session";
}

function Answer({ answer }: { answer: StandingAnswer }) {
  async function revoke() {
    try {
      await post(`/answers/${encodeURIComponent(answer.event_id)}/revoke`);
      toast("Revoked. The next such call asks again.");
    } catch (failure) {
      toastFailure(failure);
    }
    await refreshStatus();
  }

  const approves = answer.status === "approved";
  const title = (
    <span class={`badge ${approves ? "good" : "bad"}`}>
      {approves ? "Approved" : "Denied"} {reachOf(answer)}
    </span>
  );
  const aside = (
    <button class="button" onClick={() => void revoke()}>
      <Undo2 aria-hidden /> Revoke
    </button>
  );
  return (
    <Card title={title} aside={aside}>
      <div class="note standing">
        {answer.subjects.map(({ rule, subject }) => (
          <p key={`${rule} ${subject}`}>
            <strong>
              <Text value={subject} />
            </strong>{" "}
            <code>
              <Text value={rule} />
            </code>
          </p>
        ))}
        <p>
          For <Text value={answer.agent_id} />
          {answer.expires_at && `, until ${fullTime(answer.expires_at)}`}. Given by <Text value={answer.reviewer} />{" "}
          <Ago time={answer.timestamp} /> for <a href={callLink(answer.call_id)}>this call</a>.{" "}
          {answer.reason && (
            <q>
              <Text value={answer.reason} />
            </q>
          )}
        </p>
      </div>
    </Card>
  );
}

function NoAnswers() {
  return (
    <div class="card">
      <Empty icon={Repeat} title="No standing answer is in force">
        <p>Your answer to a review can cover its conversation. An answer to the protection level can also hold for good.</p>
      </Empty>
    </div>
  );
}
