import {
  Ban,
  Check,
  CircleAlert,
  CircleDashed,
  CircleHelp,
  Clock,
  Flag,
  Hand,
  Info,
  type LucideIcon,
  Repeat,
  UserCheck,
  UserX,
} from "lucide-preact";
import type { Call, Counts, Finding } from "../api/types";
import { count, sentence } from "../text/format";
import { plain } from "../text/Text";

type Look = [label: string, tone: "good" | "warn" | "bad" | "plain", icon: LucideIcon];

const looks = new Map<string, Look>([
  ["success", ["Allowed", "good", Check]],
  ["error", ["Tool error", "plain", CircleAlert]],
  ["blocked", ["Blocked", "bad", Ban]],
  ["withheld", ["Withheld", "bad", Ban]],
  ["held", ["Held", "warn", Hand]],
  ["approved", ["Not run yet", "warn", Repeat]],
  ["denied", ["Denied", "bad", UserX]],
  ["expired", ["Expired", "plain", Clock]],
  ["pending", ["No result yet", "plain", CircleDashed]],
  ["not_run", ["Not run by the client", "plain", CircleDashed]],
  ["unknown", ["Unknown", "plain", CircleHelp]],
]);

const approvedAndRun: Look = ["Approved", "good", UserCheck];

const lookOf = (outcome: string): Look => looks.get(outcome) ?? [plain(sentence(outcome)), "plain", CircleDashed];

/** The decision and what became of the call, in one word. */
export const StatusBadge = ({ call }: { call: Call }) => <Badge look={statusOf(call)} />;

/** The same from an outcome and a decision alone. */
export function OutcomeBadge({ outcome, decision }: { outcome: string; decision: string }) {
  return <Badge look={outcome === "success" && decision === "HUMAN_REQUIRED" ? approvedAndRun : lookOf(outcome)} />;
}

export const SendAgainMark = () => <span class="mark-tag warn">The agent must send it again</span>;

function Badge({ look: [label, tone, Icon] }: { look: Look }) {
  return (
    <span class={`badge ${tone}`}>
      <Icon aria-hidden />
      {label}
    </span>
  );
}

const heldResultLooks = new Map<string, Look>([
  ["held", ["Result held", "warn", Hand]],
  ["denied", ["Denied", "bad", UserX]],
]);

function noticeLookOf({ outcome, policy_decision }: Call): Look {
  if (policy_decision === "BLOCK") return [outcome === "withheld" ? "Withheld" : "Refused", "bad", Ban];
  return outcome === "error" ? ["Failed", "bad", CircleAlert] : ["Notice", "plain", Info];
}

function statusOf(call: Call): Look {
  const { outcome, review, policy_decision, entrance, result_review } = call;
  if (call.kind === "notice") return noticeLookOf(call);
  if (outcome === "withheld" && result_review) return heldResultLooks.get(result_review.outcome) ?? lookOf(outcome);
  if (outcome === "success" && result_review) return approvedAndRun;
  if (outcome === "success" && review?.status === "approved") return approvedAndRun;
  // Calls of estoppl 0.26 name no entrance, and only their decision is known.
  if (outcome === "unknown" && entrance === null) return lookOf(policy_decision === "ALLOW" ? "success" : "held");
  return lookOf(outcome);
}

export const guardName = (guard: string) => (guard === "pii" ? "Personal data" : plain(sentence(guard)));

export const toneOf = ({ severity }: Finding) => (severity === "high" || severity === "critical" ? "bad" : "warn");

/** One mark for each guard that found something, and one for what observe mode let through. */
export function Marks({ call }: { call: Call }) {
  const guards = [...new Set(call.findings.map((finding) => finding.guard ?? "finding"))];
  return (
    <>
      {call.awaits_repeat && <SendAgainMark />}
      {call.sandbox.some((access) => access.status === "refused") && <span class="mark-tag bad">Sandbox refused</span>}
      {call.observed_decision && <span class="mark-tag warn">Would {call.observed_decision === "BLOCK" ? "block" : "hold"}</span>}
      {guards.map((guard) => {
        const isSevere = call.findings.some((finding) => finding.guard === guard && toneOf(finding) === "bad");
        return (
          <span key={guard} class={`mark-tag ${isSevere ? "bad" : "warn"}`}>
            <Flag aria-hidden />
            {guardName(guard)}
          </span>
        );
      })}
    </>
  );
}

/** The held calls' share of a bar. One that was approved and then stopped is drawn once, as stopped. */
export const heldOf = (counts: Counts) => counts.total_events - counts.allowed - counts.stopped;

/** A bar of a group's decisions, as long as its share of the largest group. */
export function DecisionBar({ counts, largest }: { counts: Counts; largest: number }) {
  const parts = { allowed: counts.allowed, held: heldOf(counts), stopped: counts.stopped };
  const label = Object.entries(parts)
    .map(([name, number]) => `${count(number)} ${name}`)
    .join(", ");
  return (
    <div class="bar" role="img" aria-label={label} title={label}>
      {Object.entries(parts).map(
        ([name, number]) =>
          number > 0 && (
            <span key={name} class={name === "stopped" ? "blocked" : name} style={{ width: `${(100 * number) / largest}%` }} />
          ),
      )}
    </div>
  );
}
