import { Check as Tick, CircleAlert, Info } from "lucide-preact";
import { Command } from "../../parts/Copy";
import { counted } from "../../text/format";
import { Text } from "../../text/Text";
import type { Check } from "./types";

const looks = {
  fault: { label: "Fault", tone: "bad", Icon: CircleAlert },
  note: { label: "Note", tone: "warn", Icon: Info },
  ok: { label: "Passed", tone: "good", Icon: Tick },
};

/** The checks that have a fix, the faults first. The others are folded away. */
export function Attention({ checks }: { checks: Check[] }) {
  const faults = checks.filter((check) => check.status === "fault");
  const advice = checks.filter((check) => check.status === "note" && check.fix !== null);
  const rest = checks.filter((check) => !faults.includes(check) && !advice.includes(check));
  const notes = rest.filter((check) => check.status === "note").length;
  const passed = `${counted(rest.length - notes, "check")} passed`;
  return (
    <>
      <Checks checks={[...faults, ...advice]} />
      {rest.length > 0 && (
        <details>
          <summary class="soft">{notes > 0 ? `${passed}, ${counted(notes, "note")}` : passed}</summary>
          <Checks checks={rest} />
        </details>
      )}
    </>
  );
}

/** Checks that one fix cures share a row. */
function rowsOf(checks: Check[]): [Check, ...Check[]][] {
  const rows: [Check, ...Check[]][] = [];
  for (const check of checks) {
    const row = rows.find(([first]) => check.fix !== null && first.fix === check.fix);
    if (row) row.push(check);
    else rows.push([check]);
  }
  return rows;
}

function Checks({ checks }: { checks: Check[] }) {
  if (checks.length === 0) return null;
  return (
    <ul class="checks">
      {rowsOf(checks).map((row, index) => {
        const [{ status, fix }] = row;
        const { label, tone, Icon } = looks[status];
        return (
          <li key={index}>
            <Icon class={tone} role="img" aria-label={label} />
            <div class="found">
              {row.map(({ subject, message }) => (
                <p key={`${subject} ${message}`}>
                  <strong>
                    <Text value={subject} />
                  </strong>
                  <span class="soft"> · </span>
                  <Text value={message.replaceAll("\n", " ")} />
                </p>
              ))}
            </div>
            {fix !== null && <Fix text={fix} />}
          </li>
        );
      })}
    </ul>
  );
}

/** A fix is words, and often ends in a command after "run:", which is set apart to be copied. */
function Fix({ text }: { text: string }) {
  const found = /\brun:\s+/i.exec(text);
  const words = text.slice(0, found?.index).trim();
  const [command = "", ...after] = found ? text.slice(found.index + found[0].length).split("\n") : [];
  return (
    <div class="fix">
      {words && (
        <p class="soft">
          <Text value={`${words.replaceAll("\n", " ")}${found ? " run:" : ""}`} />
        </p>
      )}
      {command && <Command text={command} />}
      {after.map((line) => (
        <p key={line} class="soft">
          <Text value={line} />
        </p>
      ))}
    </div>
  );
}
