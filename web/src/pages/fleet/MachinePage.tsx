import { ChevronLeft } from "lucide-preact";
import { post, withQuery } from "../../api/client";
import type { AlertPage, MachineDetail } from "../../api/schema";
import type { CallPage } from "../../api/types";
import { useApi } from "../../api/useApi";
import { callsLink } from "../../frame/router";
import { CallTable } from "../../parts/CallTable";
import { ConfirmButton } from "../../parts/Confirm";
import { DownloadButton } from "../../parts/Copy";
import { Card, Facts, Heading } from "../../parts/Layout";
import { Loaded, Notice } from "../../parts/Messages";
import { Ago } from "../../parts/Time";
import { count, dayAndMinute, fullTime, sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { useIsAdmin } from "../team/Parts";
import { Manage, RegisterKey } from "./MachineActions";
import { Concerns, StateBadge } from "./MachineBadges";
import { MachineClients, MachineServers } from "./MachineInventory";

interface Props {
  detail: MachineDetail;
}

const text = (value?: string | null) => value && <Text value={value} />;

export function MachinePage({ id }: { id: string }) {
  return (
    <>
      <a class="back" href="/machines">
        <ChevronLeft aria-hidden /> Machines
      </a>
      <Loaded answer={useApi<MachineDetail>(`/machines/${encodeURIComponent(id)}`)}>
        {(detail) => <Whole detail={detail} />}
      </Loaded>
    </>
  );
}

function Whole({ detail }: Props) {
  const { machine, inventory } = detail;
  const isAdmin = useIsAdmin();
  const title = (
    <>
      <Text value={machine.display_name} /> <StateBadge machine={machine} />
    </>
  );
  const evidence = (
    <DownloadButton path={`/export?machine=${machine.id}`} name={`estoppl-machine-${machine.id}.json`}>
      Export its evidence
    </DownloadButton>
  );
  return (
    <>
      <Heading title={title} aside={evidence}>
        {machine.person && <Text value={`${machine.person} · `} />}
        Last seen <Ago time={machine.seen_at} /> <Concerns machine={machine} newestPolicy={detail.policy_version} />
      </Heading>
      <Troubles detail={detail} isAdmin={isAdmin} />
      {inventory && <MachineServers inventory={inventory} reportedAt={machine.inventory_at} />}
      <div class="with-side">
        <div class="stack">
          {inventory && <MachineClients inventory={inventory} />}
          <NewestCalls id={machine.id} />
          <NewestAlerts id={machine.id} />
          {isAdmin && machine.signatures === "unchecked" && <RegisterKey id={machine.id} />}
        </div>
        <div class="stack">
          <Details detail={detail} />
          {isAdmin && !machine.hosted && <Manage detail={detail} />}
        </div>
      </div>
    </>
  );
}

function Troubles({ detail: { machine, key }, isAdmin }: Props & { isAdmin: boolean }) {
  if (machine.retired_at) {
    return (
      <Notice tone="plain" title={`Retired on ${fullTime(machine.retired_at)}`}>
        The server refuses its sync, and it raises no alerts and is in no inventory. Its calls stay, and its receipts and exports
        verify as before. {key && !key.revoked_at && "Its key is not its own, so it was not revoked."}
      </Notice>
    );
  }

  return (
    <>
      {(machine.problem ?? machine.forked_at) && (
        <Notice tone="bad" title={machine.problem ? "Its entries are refused" : "Another copy of its ledger was refused"}>
          <p>
            {text(machine.problem)} <a href={withQuery("/alerts", { machine: machine.id })}>See the evidence.</a>
          </p>
          {isAdmin && (
            <ConfirmButton
              label="Dismiss"
              title="Dismiss this notice?"
              harmless
              onConfirm={() => post(`/machines/${machine.id}`, { dismiss_fork: true })}
            >
              <p>The alert and its evidence stay. The notice comes back when the server refuses this ledger again.</p>
            </ConfirmButton>
          )}
        </Notice>
      )}
      {(machine.state === "key_revoked" || machine.state === "key_expired") && (
        <Notice tone="bad" title={machine.state === "key_revoked" ? "Its key is revoked" : "Its key has expired"}>
          It goes on with the last policy that it fetched, so a new rule or kill switch does not reach it. Its calls wait there.
          Run <code>estoppl connect</code> there with a new key or token, or retire it.
        </Notice>
      )}
      {machine.outdated && (
        <Notice
          tone="warn"
          title={machine.lacks_inventory ? "It reports no inventory" : "It runs an older Estoppl than this server"}
        >
          {machine.lacks_inventory && "So nobody can tell what runs there, and it may obey only a part of the team's policy. "}
          Install the current Estoppl there, and restart its clients.
        </Notice>
      )}
    </>
  );
}

function Details({ detail: { machine, inventory, key } }: Props) {
  return (
    <Card title="Details">
      <Facts
        facts={{
          Agent: text(machine.agent_id),
          Estoppl: text(inventory?.version ?? machine.proxy_version),
          System: text(inventory?.system),
          Protection: inventory && text(sentence(inventory.protection_level)),
          Mode: inventory?.mode === "observe" && <span class="badge warn">Its own rules only observe</span>,
          Policy: !!machine.policy_version && (
            <a href={`/policy?version=${machine.policy_version}`}>Version {machine.policy_version}</a>
          ),
          Entries: count(machine.entries),
          Witnessed: count(machine.witnessed_entries),
          Enrolled: dayAndMinute(machine.enrolled_at),
          Key: key && <Text value={key.is_bound ? `${key.prefix}…, bound to this machine` : `${key.name} (${key.prefix}…)`} />,
          Ledger: <span class="mono">{text(machine.origin)}</span>,
        }}
      />
    </Card>
  );
}

function NewestCalls({ id }: { id: number }) {
  const { data } = useApi<CallPage>(withQuery("/events", { machine: id, limit: 5, payloads: "preview" }));
  if (!data) return null;
  return (
    <Card title="Newest calls" aside={data.events.length > 0 && <a href={callsLink({ machine: id })}>All its calls</a>}>
      {data.events.length > 0 ? <CallTable calls={data.events} brief /> : <p class="note">It has sent no call.</p>}
    </Card>
  );
}

function NewestAlerts({ id }: { id: number }) {
  const { data } = useApi<AlertPage>(withQuery("/alerts", { machine: id, limit: 3 }));
  if (!data?.alerts.length) return null;
  return (
    <Card title="Newest alerts" aside={<a href={withQuery("/alerts", { machine: id })}>All its alerts</a>}>
      {data.alerts.map((alert) => (
        <p key={alert.id} class="note">
          {dayAndMinute(alert.at)}: <Text value={alert.text} />
        </p>
      ))}
    </Card>
  );
}
