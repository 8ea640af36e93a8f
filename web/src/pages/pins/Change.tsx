import { useEffect, useState } from "preact/hooks";
import { post, withQuery } from "../../api/client";
import { refreshStatus } from "../../api/status";
import type { Finding } from "../../api/types";
import { toast, toastFailure } from "../../frame/Toasts";
import { toneOf } from "../../parts/Badges";
import { sentence } from "../../text/format";
import { reveal, Text } from "../../text/Text";

/** A click that was meant for the change before must not approve the one that slides into its place. */
const readingTime = 500;

const tones = { changed: "bad", added: "warn", removed: "warn", unpinned: "warn", approved: "good", pinned: "plain" };

export type PinStatus = keyof typeof tones;

export function Status({ status }: { status: PinStatus }) {
  return <span class={`badge ${tones[status]}`}>{status === "unpinned" ? "Not pinned" : sentence(status)}</span>;
}

/** A withheld change reaches the client only when that reconnects. The advice says so. */
export async function approve(pin: { tool_server: string; hash: string; withheld: boolean }, advice: string) {
  try {
    await post(withQuery("/pins/approve", { server: pin.tool_server, hash: pin.hash }));
    toast(pin.withheld ? `Approved. ${advice}` : "Approved");
  } catch (failure) {
    toastFailure(failure);
  }
  await refreshStatus();
}

export function FindingNote({ finding, text }: { finding: Finding; text: string }) {
  return (
    <p class="note">
      <span class={`badge ${toneOf(finding)}`}>
        <Text value={finding.rule ?? ""} />
      </span>{" "}
      <Text value={text} />
    </p>
  );
}

/** False until what is shown has been on the screen long enough to be noticed. */
export function useReadingTime(isShown = true) {
  const [ready, setReady] = useState(false);
  useEffect(() => {
    if (!isShown) return undefined;
    const timer = setTimeout(() => setReady(true), readingTime);
    return () => clearTimeout(timer);
  }, [isShown]);
  return ready;
}

/** A row has one part, or several if it was edited. Each starts with +, - or a space. */
export function Diff({ rows }: { rows: string[][] }) {
  return (
    <pre class="code diff">
      {rows.map((parts, index) => (
        <DiffRow key={index} parts={parts} />
      ))}
    </pre>
  );
}

function elementOf(part: string) {
  if (part.startsWith("+")) return "ins";
  return part.startsWith("-") ? "del" : "span";
}

function DiffRow({ parts }: { parts: string[] }) {
  const [line = " "] = parts;
  if (parts.length === 1) {
    const Row = elementOf(line);
    return <Row>{reveal(`${line.slice(0, 1)} ${line.slice(1)}`)}</Row>;
  }

  return (
    <span class="edited">
      {"~ "}
      {parts.map((part, index) => {
        const Words = elementOf(part);
        return <Words key={index}>{reveal(part.slice(1))}</Words>;
      })}
    </span>
  );
}
