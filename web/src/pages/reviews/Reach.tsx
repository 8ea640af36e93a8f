import { useEffect } from "preact/hooks";
import { withQuery } from "../../api/client";
import type { Fix } from "../../api/editing";
import type { CallDetail } from "../../api/types";
import { useApi } from "../../api/useApi";
import { callLink } from "../../frame/router";
import { Segments } from "../../parts/Layout";
import { counted } from "../../text/format";
import { Text } from "../../text/Text";

export type Action = "approved" | "denied";

/** How far an answer reaches. For "always" on a rule's hold, `changes` has the change of the config behind each answer that has one. */
export interface Choice {
  scope: string;
  changes?: Partial<Record<Action, Fix>>;
}

interface Props {
  call: CallDetail;
  choice: Choice;
  onChoose: (choice: Choice) => void;
}

export const fixPath = (call: CallDetail, action: Action) =>
  withQuery(`/fixes/${encodeURIComponent(call.event_id)}`, { action: action === "approved" ? "allow" : "block" });

/** Offers only the answers that will work for this review. */
export function Reach(props: Props) {
  const { call, choice, onChoose } = props;
  const standsForGood = call.covers.length > 0 && call.policy_rule.startsWith("protection:");
  if (!standsForGood) return <ReachOfRule {...props} />;
  return (
    <div class="reach">
      <Scopes call={call} hasAlways scope={choice.scope} onChoose={(scope) => onChoose({ scope })} />
      <Covered call={call} scope={choice.scope} />
    </div>
  );
}

/** A change that can stand behind "always". One that trusts a changed definition cannot: nobody has read that here. */
const usable = (fix?: Fix) => (fix?.status === "proposed" && fix.definition.length === 0 ? fix : undefined);

function ReachOfRule({ call, choice, onChoose }: Props) {
  const approved = usable(useApi<Fix>(`/config${fixPath(call, "approved")}`, false).data);
  if (!approved && call.covers.length === 0) return null;

  const choose = (scope: string) => onChoose(scope === "always" ? { scope, changes: { approved } } : { scope });
  return (
    <div class="reach">
      <Scopes call={call} hasAlways={Boolean(approved)} scope={choice.scope} onChoose={choose} />
      {choice.changes ? (
        <Changes call={call} choice={choice} onChoose={onChoose} />
      ) : (
        <Covered call={call} scope={choice.scope} />
      )}
    </div>
  );
}

interface ScopesProps {
  call: CallDetail;
  hasAlways: boolean;
  scope: string;
  onChoose: (scope: string) => void;
}

function Scopes({ call, hasAlways, scope, onChoose }: ScopesProps) {
  const scopes: Record<string, string> = { once: "This call" };
  if (call.covers.length > 0) scopes.conversation = call.conversation ? "This conversation" : "This session";
  if (hasAlways) scopes.always = "Always";
  return <Segments label="How far the answer reaches" choices={scopes} value={scope} onChoose={onChoose} />;
}

function Covered({ call, scope }: { call: CallDetail; scope: string }) {
  if (scope === "once") return <span class="soft">The next such call asks again.</span>;

  const subjects = call.covers.map(({ rule, subject }) =>
    rule.startsWith("protection:") ? subject : `${subject}, with any arguments that only ${rule} holds`,
  );
  return (
    <span class="soft">
      Also covers: <Text value={subjects.join("; ")} />
    </span>
  );
}

function Changes({ call, choice, onChoose }: Props) {
  const denied = usable(useApi<Fix>(`/config${fixPath(call, "denied")}`, false).data);
  useEffect(() => {
    if (denied && choice.changes?.denied !== denied) onChoose({ ...choice, changes: { ...choice.changes, denied } });
  }, [denied, choice, onChoose]);

  const describe = (label: string, fix?: Fix) =>
    fix && (
      <p>
        <strong>{label}:</strong> <Text value={[...fix.steps, ...fix.notes].join(" ")} />
        {fix.past_calls && <span class="soft"> That would have changed {counted(fix.past_calls.changed, "past call")}.</span>}
      </p>
    );
  return (
    <div class="changes">
      <p class="soft">
        This edits your config, and can be undone on the Policy page. <a href={callLink(call.event_id)}>The call's page</a> shows
        the lines.
      </p>
      {describe("Approve", choice.changes?.approved)}
      {describe("Deny", choice.changes?.denied)}
    </div>
  );
}
