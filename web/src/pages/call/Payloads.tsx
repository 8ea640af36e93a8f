import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { CallDetail, PayloadState } from "../../api/types";
import { CopyButton } from "../../parts/Copy";
import { Card, Segments } from "../../parts/Layout";
import { size } from "../../text/format";
import { tokenize } from "../../text/json";
import { JsonView } from "../../text/JsonView";
import { hasHidden, Prose, Text } from "../../text/Text";
import { flaggedIn } from "./Findings";

const firstLines = 200;
const firstLinesOfReview = 5000;

const absences: Record<PayloadState, string | undefined> = {
  whole: undefined,
  cut: "Only the start is stored. Raise max_payload_bytes under [ledger] to keep more.",
  erased: "This was erased. Its signed hash remains.",
  altered: "The stored text does not match its signed hash, so it is not shown.",
  not_stored: "Only a hash was recorded.",
};

interface PayloadProps {
  id?: string;
  title: string;
  text: string | null;
  state: PayloadState;
  bytes: number;
  switcher?: ComponentChildren;
  children: ComponentChildren;
}

function Payload({ id, title, text, state, bytes, switcher, children }: PayloadProps) {
  const hides = useMemo(() => tokenize(text ?? "").some((token) => hasHidden(token.text) || /\\u00/.test(token.text)), [text]);
  const absence = state === "not_stored" && bytes === 0 ? "Nothing is recorded." : absences[state];
  const aside = (
    <>
      {hides && <span class="badge warn">Has hidden characters</span>}
      {bytes > 0 && size(bytes)}
      {switcher}
      {text && <CopyButton text={text} what={title.toLowerCase()} />}
    </>
  );
  return (
    <Card id={id ?? title.toLowerCase()} title={title} aside={aside}>
      {children}
      {absence && <p class={`note ${state === "altered" ? "bad" : ""}`}>{absence}</p>}
    </Card>
  );
}

export function Arguments({ call }: { call: CallDetail }) {
  const flagged = useMemo(() => flaggedIn(call, "input"), [call]);
  const title = call.method === "result" ? "The result that is held" : "Arguments";
  return (
    <Payload id="arguments" title={title} text={call.input_text} state={call.input_state} bytes={call.input_bytes}>
      {call.input_text && (
        <JsonView json={call.input_text} flagged={flagged} firstLines={call.awaits_review ? firstLinesOfReview : firstLines} />
      )}
    </Payload>
  );
}

/** The texts of a result that consists of text alone, which is how the model reads it. */
function textsOf(json: string | null): string[] | undefined {
  try {
    const { content } = JSON.parse(json ?? "") as { content: { type: unknown; text: unknown }[] };
    const texts = content.flatMap(({ type, text }) => (type === "text" && typeof text === "string" ? [text] : []));
    return texts.length > 0 && texts.length === content.length ? texts : undefined;
  } catch {
    return undefined;
  }
}

export function Result({ call }: { call: CallDetail }) {
  const [view, setView] = useState("text");
  const flagged = useMemo(() => flaggedIn(call, "output"), [call]);
  const texts = useMemo(() => textsOf(call.output_text), [call.output_text]);
  if (!call.history.some((entry) => entry.kind === "result") && call.output_state === "not_stored") return null;

  const switcher = texts && <Segments label="Show as" choices={{ text: "Text", json: "JSON" }} value={view} onChoose={setView} />;
  return (
    <Payload title="Result" text={call.output_text} state={call.output_state} bytes={call.output_bytes} switcher={switcher}>
      {call.outcome_reason && (
        <p class="note">
          <Text value={call.outcome_reason} />
        </p>
      )}
      {texts && view === "text"
        ? texts.map((text, index) => <Prose key={index} value={text} flagged={flagged} />)
        : call.output_text && <JsonView json={call.output_text} flagged={flagged} firstLines={firstLines} />}
    </Payload>
  );
}
