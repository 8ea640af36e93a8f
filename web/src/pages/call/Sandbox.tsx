import type { CallDetail } from "../../api/types";
import { Card } from "../../parts/Layout";
import { Command } from "../../parts/Copy";
import { sentence, shortId } from "../../text/format";
import { Text } from "../../text/Text";

type SandboxEvent = CallDetail["sandbox"][number];

/** What the server's own process reached for while the call ran, and its sandbox does not list. */
export function Sandbox({ call }: { call: CallDetail }) {
  if (call.sandbox.length === 0) return null;
  const canBeAllowed = call.sandbox.some((event) => event.status === "refused" && event.allowing_line);
  return (
    <Card title="Sandbox">
      <ul class="sandbox-events">
        {call.sandbox.map((event) => (
          <Item key={event.event_id} event={event} />
        ))}
      </ul>
      {canBeAllowed && (
        <div class="sandbox-allow">
          <p class="soft">To add the lines, run this where the server runs. A host applies at once, and a path at the server's next start.</p>
          <Command text={`estoppl allow ${shortId(call.event_id)}`} />
        </div>
      )}
    </Card>
  );
}

const actions: Partial<Record<string, string>> = { connect: "A connection to", read: "Reading", write: "Writing", udp: "UDP to", socket: "The socket" };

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
            Allowed by{" "}
            <code>
              <Text value={event.allowing_line} />
            </code>
          </p>
        )}
      </div>
    </li>
  );
}
