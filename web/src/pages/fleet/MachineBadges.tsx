import type { MachineReply } from "../../api/schema";
import { count, counted } from "../../text/format";

const states = {
  in_sync: ["In sync", "good"],
  behind: ["Behind", "warn"],
  idle: ["Idle", "plain"],
  refused: ["Refused", "bad"],
  key_revoked: ["Key revoked", "bad"],
  key_expired: ["Key expired", "bad"],
  retired: ["Retired", "plain"],
} as const;

function stateOf(machine: MachineReply): readonly [string, string] {
  const isReachable = ["in_sync", "behind", "idle"].includes(machine.state);
  if (machine.forked_at && (isReachable || machine.state === "refused")) return ["Forked", "bad"];
  if (machine.silent && isReachable) return ["Silent", "warn"];
  if (machine.hosted && machine.state === "idle") return ["In sync", "good"];
  return states[machine.state];
}

export function StateBadge({ machine }: { machine: MachineReply }) {
  const [label, tone] = stateOf(machine);
  return (
    <>
      <span class={`badge ${tone}`}>{label}</span> {label === "Behind" && <span class="soft">by {count(machine.backlog)}</span>}
    </>
  );
}

/** What needs attention beside the sync. */
export function Concerns({ machine, newestPolicy }: { machine: MachineReply; newestPolicy: number }) {
  if (machine.retired_at) return null;
  const hasOldPolicy = machine.policy_version !== null && machine.policy_version !== newestPolicy;
  return (
    <span class="badges">
      {machine.unguarded_servers > 0 && <span class="badge bad">{counted(machine.unguarded_servers, "unguarded server")}</span>}
      {machine.stopped_hooks > 0 && <span class="badge bad">Hooks stopped</span>}
      {machine.outdated && <span class="badge warn">Outdated</span>}
      {hasOldPolicy && <span class="badge warn">Old policy</span>}
      {machine.signatures === "unchecked" && <span class="badge warn">Unchecked</span>}
    </span>
  );
}
