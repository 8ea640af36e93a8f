import { useState } from "preact/hooks";
import { withQuery } from "../../api/client";
import type { Config } from "../../api/editing";
import type { Policy } from "../../api/types";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { CopyButton } from "../../parts/Copy";
import { Card, Heading } from "../../parts/Layout";
import { Loaded, Notice, PolicyWarnings } from "../../parts/Messages";
import { dayAndMinute, fullTime } from "../../text/format";
import { Prose, Text } from "../../text/Text";
import { TomlView } from "../../text/TomlView";
import { ConfigEditor } from "./ConfigEditor";
import { Edits } from "./Edits";
import { LevelSwitch } from "./LevelSwitch";
import { typedEarlier } from "./typed";

/** One machine's config, with the ways to change it. */
export function PolicyPage() {
  const { data: config } = useApi<Config>("/config");
  const [{ hash }] = useQuery();
  const answer = useApi<Policy>(withQuery("/policy", { hash }));
  const path = answer.data?.path;
  return (
    <>
      <Heading title="Policy">
        {path && (
          <>
            Edit{" "}
            <code>
              <Text value={path} />
            </code>{" "}
            here or in any editor. Running proxies pick it up as you save.
          </>
        )}
      </Heading>
      <Loaded answer={answer}>
        {(policy) => (
          <div class="with-side">
            <div class="stack">
              <Notices policy={policy} />
              <TextOrEditor policy={policy} config={policy.in_force ? config : undefined} />
            </div>
            <div class="stack">
              {config && <Edits edits={config.edits} />}
              <History policy={policy} />
            </div>
          </div>
        )}
      </Loaded>
    </>
  );
}

function TextOrEditor({ policy, config }: { policy: Policy; config?: Config }) {
  const [isEditing, setEditing] = useState(false);
  // Discarding a draft that an earlier visit left must draw the page again too.
  const [closings, setClosings] = useState(0);

  function close() {
    setEditing(false);
    setClosings(closings + 1);
  }

  if (config && (isEditing || typedEarlier(config.path))) return <ConfigEditor config={config} onDone={close} />;
  return (
    <>
      {config?.level && <LevelSwitch config={config} level={config.level} />}
      <PolicyText policy={policy} onEdit={config && (() => setEditing(true))} />
    </>
  );
}

function Notices({ policy }: { policy: Policy }) {
  return (
    <>
      {policy.load_error && (
        <Notice tone="bad" title="The config has a mistake">
          <Prose value={policy.load_error} />
          Running proxies keep the last good policy, and new ones do not start.
        </Notice>
      )}
      <PolicyWarnings warnings={policy.warnings} />
      {!policy.in_force && (
        <Notice tone="plain" title={`An earlier policy, recorded ${fullTime(policy.recorded_at)}`}>
          <a href="/policy">Show the one in force</a>
        </Notice>
      )}
    </>
  );
}

function PolicyText({ policy, onEdit }: { policy: Policy; onEdit?: () => void }) {
  const aside = (
    <>
      {policy.text && <CopyButton text={policy.text} what="policy" />}
      {onEdit && (
        <button class="button small" onClick={onEdit}>
          Edit
        </button>
      )}
    </>
  );
  const title = (
    <>
      {policy.version ? `Version ${policy.version}` : "Not used by a call yet"}
      {policy.in_force && policy.text !== null && <span class="badge good">In force</span>}
    </>
  );
  return (
    <Card title={title} aside={aside}>
      {policy.text === null ? <p class="note">The text of this policy is not stored.</p> : <TomlView text={policy.text} />}
    </Card>
  );
}

function History({ policy }: { policy: Policy }) {
  return (
    <Card title="Recorded versions">
      <div class="ranking">
        {policy.history.length === 0 && (
          <p class="note">Each policy that a proxy uses is signed into the ledger and listed here.</p>
        )}
        {policy.history.map(({ version, policy_hash, recorded_at }) => (
          <a key={version} href={withQuery("/policy", { hash: policy_hash })} aria-current={version === policy.version}>
            <span class="clip name">Version {version}</span>
            <span class="soft">{dayAndMinute(recorded_at)}</span>
          </a>
        ))}
      </div>
    </Card>
  );
}
