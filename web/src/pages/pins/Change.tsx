import { useEffect, useState } from "preact/hooks";
import { sentence } from "../../text/format";
import { reveal } from "../../text/Text";

/** A click that was meant for the change before must not approve the one that slides into its place. */
const readingTime = 500;

const tones = { changed: "bad", added: "warn", removed: "warn", unpinned: "warn", approved: "good", pinned: "plain" };

export type PinStatus = keyof typeof tones;

export function Status({ status }: { status: PinStatus }) {
  return <span class={`badge ${tones[status]}`}>{status === "unpinned" ? "Not pinned" : sentence(status)}</span>;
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
