import { useEffect, useRef } from "preact/hooks";
import { useQuery } from "../frame/router";
import { reveal } from "./Text";

// A string, a comment, a table's header, a key, or a number or switch. It colours line by line and judges nothing.
const token = /("(?:[^"\\]|\\.)*"|'[^']*')|(#.*)|(^\s*\[\[?[\w.\-"' ]+\]\]?)|(\b[\w.-]+(?=\s*=))|(\b(?:true|false|\d[\d_.]*)\b)/g;
const kinds = ["string", "comment", "header", "key", "literal"];
const longestColoured = 2000;

function colour(line: string) {
  if (line.length > longestColoured) return reveal(line);
  return line.split(token).map((part: string | undefined, index) => {
    const kind = kinds[(index % (kinds.length + 1)) - 1];
    return part && <span class={kind}>{reveal(part)}</span>;
  });
}

/** The line of a recorded policy that a link names. One in a project's file or the team's policy counts from that part's heading. */
function lineInPolicy(text: string, line: number, part: string | undefined): number {
  const lines = text.split("\n");
  const heading = part ? lines.indexOf(`# ${part}`) : -1;
  if (heading < 0) return line;
  const preamble = lines.slice(heading + 1).findIndex((each) => !/^# # (Kill switch: |Only a team reviewer)/.test(each));
  return heading + 1 + preamble + line;
}

/** A policy's text. It points out the line that the page's address names. */
export function TomlView({ text }: { text: string }) {
  const [{ line, part }] = useQuery();
  const marked = line ? lineInPolicy(text, Number(line), part) : undefined;
  const view = useRef<HTMLDivElement>(null);
  useEffect(() => {
    view.current?.querySelector("[aria-current]")?.scrollIntoView({ block: "center" });
  }, [marked]);
  const lines = text.trimEnd().replaceAll("\t", "    ").split(/\r?\n/);
  return (
    <div class="code numbered" ref={view}>
      {lines.map((each, index) => (
        <div key={index} aria-current={index + 1 === marked || undefined}>
          {colour(each)}
        </div>
      ))}
    </div>
  );
}
