import { post, withQuery } from "../../api/client";
import type { AgentStatsList, MachinePage, MachineReply } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { callsLink, useQuery } from "../../frame/router";
import { toast } from "../../frame/Toasts";
import { Card, Heading } from "../../parts/Layout";
import { Loaded, NoCallsYet, Notice } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { RangePicker, useRange } from "../../parts/Range";
import { Ago } from "../../parts/Time";
import { count } from "../../text/format";
import { Text } from "../../text/Text";
import { Field, Form, Table, useIsAdmin } from "./Parts";

const states = {
  in_sync: ["In sync", "good"],
  behind: ["Behind", "warn"],
  idle: ["Idle", "plain"],
  refused: ["Refused", "bad"],
} as const;

export function MachinesPage() {
  const [{ q, cursor }, change] = useQuery();
  const search = (
    <input
      type="search"
      aria-label="Find a machine"
      placeholder="Find a machine or agent"
      value={q ?? ""}
      onInput={(event) => change({ q: event.currentTarget.value, cursor: undefined }, { replace: true })}
    />
  );
  return (
    <>
      <Heading title="Machines and agents" aside={search} />
      <Loaded answer={useApi<MachinePage>(withQuery("/machines", { q, cursor }))}>
        {(page) =>
          page.machines.length === 0 && !q ? (
            <div class="card">
              <NoCallsYet />
            </div>
          ) : (
            <MachineList page={page} />
          )
        }
      </Loaded>
      <Agents />
    </>
  );
}

function MachineList({ page: { machines, policy_version, next_cursor } }: { page: MachinePage }) {
  const unchecked = machines.filter((machine) => machine.signatures === "unchecked");
  const isAdmin = useIsAdmin();
  return (
    <>
      {machines.map(
        ({ id, problem }) =>
          problem && (
            <Notice key={id} tone="bad" title="A machine's entries are refused">
              <Text value={problem} /> <a href="/alerts">See the evidence.</a>
            </Notice>
          ),
      )}
      <Card title="Machines" aside={machines.length === 0 && "None matches"}>
        <Table label="Machines" heads={["Machine", "Agent", "Sync", "Entries", "Witnessed", "Policy", "Version", "Last seen"]}>
          {machines.map((machine) => (
            <MachineRow key={machine.id} machine={machine} newestPolicy={policy_version} />
          ))}
        </Table>
        <Pager next={next_cursor} />
      </Card>
      {isAdmin && unchecked.length > 0 && <RegisterKey machines={unchecked} />}
    </>
  );
}

function MachineRow({ machine, newestPolicy }: { machine: MachineReply; newestPolicy: number }) {
  const [label, tone] = states[machine.state];
  const policy = machine.policy_version;
  return (
    <tr>
      <td class="name free">
        <Text value={machine.name} />
      </td>
      <td class="free">
        <Text value={machine.agent_id ?? "–"} />
      </td>
      <td>
        <span class={`badge ${tone}`}>{label}</span>{" "}
        {machine.backlog > 0 && <span class="soft">by {count(machine.backlog)}</span>}
      </td>
      <td>{count(machine.entries)}</td>
      <td>{machine.signatures === "unchecked" ? <span class="badge warn">Unchecked</span> : count(machine.witnessed_entries)}</td>
      <td>
        {policy ? `Version ${policy} ` : "– "}
        {policy !== null && policy !== newestPolicy && <span class="badge warn">Out of date</span>}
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

function RegisterKey({ machines }: { machines: MachineReply[] }) {
  return (
    <Card title="Check the signatures of a 0.26 proxy">
      <Form
        onSend={async (field) => {
          await post(`/machines/${field("machine")}/key`, { public_key: field("key") });
          toast("All its events are signed by this key");
        }}
      >
        <div class="fields">
          <Field label="Proxy">
            <select name="machine">
              {machines.map(({ id, name }) => (
                <option key={id} value={id}>
                  {name}
                </option>
              ))}
            </select>
          </Field>
          <Field label="Its public key" hint="xxd -p -c 32 .estoppl/keys/estoppl-signing.pub">
            <input name="key" class="mono" required />
          </Field>
        </div>
        <button class="button">Register the key</button>
      </Form>
    </Card>
  );
}

function Agents() {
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
