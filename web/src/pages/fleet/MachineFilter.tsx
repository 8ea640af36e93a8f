import type { MachineDetail, MachinePage } from "../../api/schema";
import { connection } from "../../api/status";
import { useApi } from "../../api/useApi";
import { navigate, useQuery } from "../../frame/router";
import { useStore } from "../../store";
import { plain } from "../../text/Text";

const findMore = "find";

/** Narrows a team's list to one machine. It offers the newest ones; any other is reached through its page. */
export function MachineFilter() {
  return useStore(connection).status?.team ? <Menu /> : null;
}

function Menu() {
  const [{ machine = "" }, change] = useQuery();
  const { data } = useApi<MachinePage>("/machines?limit=100", false);
  const machines = (data?.machines ?? []).toSorted((one, other) => one.display_name.localeCompare(other.display_name));
  const isListed = machines.some(({ id }) => String(id) === machine);

  function choose(value: string) {
    if (value === findMore) navigate("/machines");
    else change({ machine: value, cursor: null, id: null });
  }

  return (
    <select
      aria-label="Machine"
      class={machine ? "chosen" : undefined}
      value={machine}
      onChange={(event) => choose(event.currentTarget.value)}
    >
      <option value="">{machine ? "All machines" : "Machine"}</option>
      {data && machine && !isListed && <Unlisted machine={machine} />}
      {machines.map(({ id, display_name }) => (
        <option key={id} value={id}>
          {plain(display_name)}
        </option>
      ))}
      {data?.next_cursor && <option value={findMore}>Find another…</option>}
    </select>
  );
}

function Unlisted({ machine }: { machine: string }) {
  const { data } = useApi<MachineDetail>(`/machines/${encodeURIComponent(machine)}`, false);
  return <option value={machine}>{plain(data?.machine.display_name ?? machine)}</option>;
}
