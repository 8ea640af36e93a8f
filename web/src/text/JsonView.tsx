import { useMemo, useState } from "preact/hooks";
import { count } from "./format";
import { layOut, type Token } from "./json";
import { markFlagged, reveal } from "./Text";

const deepestIndent = 20;

/** An escaped line break is shown, and also breaks the line, so that a script or a letter reads as it was written. */
function drawString(text: string) {
  return text.split(/(\\(?:u[\da-f]{4}|.))/).map((part, index) => {
    if (index % 2 === 0) return reveal(part);
    if (part.length === 6) return reveal(String.fromCharCode(parseInt(part.slice(2), 16)));
    if (part === "\\b" || part === "\\f") return reveal(part === "\\b" ? "\b" : "\f");
    return <span class="escape">{part === "\\n" ? "\\n\n" : reveal(part)}</span>;
  });
}

function show({ kind, text }: Token, flagged: string[]) {
  if (kind !== "string") return <span class={kind}>{text === ":" ? ": " : reveal(text)}</span>;
  const spelt = flagged.map((passage) => JSON.stringify(passage).slice(1, -1));
  return <span class="string">{markFlagged(text, spelt, drawString)}</span>;
}

const nothing: string[] = [];

/**
 * @param firstLines How many lines are shown before the reader asks for the rest.
 * @param flagged Passages to mark in its strings.
 */
export function JsonView({ json, firstLines, flagged = nothing }: { json: string; firstLines: number; flagged?: string[] }) {
  const [all, setAll] = useState(false);
  const lines = useMemo(() => layOut(json), [json]);
  const shown = useMemo(
    () =>
      (all ? lines : lines.slice(0, firstLines)).map((line, index) => (
        <div key={index} class="line" style={{ marginLeft: `${Math.min(line.depth, deepestIndent) * 2}ch` }}>
          {line.tokens.map((token) => show(token, flagged))}
        </div>
      )),
    [lines, all, firstLines, flagged],
  );
  return (
    <>
      <div class="code json">{shown}</div>
      {shown.length < lines.length && (
        <button class="more" onClick={() => setAll(true)}>
          Show the other {count(lines.length - shown.length)} lines
        </button>
      )}
    </>
  );
}
