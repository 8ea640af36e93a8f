import type { CallDetail } from "../../api/types";
import { callsLink } from "../../frame/router";
import { guardName, toneOf } from "../../parts/Badges";
import { Card } from "../../parts/Layout";
import { sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Flagged, RuleSource } from "./RuleSource";

export function Findings({ call }: { call: CallDetail }) {
  if (call.findings.length === 0) return null;
  return (
    <Card title="Findings">
      <ul class="findings">
        {call.findings.map((finding, index) => {
          const { flagged, rule_source } = call.finding_details[index] ?? {};
          return (
            <li key={index}>
              <div class="finding-head">
                <span class={`badge ${toneOf(finding)}`}>
                  <Text value={sentence(finding.severity ?? "")} />
                </span>
                {finding.guard && <a href={callsLink({ finding: finding.guard })}>{guardName(finding.guard)}</a>}
                <span class="mono">
                  <Text value={finding.rule ?? ""} />
                </span>
                <span class="mono soft">
                  <Text value={finding.place ?? ""} />
                </span>
              </div>
              {finding.detail && <Text value={sentence(finding.detail)} />}
              {flagged && <Flagged flagged={flagged} />}
              <p class="soft">
                Action: <Text value={(finding.action ?? "").replaceAll("_", " ")} />.{" "}
                {rule_source && <RuleSource call={call} source={rule_source} />}
              </p>
            </li>
          );
        })}
      </ul>
    </Card>
  );
}

/** The flagged texts of a call's arguments, or of the other payload, for marking them where they stand. */
export function flaggedIn(call: CallDetail, payload: "input" | "output"): string[] {
  return call.findings.flatMap((finding, index) => {
    const isInInput = call.method === "result" || finding.place?.startsWith("arguments") === true;
    const text = call.finding_details[index]?.flagged?.text;
    return text && isInInput === (payload === "input") ? [text] : [];
  });
}
