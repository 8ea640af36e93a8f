import type { TeamPolicyReply } from "../../api/schema";
import { Diff } from "../../parts/Diff";
import { Notice, PolicyWarnings } from "../../parts/Messages";
import { counted } from "../../text/format";
import { Text } from "../../text/Text";
import { ObjectedServers } from "./ObjectedServers";
import { type Preview, PolicyPreview } from "../../parts/PolicyPreview";

/** What saving a draft would do. */
export function DraftEffects({ draft }: { draft: TeamPolicyReply }) {
  return (
    <>
      {draft.diff.length > 0 ? (
        <Diff lines={draft.diff} />
      ) : (
        <p class="soft">This is the same as version {draft.newest_version}, which is in force.</p>
      )}
      <PolicyWarnings warnings={draft.warnings} />
      <PolicyPreview preview={draft.preview as Preview} />
      {draft.refused_servers.length > 0 && (
        <div>
          <Notice tone="warn" title={`It refuses ${counted(draft.refused_servers.length, "server")} of the inventory`} />
          <ObjectedServers servers={draft.refused_servers} hasActions={false} />
        </div>
      )}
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
      <Diff lines={newest.diff} />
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
