import { Check } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { post, withQuery } from "../../api/client";
import { refreshStatus } from "../../api/status";
import type { Finding } from "../../api/types";
import { toastFailure } from "../../frame/Toasts";
import { ToolName } from "../../parts/CallTable";
import { Card } from "../../parts/Layout";
import { Ago } from "../../parts/Time";
import { counted } from "../../text/format";
import { Text } from "../../text/Text";
import { approve, Diff, FindingNote, type PinStatus, Status, useReadingTime } from "./Change";

interface ToolChange {
  item: "tool" | "instructions";
  tool_name: string;
  status: PinStatus;
  rows: string[][];
}

export interface CodePin {
  tool_server: string;
  status: PinStatus;
  hash: string;
  source: string;
  version: string | null;
  pinned_hash: string | null;
  pinned_version: string | null;
  seen_at: string;
  withheld: boolean;
  approved_by: string | null;
  reason: string | null;
  findings: (Finding & { new: boolean })[];
  // The rest is there only for a changed version.
  before?: string | null;
  after?: string;
  lines?: string[];
  examined?: boolean;
  tools_read?: boolean;
  tools?: ToolChange[];
  gaps?: string[];
}

/** A logged change of local files is most often the user's own work, so it gets a row in the table and no card. */
export const awaitsApproval = (pin: CodePin) => pin.status === "changed" && (pin.withheld || pin.version !== null);

export function CodeChange({ pin }: { pin: CodePin }) {
  const ready = useReadingTime(pin.examined);
  const [hasFailed, setHasFailed] = useState(false);
  useEffect(() => {
    if (pin.examined) return;
    void post(withQuery("/pins/examine", { server: pin.tool_server, hash: pin.hash })).then(refreshStatus, (failure: unknown) => {
      setHasFailed(true);
      toastFailure(failure);
    });
  }, [pin.examined, pin.tool_server, pin.hash]);

  const advice = "Reconnect the client, so that the new version runs.";
  const title = (
    <>
      <ToolName server={pin.tool_server} tool="(code)" /> <Status status={pin.status} />
    </>
  );
  const aside = (
    <>
      <span>
        {pin.withheld ? "Kept from running" : "Running"}, seen <Ago time={pin.seen_at} />
      </span>
      <button class="button primary" disabled={!ready} onClick={() => void approve(pin, advice)}>
        <Check aria-hidden /> Approve
      </button>
    </>
  );
  return (
    <Card title={title} aside={aside}>
      <p class="note">
        <Text value={`${pin.after ?? ""} would replace ${pin.before ?? "the pinned version"}.`} />
      </p>
      <Diff rows={(pin.lines ?? []).map((line) => [line])} />
      {pin.examined && <Report pin={pin} />}
      {!pin.examined && (
        <p class="note" role="status">
          {hasFailed ? "It could not be examined. Run estoppl pins diff to see why." : "Scanning it and reading its tools…"}
        </p>
      )}
    </Card>
  );
}

function Report({ pin }: { pin: CodePin }) {
  const added = pin.findings.filter((finding) => finding.new);
  const known = pin.findings.length - added.length;
  return (
    <>
      {added.map((finding, index) => (
        <FindingNote key={index} finding={finding} text={[finding.place, finding.detail].filter(Boolean).join(": ")} />
      ))}
      {known > 0 && <p class="note">It also has {counted(known, "finding")} of the pinned version.</p>}
      {pin.tools?.map((tool) => (
        <div key={`${tool.item} ${tool.tool_name}`}>
          <p class="note">
            <Text value={tool.item === "tool" ? `Tool ${tool.tool_name}` : "Instructions"} /> <Status status={tool.status} />
          </p>
          {tool.rows.length > 0 && <Diff rows={tool.rows} />}
        </div>
      ))}
      {pin.tools_read && pin.tools?.length === 0 && <p class="note">Its tools are the same as the pinned ones.</p>}
      {pin.gaps?.map((gap) => (
        <p key={gap} class="note">
          <Text value={gap} />
        </p>
      ))}
    </>
  );
}

function versionOf(pin: CodePin) {
  const label = pin.version ?? pin.hash.slice(3, 15);
  if (pin.status !== "changed") return label;
  return `${pin.pinned_version ?? pin.pinned_hash?.slice(3, 15) ?? ""} → ${label}`;
}

export function CodeTable({ pins }: { pins: CodePin[] }) {
  return (
    <Card title="Code" aside={counted(pins.length, "server")}>
      <table class="pins">
        <thead>
          <tr>
            <th>Server</th>
            <th>Status</th>
            <th class="minor">Runs</th>
            <th class="minor">Version</th>
            <th class="number minor">Seen</th>
          </tr>
        </thead>
        <tbody>
          {pins.map((pin) => (
            <tr key={pin.tool_server}>
              <td class="name">
                <Text value={pin.tool_server} />
              </td>
              <td title={pin.approved_by ? `Approved by ${pin.approved_by}` : undefined}>
                <Status status={pin.status} />
              </td>
              <td class="minor mono" title={pin.source}>
                <Text value={pin.source} />
              </td>
              <td class="minor mono soft">
                <Text value={versionOf(pin)} />
              </td>
              <td class="number minor soft">
                <Ago time={pin.seen_at} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {pins
        .filter((pin) => pin.status === "unpinned")
        .map((pin) => (
          <p key={pin.tool_server} class="note">
            <Text value={`${pin.tool_server} is not pinned: ${pin.reason ?? ""}.`} />
          </p>
        ))}
    </Card>
  );
}
