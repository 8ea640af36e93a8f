import type { CallDetail } from "../../api/types";
import { ToolName } from "../../parts/CallTable";
import { Card } from "../../parts/Layout";
import { Marked, ProvenancePath } from "../../parts/ProvenancePath";
import { summarize } from "../../text/json";

/** For a hold by provenance: the way from the call that returned a suspect value to this one. */
export function SourcePassage({ call }: { call: CallDetail }) {
  const passage = call.question?.passage ?? null;
  const cause = call.causes.find((each) => each.call_id === call.question?.source_call_id);
  if (passage === null && !cause) return null;

  const values = call.summary?.suspect_values ?? [];
  const source = {
    call_id: cause?.call_id ?? null,
    tool_server: cause?.tool_server ?? null,
    tool_name: cause?.tool_name ?? null,
    passage,
    suspect_values: values,
  };
  const used = values.filter((value, index) => !values.slice(0, index).some((longer) => longer.includes(value)));
  const action = (
    <>
      <ToolName server={call.tool_server} tool={call.tool_name} />{" "}
      <span class="mono">
        <Marked text={used.length > 0 ? used.join(", ") : summarize(call.input_text?.slice(0, 240) ?? "")} values={used} />
      </span>
    </>
  );
  return (
    <Card id="source" title="Where it came from">
      <ProvenancePath source={source} action={action} />
    </Card>
  );
}
