import { ChevronLeft, PackageSearch } from "lucide-preact";
import { withQuery } from "../../api/client";
import type { FleetServerPage, FleetServerReply, InventoryPage as Listing } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { Card, Heading, Segments } from "../../parts/Layout";
import { Empty, Loaded, Notice } from "../../parts/Messages";
import { Pager, plainWords } from "../../parts/Pager";
import { MachineLink } from "../../parts/Whose";
import { count, counted } from "../../text/format";
import { Text } from "../../text/Text";
import { Table, useIsAdmin } from "../team/Parts";
import { BanButton } from "../team/ServerActions";
import { FindBox } from "./FindBox";
import { hasExactVersion, kindOf, listedAs, nameOf, versionOf } from "./sources";
import { useFleet } from "./useFleet";

const machinesNamed = 3;

export function InventoryPage() {
  const [{ q, show = "", cursor }, change] = useQuery();
  const fleet = useFleet();
  const filters = (
    <>
      <FindBox label="Find a server" hint="Package[@version] or URL" />
      <Segments
        label="Show"
        choices={{ "": "All", unguarded: "Unguarded" }}
        value={show}
        onChoose={(to) => change({ show: to, cursor: null })}
      />
    </>
  );
  return (
    <>
      <Heading title="Inventory" aside={filters}>
        The MCP servers of all machines, guarded or not
      </Heading>
      {!!fleet?.without_inventory && (
        <Notice tone="warn" title={`${counted(fleet.without_inventory, "machine reports", "machines report")} no inventory`}>
          What runs there may be missing from this list. <a href="/machines?show=outdated">List the outdated machines.</a>
        </Notice>
      )}
      <Loaded answer={useApi<Listing>(withQuery("/inventory", { q, show, cursor }))}>
        {({ servers, next_cursor }) => (
          <div class="card">
            {servers.length === 0 ? (
              <NoServers isFiltered={!!q || !!show} />
            ) : (
              <Table label="Servers of all machines" heads={["Server", "Version", "Machines", "Guard", ""]}>
                {servers.map((server) => (
                  <ServerRow key={server.id} server={server} />
                ))}
              </Table>
            )}
            <Pager next={next_cursor} words={plainWords} />
          </div>
        )}
      </Loaded>
    </>
  );
}

function NoServers({ isFiltered }: { isFiltered: boolean }) {
  if (isFiltered) return <Empty icon={PackageSearch} title="No machine reports such a server" />;
  return (
    <Empty icon={PackageSearch} title="No servers yet">
      <p>
        A machine reports its servers when it connects, and whenever they change. <a href="/machines">Connect machines.</a>
      </p>
    </Empty>
  );
}

function ServerRow({ server }: { server: FleetServerReply }) {
  const link = `/inventory/${server.id}`;
  const others = server.machine_count - machinesNamed;
  return (
    <tr>
      <td class="free">
        <a class="name" href={link}>
          <Text value={nameOf(server)} />
        </a>
        <div class="soft">
          <Text value={describe(server)} />
        </div>
      </td>
      <td class="free">
        <Text value={versionOf(server) || "–"} />
      </td>
      <td class="free">
        {server.machines.slice(0, machinesNamed).map((use) => (
          <div key={use.machine_id}>
            <MachineLink id={use.machine_id} name={use.machine_name} />{" "}
            <span class="soft">{use.person && <Text value={use.person} />}</span>
          </div>
        ))}
        {others > 0 && <a href={link}>and {count(others)} more</a>}
      </td>
      <td>
        <GuardBadge server={server} />
      </td>
      <td class="number">
        <Ban server={server} />
      </td>
    </tr>
  );
}

function describe(server: FleetServerReply): string {
  return server.other_packages.length > 0 ? `${kindOf(server)}, with ${server.other_packages.join(", ")}` : kindOf(server);
}

function GuardBadge({ server }: { server: FleetServerReply }) {
  if (server.guarded) return <span class="badge good">Guarded</span>;
  const isEverywhere = server.unguarded_count === server.machine_count;
  return <span class="badge bad">{isEverywhere ? "Unguarded" : `Unguarded on ${count(server.unguarded_count)}`}</span>;
}

function Ban({ server }: { server: FleetServerReply }) {
  const isAdmin = useIsAdmin();
  if (server.banned) {
    return (
      <a class="badge bad" href="/allowed-servers">
        Banned
      </a>
    );
  }

  if (!isAdmin || server.kind === "built_in") return null;
  return <BanButton server={listedAs(server)} hasVersion={hasExactVersion(server)} />;
}

export function FleetServer({ id }: { id: string }) {
  const [{ cursor }] = useQuery();
  return (
    <>
      <a class="back" href="/inventory">
        <ChevronLeft aria-hidden /> Inventory
      </a>
      <Loaded answer={useApi<FleetServerPage>(withQuery(`/inventory/${encodeURIComponent(id)}`, { cursor }))}>
        {({ server, next_cursor }) => (
          <>
            <Heading title={<Text value={nameOf(server)} />} aside={<Ban server={server} />}>
              <Text value={[describe(server), versionOf(server)].filter(Boolean).join(" · ")} /> <GuardBadge server={server} />{" "}
              {server.package && <a href={withQuery("/inventory", { q: server.package })}>All its versions</a>}
            </Heading>
            <Card title={counted(server.machine_count, "machine")}>
              <Table label="Machines" heads={["Machine", "Person", "Clients", "Named", "Guard", "Sandbox"]}>
                {server.machines.map((use) => (
                  <tr key={use.machine_id}>
                    <td class="name free">
                      <MachineLink id={use.machine_id} name={use.machine_name} />
                    </td>
                    <td class="free">
                      <Text value={use.person ?? "–"} />
                    </td>
                    <td class="free">
                      <Text value={use.clients.join(", ")} />
                    </td>
                    <td class="free">
                      <Text value={use.server_names.join(", ")} />
                    </td>
                    <td>{use.guarded ? <span class="badge good">Guarded</span> : <span class="badge bad">Unguarded</span>}</td>
                    <td class="soft">{use.sandboxed ? "On" : "Off"}</td>
                  </tr>
                ))}
              </Table>
              <Pager next={next_cursor} words={plainWords} />
            </Card>
          </>
        )}
      </Loaded>
    </>
  );
}
