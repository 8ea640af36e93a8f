import { BellOff } from "lucide-preact";
import { withQuery } from "../../api/client";
import type { AlertPage } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { DownloadButton } from "../../parts/Copy";
import { Heading } from "../../parts/Layout";
import { Empty, Loaded } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { MachineLink } from "../../parts/Whose";
import { dayAndMinute, sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { MachineFilter } from "../fleet/MachineFilter";
import { Table } from "./Parts";

export function AlertsPage() {
  const [{ cursor, machine }] = useQuery();
  return (
    <>
      <Heading title="Alerts" aside={<MachineFilter />} />
      <Loaded answer={useApi<AlertPage>(withQuery("/alerts", { cursor, machine }))}>
        {({ alerts, next_cursor }) => (
          <div class="card">
            {alerts.length === 0 ? (
              <Empty icon={BellOff} title="No alerts">
                <p>
                  These show here: a server that turns up unguarded, a hook that is removed, a machine that falls silent, a ledger
                  that forks or is rolled back, and a key that is about to expire or is used somewhere new.
                </p>
              </Empty>
            ) : (
              <Table label="Alerts" heads={["Time", "Kind", "Machine", "Details", ""]}>
                {alerts.map(({ id, at, kind, text, has_evidence, machine_id, machine_name }) => (
                  <tr key={id}>
                    <td class="soft">{dayAndMinute(at)}</td>
                    <td>
                      <span class={`badge ${has_evidence ? "bad" : "warn"}`}>{sentence(kind.replace(".", " "))}</span>
                    </td>
                    <td class="free">{machine_id && <MachineLink id={machine_id} name={machine_name ?? ""} />}</td>
                    <td class="free">
                      <Text value={text} />
                    </td>
                    <td class="number">
                      {has_evidence && (
                        <DownloadButton path={`/alerts/${id}/evidence`} name={`estoppl-alert-${id}.json`}>
                          Evidence
                        </DownloadButton>
                      )}
                    </td>
                  </tr>
                ))}
              </Table>
            )}
            <Pager next={next_cursor} />
          </div>
        )}
      </Loaded>
    </>
  );
}
