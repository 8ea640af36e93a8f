import { useState } from "preact/hooks";
import { type Config, type Draft, postEdit } from "../../api/editing";
import { toast } from "../../frame/Toasts";
import { Card, Segments } from "../../parts/Layout";
import { Text } from "../../text/Text";
import { useChange } from "../team/Parts";
import { DraftPreview } from "./DraftPreview";

const names = { off: "Off", standard: "Standard", strict: "Strict" };

const meanings: Record<string, string> = {
  off: "Only the rules in the config apply.",
  standard: "Keeps credentials in, and asks before an action that a stranger chose or that cannot be undone.",
  strict: "Does all that standard does, and asks in more cases.",
};

/** Chooses the protection level. Like any other edit, a choice is previewed before it is saved. */
export function LevelSwitch({ config, level }: { config: Config; level: string }) {
  const [choice, setChoice] = useState<{ level: string; version: string; draft: Draft }>();
  const { busy, error, run } = useChange();
  const pending = choice?.version === config.version ? choice : undefined;
  const shown = pending?.level ?? level;

  async function choose(next: string) {
    setChoice(undefined);
    if (next === level) return;
    const draft = await postEdit<Draft>("", { level: next, version: config.version, dry_run: true });
    setChoice({ level: next, version: config.version, draft });
  }

  async function save() {
    await postEdit("", { level: shown, version: pending?.version });
    toast(`The protection level is ${shown}`);
  }

  const switcher = (
    <Segments label="Protection level" choices={names} value={shown} onChoose={(next) => void run(() => choose(next))} />
  );
  return (
    <Card id="level" title="Protection level" aside={switcher}>
      <div class="form" aria-busy={busy}>
        <p class="soft">{meanings[shown]}</p>
        {pending && (
          <>
            <DraftPreview draft={pending.draft} editorWarning={config.editor_warning} />
            <div class="actions">
              <button class="button primary" disabled={busy} onClick={() => void run(save)}>
                Switch to {pending.level}
              </button>
              <button class="button" onClick={() => setChoice(undefined)}>
                Cancel
              </button>
            </div>
          </>
        )}
        {error && (
          <p class="bad" role="alert">
            <Text value={error} />
          </p>
        )}
      </div>
    </Card>
  );
}
