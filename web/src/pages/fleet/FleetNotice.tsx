import { Notice } from "../../parts/Messages";
import { count } from "../../text/format";
import { useFleet } from "./useFleet";

const groups = [
  { show: "unguarded", words: "with an unguarded server or stopped hooks" },
  { show: "silent", words: "silent" },
  { show: "outdated", words: "outdated" },
] as const;

/** Whether the guard is on across the fleet. It shows nothing while all is well. */
export function FleetNotice() {
  const fleet = useFleet();
  const troubled = groups.filter(({ show }) => fleet?.[show]);
  if (!fleet || troubled.length === 0) return null;
  return (
    <Notice tone="warn" title="Machines that need attention">
      {troubled.map(({ show, words }) => (
        <div key={show}>
          <a href={`/machines?show=${show}`}>
            {count(fleet[show])} of {count(fleet.machines)} {words}
          </a>
        </div>
      ))}
    </Notice>
  );
}
