import { withQuery } from "../../api/client";
import type { FleetSummary, MachinePage, MachineReply } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { Card, Heading, Segments } from "../../parts/Layout";
import { Loaded, NoCallsYet } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { Ago } from "../../parts/Time";
import { MachineLink } from "../../parts/Whose";
import { count } from "../../text/format";
import { Text } from "../../text/Text";
import { Table, useIsAdmin } from "../team/Parts";
import { Agents } from "./Agents";
import { FindBox } from "./FindBox";
import { Concerns, StateBadge } from "./MachineBadges";
import { RollOut, SilenceSetting } from "./RollOut";
import { useFleet } from "./useFleet";
import "./fleet.css";

const groups = ["urgent", "unguarded", "outdated", "silent", "retired"] as const;

const labels = { urgent: "Urgent", unguarded: "Unguarded", outdated: "Outdated", silent: "Silent", retired: "Retired" };

export function MachinesPage() {
  const [{ q, show, cursor }] = useQuery();
  const fleet = useFleet();
  const isAdmin = useIsAdmin();
  return (
    <>
      <Heading title="Machines and agents" aside={<FindBox label="Find a machine" hint="Machine, person or agent" />} />
      <Loaded answer={useApi<MachinePage>(withQuery("/machines", { q, show, cursor }))}>
        {(page) =>
          page.machines.length === 0 && !q && !show ? (
            <div class="card">
              <NoCallsYet />
            </div>
          ) : (
            <MachineList page={page} fleet={fleet} />
          )
        }
      </Loaded>
      <Agents />
      {isAdmin && <RollOut />}
      {isAdmin && fleet && <SilenceSetting hours={fleet.silent_after_hours} />}
    </>
  );
}

function MachineList({ page, fleet }: { page: MachinePage; fleet?: FleetSummary }) {
  const [{ show = "" }, change] = useQuery();
  const choices: Record<string, string> = { "": "All" };
  for (const group of groups) {
    if (fleet && (fleet[group] > 0 || group === show)) choices[group] = `${labels[group]} ${count(fleet[group])}`;
  }
  const filter = <Segments label="Show" choices={choices} value={show} onChoose={(to) => change({ show: to, cursor: null })} />;
  return (
    <Card id="machines" title="Machines" aside={Object.keys(choices).length > 1 && filter}>
      {page.machines.length === 0 ? (
        <p class="note">No machine matches.</p>
      ) : (
        <Table label="Machines" heads={["Machine", "Person, agent", "State", "Attention", "Version", "Last seen"]}>
          {page.machines.map((machine) => (
            <MachineRow key={machine.id} machine={machine} newestPolicy={page.policy_version} />
          ))}
        </Table>
      )}
      <Pager next={page.next_cursor} />
    </Card>
  );
}

function MachineRow({ machine, newestPolicy }: { machine: MachineReply; newestPolicy: number }) {
  return (
    <tr>
      <td class="name free">
        <MachineLink id={machine.id} name={machine.display_name} />
      </td>
      <td class="free">
        {machine.person && <Text value={machine.person} />}
        <div class="soft">
          <Text value={machine.agent_id ?? "–"} />
        </div>
      </td>
      <td>
        <StateBadge machine={machine} />
      </td>
      <td class="free">
        <Concerns machine={machine} newestPolicy={newestPolicy} />
      </td>
      <td class="soft">
        <Text value={machine.proxy_version ?? "–"} />
      </td>
      <td class="soft">
        <Ago time={machine.seen_at} />
      </td>
    </tr>
  );
}
