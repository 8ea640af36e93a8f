import { Notice } from "./Messages";
import { count, sentence, shortId } from "../text/format";
import { Text } from "../text/Text";
import { Table } from "../pages/team/Parts";

type Decision = keyof typeof decisions;

export interface Preview {
  calls: number;
  changed: number;
  undecidable_by_cause: Record<string, number>;
  changes: { was: Decision; now: Decision; rule: string; calls: number; examples: string[] }[];
}

const decisions = { ALLOW: "Allowed", HUMAN_REQUIRED: "Held", BLOCK: "Blocked" };

function titleOf({ calls, changed }: Preview) {
  if (calls === 0) return "The rules are valid. There are no calls to try them on yet";
  if (calls === 1) return `The only call would be decided ${changed ? "differently" : "as before"}`;
  return `${changed ? count(changed) : "None"} of the newest ${count(calls)} calls would be decided differently`;
}

const teamScope = "Each machine's own policy still applies.";

/**
 * What a draft would have made of the newest recorded calls.
 * @param scope Says which other policies the replay leaves out.
 */
export function PolicyPreview({ preview, scope = teamScope }: { preview: Preview; scope?: string }) {
  const unknown = Object.entries(preview.undecidable_by_cause).map(
    ([cause, calls]) => `${count(calls)} (${sentence(cause).toLowerCase()})`,
  );
  return (
    <div class="stack" role="status">
      <Notice tone={preview.changed ? "warn" : "plain"} title={titleOf(preview)}>
        {scope}
        {unknown.length > 0 && ` Calls that the ledger holds too little of to decide: ${unknown.join(", ")}.`}
      </Notice>
      {preview.changes.length > 0 && (
        <Table label="Changed decisions" heads={["Change", "Calls", "Rule", "Examples"]}>
          {preview.changes.map(({ was, now, rule, calls, examples }, index) => (
            <tr key={index}>
              <td>
                {decisions[was]} → {decisions[now]}
              </td>
              <td>{count(calls)}</td>
              <td>
                <Text value={rule} />
              </td>
              <td>
                {examples.map((id) => (
                  <span key={id}>
                    <a href={`/calls/${encodeURIComponent(id)}`} target="_blank" rel="noreferrer">
                      {shortId(id)}
                    </a>{" "}
                  </span>
                ))}
              </td>
            </tr>
          ))}
        </Table>
      )}
    </div>
  );
}
