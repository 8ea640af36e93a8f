import { Check, Pin as PinIcon } from "lucide-preact";
import type { Finding } from "../api/types";
import { useApi } from "../api/useApi";
import { callsLink } from "../frame/router";
import { ToolName } from "../parts/CallTable";
import { Card, Heading } from "../parts/Layout";
import { Empty, Loaded } from "../parts/Messages";
import { Ago } from "../parts/Time";
import { counted } from "../text/format";
import { Text } from "../text/Text";
import { approve, Diff, FindingNote, Status, useReadingTime } from "./pins/Change";
import { awaitsApproval, CodeChange, type CodePin, CodeTable } from "./pins/CodePins";

interface Pin {
  tool_server: string;
  item: "tool" | "instructions";
  tool_name: string;
  status: "pinned" | "approved" | "changed" | "added";
  hash: string;
  seen_at: string;
  withheld: boolean;
  approved_by: string | null;
  findings: Finding[];
  /** Only for a version that awaits approval. */
  rows?: string[][];
  whole?: boolean;
}

const nameOf = (pin: Pin) => (pin.item === "tool" ? pin.tool_name : "(instructions)");
const findingsOf = (pin: Pin) => pin.findings.filter((finding) => finding.guard !== "pins");

export function PinsPage() {
  return (
    <>
      <Heading title="Pins">
        A server's tools and code are pinned when they are first seen. What changes after that waits here.
      </Heading>
      <Loaded answer={useApi<{ pins: Pin[]; code: CodePin[] }>("/pins")}>
        {({ pins, code }) => (
          <>
            {pins.length + code.length === 0 && (
              <Empty icon={PinIcon} title="Nothing is pinned yet">
                <p>A server's tools are pinned when a client first lists them through Estoppl.</p>
              </Empty>
            )}
            {code.filter(awaitsApproval).map((pin, place) => (
              <CodeChange key={`${place} ${pin.tool_server} ${pin.hash}`} pin={pin} />
            ))}
            {pins
              .filter((pin) => pin.rows)
              .map((pin, place) => (
                <Change key={`${place} ${pin.tool_server} ${pin.hash}`} pin={pin} />
              ))}
            {[...new Set(pins.map((pin) => pin.tool_server))].map((server) => (
              <ServerPins key={server} server={server} pins={pins.filter((pin) => pin.tool_server === server)} />
            ))}
            {code.length > 0 && <CodeTable pins={code} />}
          </>
        )}
      </Loaded>
    </>
  );
}

function Change({ pin }: { pin: Pin }) {
  const ready = useReadingTime();

  const advice = "Reconnect the client, so that it lists the tools again.";
  const title = (
    <>
      <ToolName server={pin.tool_server} tool={nameOf(pin)} /> <Status status={pin.status} />
    </>
  );
  const aside = (
    <>
      <span>
        {pin.withheld ? "Kept from the model" : "Shown to the model"} <Ago time={pin.seen_at} />
      </span>
      <button class="button primary" disabled={!ready || !pin.whole} onClick={() => void approve(pin, advice)}>
        <Check aria-hidden /> Approve
      </button>
    </>
  );
  return (
    <Card title={title} aside={aside}>
      {findingsOf(pin).map((finding, index) => (
        <FindingNote key={index} finding={finding} text={finding.detail ?? finding.place ?? ""} />
      ))}
      <Diff rows={pin.rows ?? []} />
      {!pin.whole && <p class="note bad">Its text is not stored whole, so it cannot be approved here.</p>}
    </Card>
  );
}

function ServerPins({ server, pins }: { server: string; pins: Pin[] }) {
  return (
    <Card title={<Text value={server} />} aside={counted(pins.filter((pin) => pin.item === "tool").length, "tool")}>
      <table class="pins">
        <thead>
          <tr>
            <th>Tool</th>
            <th>Status</th>
            <th class="minor">Findings</th>
            <th class="minor">Version</th>
            <th class="number minor">Seen</th>
          </tr>
        </thead>
        <tbody>
          {pins.map((pin) => (
            <tr key={`${pin.item} ${pin.tool_name}`}>
              <td>
                <a class="name" href={callsLink({ server, tool: pin.tool_name })}>
                  <Text value={nameOf(pin)} />
                </a>
              </td>
              <td title={pin.approved_by ? `Approved by ${pin.approved_by}` : undefined}>
                <Status status={pin.status} />
              </td>
              <td class="minor mono">
                <Text value={[...new Set(findingsOf(pin).map((finding) => finding.rule))].join(", ")} />
              </td>
              <td class="minor mono soft">{pin.hash.slice(3, 15)}</td>
              <td class="number minor soft">
                <Ago time={pin.seen_at} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}
