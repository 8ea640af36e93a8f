import { withQuery } from "../../api/client";
import type { AgentStatsList } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { callsLink } from "../../frame/router";
import { Card } from "../../parts/Layout";
import { Loaded } from "../../parts/Messages";
import { RangePicker, useRange } from "../../parts/Range";
import { Ago } from "../../parts/Time";
import { count } from "../../text/format";
import { Text } from "../../text/Text";
import { Table } from "../team/Parts";

export function Agents() {
  const { range, since } = useRange();
  const answer = useApi<AgentStatsList>(withQuery("/agents", { range }));
  return (
    <Card title="Agents" aside={<RangePicker />}>
      <Loaded answer={answer}>
        {({ agents }) =>
          agents.length === 0 ? (
            <p class="note">No agent made a call in this range.</p>
          ) : (
            <Table label="Agents" heads={["Agent", "Calls", "Stopped", "Held", "Findings", "Last call"]}>
              {agents.map((agent) => (
                <tr key={agent.agent_id}>
                  <td class="free">
                    <a class="name" href={callsLink({ agent: agent.agent_id, since })}>
                      <Text value={agent.agent_id || "(no name)"} />
                    </a>
                  </td>
                  <td>{count(agent.total_events)}</td>
                  <td>{count(agent.stopped)}</td>
                  <td>{count(agent.human_review)}</td>
                  <td>{count(agent.with_findings)}</td>
                  <td class="soft">{agent.last_event && <Ago time={agent.last_event} />}</td>
                </tr>
              ))}
            </Table>
          )
        }
      </Loaded>
    </Card>
  );
}
