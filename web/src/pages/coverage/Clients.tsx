import { Check, CircleAlert, X } from "lucide-preact";
import { Text } from "../../text/Text";
import type { ClientCoverage } from "./types";

const hookLooks = {
  on: { label: "Hooks on", tone: "good", Icon: Check },
  in_some_projects: { label: "Hooks in some projects", tone: "warn", Icon: CircleAlert },
  off: { label: "No hooks", tone: "warn", Icon: X },
  broken: { label: "Hooks do not work", tone: "bad", Icon: CircleAlert },
};

/** Each client with its hooks and its servers. */
export function Clients({ clients }: { clients: ClientCoverage[] }) {
  if (clients.length === 0) return null;
  return (
    <dl class="clients">
      {clients.map(({ name, hooks, servers }) => (
        <div key={name}>
          <dt class="name">{name}</dt>
          <dd>
            {hooks && <Hooks state={hooks} />}
            {servers.map((server, index) => (
              <Server key={index} server={server} />
            ))}
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Hooks({ state }: { state: keyof typeof hookLooks }) {
  const { label, tone, Icon } = hookLooks[state];
  return (
    <span class={`badge ${tone}`}>
      <Icon aria-hidden /> {label}
    </span>
  );
}

function Server({ server }: { server: ClientCoverage["servers"][number] }) {
  if (server.is_guarded && !server.has_fault) {
    return (
      <span class="badge good">
        <Check aria-hidden /> <Text value={server.name} /> <span class="unseen">is guarded</span>
      </span>
    );
  }

  return (
    <span class="badge bad">
      {server.is_guarded ? <CircleAlert aria-hidden /> : <X aria-hidden />}
      <span>
        <Text value={server.name} />: {server.is_guarded ? "has a fault" : "not guarded"}
      </span>
    </span>
  );
}
