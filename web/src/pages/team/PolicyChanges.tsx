import type { TeamPolicyReply } from "../../api/schema";
import { Notice, PolicyWarnings } from "../../parts/Messages";
import { reveal, Text } from "../../text/Text";
import { type Preview, PolicyPreview } from "../../parts/PolicyPreview";

/** What saving a draft would do. */
export function DraftEffects({ draft }: { draft: TeamPolicyReply }) {
  return (
    <>
      {draft.diff.length > 0 ? (
        <PolicyDiff lines={draft.diff} />
      ) : (
        <p class="soft">This is the same as version {draft.newest_version}, which is in force.</p>
      )}
      <PolicyWarnings warnings={draft.warnings} />
      <PolicyPreview preview={draft.preview as Preview} />
      <IgnoredByOutdated parts={draft.ignored_by_outdated} />
    </>
  );
}

export function IgnoredByOutdated({ parts }: { parts: string[] }) {
  if (parts.length === 0) return null;
  return (
    <p class="soft">
      A machine that is <a href="/machines">shown as outdated</a> obeys all but <Text value={parts.join(", ")} />.
    </p>
  );
}

interface ConflictProps {
  newest: TeamPolicyReply;
  onJoin: () => void;
  onKeepOwn: () => void;
}

/** What others have saved since an edit began, and the two ways on. */
export function PolicyConflict({ newest, onJoin, onKeepOwn }: ConflictProps) {
  return (
    <div class="stack" role="alert">
      <Notice tone="warn" title="The policy has changed while you were editing">
        Your edit is not saved yet. Version {newest.version} is now in force, with these changes:
      </Notice>
      <PolicyDiff lines={newest.diff} />
      <div class="actions">
        <button class="button primary" type="button" onClick={onJoin}>
          Join both edits
        </button>
        <button class="button" type="button" onClick={onKeepOwn}>
          Go on with only mine
        </button>
      </div>
    </div>
  );
}

export function PolicyDiff({ lines }: { lines: string[] }) {
  return (
    <pre class="code diff">
      {lines.map((line, index) => {
        const text = reveal(`${line.slice(0, 1)} ${line.slice(1)}`);
        if (line.startsWith("+")) return <ins key={index}>{text}</ins>;
        if (line.startsWith("-")) return <del key={index}>{text}</del>;
        return <span key={index}>{text}</span>;
      })}
    </pre>
  );
}
