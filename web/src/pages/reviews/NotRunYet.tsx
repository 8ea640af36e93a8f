import type { CallDetail } from "../../api/types";
import { Notice } from "../../parts/Messages";
import { useHasPassed } from "../../parts/Time";
import { fullTime } from "../../text/format";

/** For a call that is approved and has not been released. */
export function NotRunYet({ call }: { call: CallDetail }) {
  if (!useHasPassed(call.held_until)) {
    return (
      <Notice tone="plain" title="Approved, and not run yet">
        It runs as soon as the waiting call gets the answer.
      </Notice>
    );
  }

  return (
    <Notice tone="warn" title="Approved, and not run yet">
      The agent has stopped waiting, so it must send the call again. Ask it to try again with the same arguments, before{" "}
      {fullTime(call.expires_at)}.
    </Notice>
  );
}
