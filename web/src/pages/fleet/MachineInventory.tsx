import { withQuery } from "../../api/client";
import type { Inventory, InventoryClient, InventoryServer } from "../../api/schema";
import { toneOf } from "../../parts/Badges";
import { Card } from "../../parts/Layout";
import { Ago } from "../../parts/Time";
import { counted, sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Table } from "../team/Parts";
import { nameOf, versionOf } from "./sources";

type Badges = Partial<Record<string, [label: string, tone: string]>>;

const guards: Badges = {
  proxy: ["Guarded", "good"],
  hooks: ["By hooks", "good"],
  other_config: ["By another config", "warn"],
  none: ["Unguarded", "bad"],
};

const sandboxes: Badges = { on: ["On", "good"], observing: ["Observing", "warn"], off: ["Off", "plain"] };

const hookStates: Badges = {
  working: ["Working", "good"],
  broken: ["Not running", "bad"],
  removed: ["Removed", "bad"],
  none: ["None", "warn"],
};

function Badge({ badges, word }: { badges: Badges; word: string }) {
  const [label, tone] = badges[word] ?? [sentence(word), "plain"];
  return (
    <span class={`badge ${tone}`}>
      <Text value={label} />
    </span>
  );
}

export function MachineServers({ inventory, reportedAt }: { inventory: Inventory; reportedAt: string | null }) {
  const titleOf = (id: string) => inventory.clients.find((client) => client.id === id)?.title ?? id;
  const reported = reportedAt && (
    <span>
      Reported <Ago time={reportedAt} />
    </span>
  );
  return (
    <Card title="Servers" aside={reported}>
      {inventory.servers.length === 0 ? (
        <p class="note">Its clients have no MCP server.</p>
      ) : (
        <Table label="Servers" heads={["Entry", "Runs", "Guard", "Sandbox", "Pinned tools", "Findings"]}>
          {inventory.servers.map((server, index) => (
            <ServerRow key={index} server={server} client={titleOf(server.client)} />
          ))}
        </Table>
      )}
      {inventory.servers_left_out > 0 && (
        <p class="note">It has {counted(inventory.servers_left_out, "more server")} than a report can hold.</p>
      )}
    </Card>
  );
}

function ServerRow({ server, client }: { server: InventoryServer; client: string }) {
  const name = nameOf(server.source);
  return (
    <tr>
      <td class="free">
        <span class="name">
          <Text value={server.name} />
        </span>
        <div class="soft">
          <Text value={server.project ? `${client}, in ${server.project}` : client} />
        </div>
      </td>
      <td class="free">
        <a class="mono" href={withQuery("/inventory", { q: name })}>
          <Text value={name} />
        </a>
        <div class="soft">
          <Text value={versionOf(server.source)} /> {server.is_code_pinned && "(pinned)"}
        </div>
      </td>
      <td>{server.is_disabled ? <span class="badge plain">Disabled</span> : <Badge badges={guards} word={server.guard} />}</td>
      <td>
        {server.source.kind === "url" ? <span class="soft">Remote</span> : <Badge badges={sandboxes} word={server.sandbox} />}
      </td>
      <td class="free">
        <Tools server={server} />
      </td>
      <td class="free">
        {server.findings.length === 0 && <span class="soft">None</span>}
        {server.findings.map((finding, index) => (
          <div key={index} title={finding.rule}>
            <span class={`badge ${toneOf(finding)}`}>
              <Text value={sentence(finding.severity)} />
            </span>{" "}
            <Text value={finding.tool ? `${finding.tool}: ${finding.title}` : finding.title} />
          </div>
        ))}
      </td>
    </tr>
  );
}

function Tools({ server }: { server: InventoryServer }) {
  if (server.tools.length === 0) return <span class="soft">{server.pinned_tools || "None"}</span>;
  const isPending = (status: string) => status === "changed" || status === "added";
  const pending = server.tools.filter((tool) => isPending(tool.status)).length;
  return (
    <details>
      <summary>
        {counted(server.pinned_tools, "tool")} {pending > 0 && <span class="badge warn">{pending} changed</span>}
      </summary>
      {server.tools.map((tool) => (
        <div key={tool.name} class="mono" title={tool.hash}>
          <Text value={isPending(tool.status) ? `${tool.name} (${tool.status})` : tool.name} />
        </div>
      ))}
    </details>
  );
}

export function MachineClients({ inventory }: { inventory: Inventory }) {
  return (
    <Card title="Clients">
      {inventory.clients.length === 0 ? (
        <p class="note">It has no client that Estoppl knows.</p>
      ) : (
        <Table label="Clients" heads={["Client", "Hooks"]}>
          {inventory.clients.map((client) => (
            <ClientRow key={client.id} client={client} />
          ))}
        </Table>
      )}
    </Card>
  );
}

function ClientRow({ client }: { client: InventoryClient }) {
  return (
    <tr>
      <td class="free">
        <span class="name">
          <Text value={client.title} />
        </span>
        {client.has_unreadable_file && <div class="bad">One of its files cannot be read, so servers may be missing above.</div>}
      </td>
      <td class="free">
        {client.hooks.length === 0 && <span class="soft">It can run none</span>}
        {client.hooks.map(({ project, state }) => (
          <div key={project}>
            <Badge badges={hookStates} word={state} /> {project && <Text value={`in ${project}`} />}
          </div>
        ))}
      </td>
    </tr>
  );
}
