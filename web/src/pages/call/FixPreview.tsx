import type { Fix, PastCalls } from "../../api/editing";
import { callLink } from "../../frame/router";
import { Diff } from "../../parts/Diff";
import { Notice } from "../../parts/Messages";
import { count, counted, fullTime, shortId } from "../../text/format";
import { Text } from "../../text/Text";

const results = { allow: "goes through", ask: "is held for a person", block: "is blocked", undo: "" };

/** A change before it is made: what it does in words, its lines, and what it would have done to past calls. */
export function FixPreview({ fix }: { fix: Fix }) {
  if (fix.reason) {
    const isRefused = fix.status === "refused";
    return (
      <Notice tone={isRefused ? "warn" : "plain"} title={isRefused ? "This cannot be changed here" : "No change is needed"}>
        <Text value={fix.reason} />
      </Notice>
    );
  }

  return (
    <>
      {fix.steps.map((step, index) => (
        <strong key={index}>
          <Text value={step} />
        </strong>
      ))}
      {fix.files.map(({ file, lines }) => (
        <figure key={file} class="file-diff">
          <figcaption class="mono">
            <Text value={file} />
          </figcaption>
          <Diff lines={lines} />
        </figure>
      ))}
      {fix.definition.length > 0 && (
        <figure class="file-diff">
          <figcaption>What changed in the definition</figcaption>
          <Diff lines={fix.definition} />
        </figure>
      )}
      <p>
        {fix.proven && fix.files.length > 0 && `Replayed under the change, this call ${results[fix.action]}. `}
        {fix.open_review && `Its open review is ${fix.action === "allow" ? "approved" : "denied"} with the change. `}
        {fix.past_calls && <Past past={fix.past_calls} callId={fix.event_id} />}
      </p>
      {fix.notes.map((note) => (
        <Notice key={note} tone="warn" title="Before you make it">
          <Text value={note} />
        </Notice>
      ))}
    </>
  );
}

function Past({ past, callId }: { past: PastCalls; callId: string }) {
  const others = past.examples.filter((id) => id !== callId);
  const window = past.is_all
    ? `the ${counted(past.calls, "recorded call")}`
    : `the newest ${counted(past.calls, "call")}, since ${fullTime(past.since)}`;
  return (
    <>
      It would have changed {count(past.changed)} of {window}
      {others.map((id, index) => (
        <span key={id}>
          {index === 0 ? ". Besides this call, that includes " : ", "}
          <a href={callLink(id)} target="_blank" rel="noreferrer">
            {shortId(id)}
          </a>
        </span>
      ))}
      .{past.undecidable > 0 && ` The ledger holds too little of ${count(past.undecidable)} to tell.`}
    </>
  );
}
