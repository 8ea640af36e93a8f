import { useEffect, useRef, useState } from "preact/hooks";
import { type Config, type Draft, type Merge, postEdit } from "../../api/editing";
import { toast } from "../../frame/Toasts";
import { Diff } from "../../parts/Diff";
import { Card } from "../../parts/Layout";
import { Notice } from "../../parts/Messages";
import { Text } from "../../text/Text";
import { Field, useChange } from "../team/Parts";
import { DraftPreview } from "./DraftPreview";
import { keepTyped, type Typed, typedEarlier } from "./typed";

const startFrom = ({ text, version }: Config): Typed => ({ text, baseText: text, version });

/** Edits the config's text. What is typed outlives a reload, a visit to another page, and a change of the file. */
export function ConfigEditor({ config, onDone }: { config: Config; onDone: () => void }) {
  const [typed, setTyped] = useState(() => typedEarlier(config.path) ?? startFrom(config));
  // Saving needs a preview of the very text that is saved.
  const [draft, setDraft] = useState<Draft>();
  const [merge, setMerge] = useState<Merge>();
  const { busy, error, run } = useChange();
  const area = useRef<HTMLTextAreaElement>(null);
  const latest = useRef(typed);
  latest.current = typed;
  const isOutdated = typed.version !== config.version;
  useEffect(() => area.current?.focus({ preventScroll: true }), []);
  useEffect(() => goToLineOf(error, area.current), [error]);

  function change(next: Typed) {
    keepTyped(config.path, next);
    setTyped(next);
    setDraft(undefined);
  }

  function close() {
    keepTyped(config.path, undefined);
    onDone();
  }

  async function submit() {
    const isDryRun = !draft;
    const reply = await postEdit<Draft>("", { text: typed.text, version: typed.version, dry_run: isDryRun });
    if (latest.current !== typed) return;
    if (isDryRun) {
      setDraft(reply);
      return;
    }

    toast("Saved. It holds from the next call on");
    close();
  }

  async function bringIn() {
    const reply = await postEdit<Merge>("/merge", { text: typed.text, base_text: typed.baseText });
    if (latest.current !== typed) return;
    change({ text: reply.merged ?? typed.text, baseText: reply.text, version: reply.version });
    setMerge(reply);
  }

  return (
    <Card id="editor" title="Edit the config">
      <div class="form" aria-busy={busy}>
        <Field label="The config's text" hint={typed.baseText.includes("[REDACTED]") ? maskHint : undefined}>
          <textarea
            ref={area}
            rows={24}
            spellcheck={false}
            value={typed.text}
            onInput={(event) => change({ ...typed, text: event.currentTarget.value })}
          />
        </Field>
        {isOutdated && !busy && (
          <div role="alert">
            <Notice tone="warn" title="The file has changed since you began">
              <p>Your text is kept. Bring the other change into it before you save.</p>
              <button class="button small" onClick={() => void run(bringIn)}>
                Bring it in
              </button>
            </Notice>
          </div>
        )}
        {merge && !isOutdated && <Merged merge={merge} />}
        {draft && !isOutdated && <DraftPreview draft={draft} editorWarning={config.editor_warning} />}
        {error && !isOutdated && (
          <p class="bad" role="alert">
            <Text value={error} />
          </p>
        )}
        <div class="actions">
          <button
            class="button primary"
            disabled={isOutdated || draft?.lines.length === 0}
            onClick={() => busy || void run(submit)}
          >
            {draft ? "Save" : "Preview"}
          </button>
          <button class="button" onClick={close}>
            Discard
          </button>
        </div>
      </div>
    </Card>
  );
}

const maskHint = "The API key is masked here. Leave the mask to keep the key, or type a new key in its place.";

function Merged({ merge }: { merge: Merge }) {
  const isMerged = merge.merged !== null;
  return (
    <figure class="file-diff" aria-live="polite">
      <figcaption class={isMerged ? "" : "warn"}>
        {isMerged
          ? "This change of the file is now in your text."
          : "You and the file changed the same lines, so your text is as you left it. Saving it drops this change, unless you copy it in."}
      </figcaption>
      <Diff lines={merge.lines} />
    </figure>
  );
}

/** A mistake names its line, and a text area has no line numbers, so that line is selected. */
function goToLineOf(error: string, area: HTMLTextAreaElement | null): void {
  const line = Number(/:(\d+): /.exec(error)?.[1]);
  if (!area || !line) return;
  const lines = area.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
  area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  area.scrollTop = (area.scrollHeight * (line - 1)) / lines.length - area.clientHeight / 2;
  area.focus({ preventScroll: true });
}
