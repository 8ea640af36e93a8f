import type { CallDetail } from "../../api/types";
import { Card } from "../../parts/Layout";
import { duration, fullTime, secondOfDay, sentence } from "../../text/format";
import { Text } from "../../text/Text";

interface Step {
  title: string;
  tone: string;
  time: string;
  note?: string | null;
}

const decisions = { ALLOW: ["Allowed", "good"], BLOCK: ["Blocked", "bad"], HUMAN_REQUIRED: ["Held for review", "warn"] };
const tones = new Map(Object.entries({ approved: "good", success: "good", denied: "bad", withheld: "bad", error: "bad" }));

function stepOf(call: CallDetail, entry: CallDetail["history"][number]): Step {
  const status = entry.status ?? "";
  const step = { time: entry.timestamp, tone: tones.get(status) ?? "" };
  if (entry.kind === "review" && call.review?.timestamp === entry.timestamp && call.review.reviewer) {
    const { reviewer, channel, reason } = call.review;
    return { ...step, title: `${sentence(status)} by ${reviewer}${channel ? ` (${channel})` : ""}`, note: reason };
  }

  switch (entry.kind) {
    case "review":
      return { ...step, title: `Review ${status}` };
    case "repeat":
      return { ...step, title: "Sent again by the agent" };
    case "standing_answer":
      return { ...step, title: status === "revoked" ? "Standing answer revoked" : "Standing answer given" };
    case "release":
      return { ...step, title: "Released to the server" };
    case "result":
      return { ...step, title: `Result: ${status.replaceAll("_", " ")}` };
    default:
      return { ...step, title: sentence(entry.kind) };
  }
}

/** Each step is a signed entry, apart from an expiry that nobody was there to record. */
export function Timeline({ call }: { call: CallDetail }) {
  const [title = "Called", tone = ""] = (decisions as Partial<Record<string, string[]>>)[call.policy_decision] ?? [];
  const history = call.history.filter((entry) => entry.kind !== "passage" && entry.kind !== "sandbox");
  const steps: Step[] = [{ title, tone, time: call.timestamp }, ...history.map((entry) => stepOf(call, entry))];
  if (call.outcome === "expired" && call.expires_at && !call.history.some((entry) => entry.status === "expired")) {
    steps.push({ title: "Review expired", tone: "", time: call.expires_at });
  }

  return (
    <Card title="Timeline">
      <ol class="timeline">
        {steps.map((step, index) => (
          <li key={index}>
            <span class={`dot ${step.tone}`} />
            <div>
              <Text value={step.title} />
              {step.note && (
                <q class="soft">
                  <Text value={step.note} />
                </q>
              )}
            </div>
            <time class="soft" dateTime={step.time} title={fullTime(step.time)}>
              {index === 0 ? secondOfDay(step.time) : `+${duration(Date.parse(step.time) - Date.parse(call.timestamp))}`}
            </time>
          </li>
        ))}
      </ol>
    </Card>
  );
}
