import type { Call } from "../api/types";
import { Text } from "../text/Text";

type Owned = Pick<Call, "machine_id" | "machine_name" | "person" | "client" | "agent_id">;

export const machineLink = (id: number) => `/machines/${id}`;

/** Whose call it is, in a line of plain text. Outside a team that is only the agent. */
export function whose(call: Owned): string {
  if (!call.machine_name) return call.agent_id;
  return [call.machine_name, call.person, call.client, call.agent_id].filter(Boolean).join(" · ");
}

/** A link to a machine's page. */
export function MachineLink({ id, name }: { id: number; name: string }) {
  return (
    <a href={machineLink(id)}>
      <Text value={name} />
    </a>
  );
}

/** Who made a call, to follow "Asked by". */
export function Whose({ call }: { call: Owned }) {
  if (!call.machine_id || !call.machine_name) return <Text value={call.agent_id} />;
  return (
    <>
      <Text value={call.client ? `${call.agent_id} in ${call.client}` : call.agent_id} /> on{" "}
      <MachineLink id={call.machine_id} name={call.machine_name} />
      {call.person && <Text value={` (${call.person})`} />}
    </>
  );
}
