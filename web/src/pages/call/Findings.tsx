import type { CallDetail, Finding } from "../../api/types";
import { callsLink } from "../../frame/router";
import { guardName, toneOf } from "../../parts/Badges";
import { Card } from "../../parts/Layout";
import { sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Flagged, RuleSource } from "./RuleSource";

interface Group {
  finding: Finding;
  detail?: CallDetail["finding_details"][number];
  places: string[];
}

/** Many servers send each text twice, as content and as structured content. The same finding in both is shown once. */
function groupsOf(call: CallDetail): Group[] {
  const groups = new Map<string, Group>();
  call.findings.forEach((finding, index) => {
    const detail = call.finding_details[index];
    const key = JSON.stringify([finding.rule, finding.action, detail?.flagged ?? index]);
    const group = groups.get(key) ?? { finding, detail, places: [] };
    group.places.push(finding.place ?? "");
    groups.set(key, group);
  });
  return [...groups.values()];
}

export function Findings({ call }: { call: CallDetail }) {
  if (call.findings.length === 0) return null;
  return (
    <Card title="Findings">
      <ul class="findings">
        {groupsOf(call).map(({ finding, detail, places }, index) => (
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
                <Text value={places.join(", ")} />
              </span>
            </div>
            {finding.detail && <Text value={finding.detail} />}
            {detail?.flagged && <Flagged flagged={detail.flagged} />}
            <p class="soft">
              Action: <Text value={(finding.action ?? "").replaceAll("_", " ")} />.{" "}
              {detail?.rule_source && <RuleSource call={call} source={detail.rule_source} />}
            </p>
          </li>
        ))}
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
