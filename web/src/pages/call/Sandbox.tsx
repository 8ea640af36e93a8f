import type { CallDetail } from "../../api/types";
import { Card } from "../../parts/Layout";
import { Command } from "../../parts/Copy";
import { sentence } from "../../text/format";
import { Text } from "../../text/Text";

type SandboxEvent = CallDetail["sandbox"][number];

/** What the server's own process reached for while the call ran, and its sandbox does not list. */
export function Sandbox({ call }: { call: CallDetail }) {
  if (call.sandbox.length === 0) return null;
  // A team server edits no machine's config. On the machine's own dashboard, the fix has a button.
  const needsCommand =
    call.machine_id !== null && call.sandbox.some((event) => event.status === "refused" && event.allowing_line);
  return (
    <Card title="Sandbox">
      <ul class="sandbox-events">
        {call.sandbox.map((event) => (
          <Item key={event.event_id} event={event} />
        ))}
      </ul>
      {needsCommand && (
        <div class="sandbox-allow">
          <p class="soft">On the machine that made the call, this adds the lines:</p>
          <Command text={`estoppl allow ${call.event_id.replace(/[^\w-]/g, "")}`} />
        </div>
      )}
    </Card>
  );
}

const actions: Partial<Record<string, string>> = {
  connect: "A connection to",
  read: "Reading",
  write: "Writing",
  udp: "UDP to",
  socket: "The socket",
};

function Item({ event }: { event: SandboxEvent }) {
  const isRefused = event.status === "refused";
  return (
    <li>
      <span class={`badge ${isRefused ? "bad" : ""}`}>
        <Text value={sentence(event.status)} />
      </span>
      <div>
        <Text value={actions[event.access] ?? event.access} />{" "}
        <strong class="mono">
          <Text value={event.target} />
        </strong>
        {event.reason && (
          <p class="soft">
            <Text value={event.reason} />
          </p>
        )}
        {isRefused && event.allowing_line && (
          <p class="soft">
            To allow it:{" "}
            <code>
              <Text value={event.allowing_line} />
            </code>
          </p>
        )}
      </div>
    </li>
  );
}
