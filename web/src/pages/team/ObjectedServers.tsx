import { post } from "../../api/client";
import type { ObjectedServer } from "../../api/schema";
import { MachineLink } from "../../parts/Whose";
import { count } from "../../text/format";
import { Text } from "../../text/Text";
import { AllowButton, BanButton, choicesIn } from "./ServerActions";

/** The servers of the inventory that a policy refuses, or would refuse, with their machines. */
export function ObjectedServers({ servers, hasActions }: { servers: ObjectedServer[]; hasActions: boolean }) {
  if (servers.length === 0) return null;
  return (
    <ul class="server-rows" aria-label="Servers that are not allowed">
      {servers.map((each, index) => (
        <li key={`${each.server} ${each.machines[0]?.id ?? index}`}>
          <Objection objection={each} />
          {hasActions && each.status === "unlisted" && (
            <div class="actions">
              <AllowButton
                server={each.server}
                hasVersion={each.has_version}
                onAllow={(fields) => post("/allowed-servers", { allow: each.server, ...choicesIn(fields) })}
              />
              <BanButton server={each.server} hasVersion={each.has_version} />
            </div>
          )}
        </li>
      ))}
    </ul>
  );
}

function Objection({ objection }: { objection: ObjectedServer }) {
  const { server, status, is_refused, reason, machines, machine_count } = objection;
  const refused = status === "banned" ? "Banned" : "Refused";
  return (
    <div>
      <span>
        <span class="name">
          <Text value={server} />
        </span>{" "}
        {is_refused ? <span class="badge bad">{refused}</span> : <span class="badge warn">Would be refused</span>}
      </span>
      <span class="soft">
        <Text value={reason} />
      </span>
      <small class="soft">
        On{" "}
        {machines.map(({ id, name, is_guarded }, index) => (
          <span key={id}>
            {index > 0 && ", "}
            <MachineLink id={id} name={name} />
            {!is_guarded && <span class="bad"> (unguarded, so it still runs)</span>}
          </span>
        ))}
        {machine_count > machines.length && ` and ${count(machine_count - machines.length)} more`}
      </small>
    </div>
  );
}
