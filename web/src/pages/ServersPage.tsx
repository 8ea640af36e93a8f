import { ArrowDown } from "lucide-preact";
import { withQuery } from "../api/client";
import type { Server, Servers, Totals } from "../api/types";
import { useApi } from "../api/useApi";
import { callsLink, useQuery } from "../frame/router";
import { DecisionBar } from "../parts/Badges";
import { Card, Heading } from "../parts/Layout";
import { Loaded } from "../parts/Messages";
import { NothingInRange, RangePicker, useRange } from "../parts/Range";
import { Ago } from "../parts/Time";
import { count, counted, duration } from "../text/format";
import { Text } from "../text/Text";

interface Column {
  key: Exclude<keyof Totals, "last_event">;
  title: string;
  /** What leads from a count to its calls. A latency has none. */
  filter?: Record<string, string>;
  /** Left out on a narrow screen. */
  minor?: boolean;
}

const columns: Column[] = [
  { key: "total_events", title: "Calls", filter: {} },
  { key: "stopped", title: "Stopped", filter: { stopped: "true" } },
  { key: "human_review", title: "Held", filter: { decision: "HUMAN_REQUIRED" }, minor: true },
  { key: "errors", title: "Errors", filter: { outcome: "error" }, minor: true },
  { key: "with_findings", title: "Findings", filter: { finding: "any" }, minor: true },
  { key: "p50_ms", title: "Median" },
  { key: "p95_ms", title: "p95", minor: true },
];

export function ServersPage() {
  const answer = useApi<Servers>(withQuery("/tools", { range: useRange().range }));
  return (
    <>
      <Heading title="Servers and tools" aside={<RangePicker />} />
      <Loaded answer={answer}>
        {({ servers, unique_servers }) => (
          <>
            {servers.length === 0 && <NothingInRange />}
            {servers.map((server) => (
              <ServerCard key={server.tool_server} server={server} />
            ))}
            {unique_servers > servers.length && (
              <p class="soft">And {counted(unique_servers - servers.length, "quieter server")}.</p>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}

function ServerCard({ server }: { server: Server }) {
  const [{ sort }, change] = useQuery();
  const order = columns.find(({ key }) => key === sort)?.key ?? "total_events";
  const scope = { server: server.tool_server, since: useRange().since };
  const title = (
    <a href={callsLink(scope)}>
      <Text value={server.tool_server || "(no name)"} />
    </a>
  );
  return (
    <Card title={title} aside={`${counted(server.unique_tools, "tool")} · ${counted(server.total_events, "call")}`}>
      <table class="tools-table">
        <thead>
          <tr>
            <th>Tool</th>
            <th class="minor share">Decisions</th>
            {columns.map(({ key, title, minor }) => (
              <th key={key} class={`number ${minor ? "minor" : ""}`} aria-sort={key === order ? "descending" : undefined}>
                <button onClick={() => change({ sort: key }, { replace: true })}>
                  {key === order && <ArrowDown aria-hidden />}
                  {title}
                </button>
              </th>
            ))}
            <th class="number minor last">Last call</th>
          </tr>
        </thead>
        <tbody>
          {server.tools
            .toSorted((one, other) => (other[order] ?? 0) - (one[order] ?? 0))
            .map((tool) => (
              <tr key={tool.tool_name}>
                <td>
                  <a class="name" href={callsLink({ ...scope, tool: tool.tool_name })}>
                    <Text value={tool.tool_name || "(no name)"} />
                  </a>
                </td>
                <td class="minor">
                  <DecisionBar counts={tool} largest={server.tools[0]?.total_events ?? 1} />
                </td>
                {columns.map(({ key, filter, minor }) => (
                  <td key={key} class={`number ${minor ? "minor" : ""}`}>
                    {!filter && duration(tool[key])}
                    {filter && !tool[key] && <span class="soft">–</span>}
                    {filter && !!tool[key] && (
                      <a href={callsLink({ ...scope, tool: tool.tool_name, ...filter })}>{count(tool[key])}</a>
                    )}
                  </td>
                ))}
                <td class="number minor soft">{tool.last_event && <Ago time={tool.last_event} />}</td>
              </tr>
            ))}
        </tbody>
      </table>
      {server.unique_tools > server.tools.length && (
        <p class="note">And {counted(server.unique_tools - server.tools.length, "quieter tool")}.</p>
      )}
    </Card>
  );
}
