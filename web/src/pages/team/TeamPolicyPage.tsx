import { get, withQuery } from "../../api/client";
import type { TeamPolicyReply } from "../../api/schema";
import type { Policy } from "../../api/types";
import { useApi } from "../../api/useApi";
import { navigate, useQuery } from "../../frame/router";
import { ConfirmButton } from "../../parts/Confirm";
import { Card, Heading } from "../../parts/Layout";
import { Loaded, Notice, PolicyWarnings } from "../../parts/Messages";
import { dayAndMinute, fullTime } from "../../text/format";
import { Text } from "../../text/Text";
import { TomlView } from "../../text/TomlView";
import { KillSwitches } from "./KillSwitches";
import { useIsAdmin } from "./Parts";
import { IgnoredByOutdated } from "./PolicyChanges";
import { draftOf, useDraft } from "./policyDraft";
import { PolicyEditor } from "./PolicyEditor";

const versionsOnPage = 30;

export function TeamPolicyPage() {
  const [{ hash }] = useQuery();
  return hash ? <RecordedPolicy hash={hash} /> : <Versions />;
}

/** What judged one call: that machine's config, with the team's policy of that moment. */
function RecordedPolicy({ hash }: { hash: string }) {
  return (
    <>
      <Heading title="Policy of a call">
        The machine's own config, followed by the team's rules. <a href="/policy">Show the team policy</a>
      </Heading>
      <Loaded answer={useApi<Policy>(withQuery("/policy", { hash }))}>
        {(policy) => (
          <Card title={policy.recorded_at ? `Recorded ${fullTime(policy.recorded_at)}` : "Recorded"}>
            <TomlView text={policy.text ?? ""} />
          </Card>
        )}
      </Loaded>
    </>
  );
}

function Versions() {
  const [{ version, cursor }] = useQuery();
  return (
    <>
      <Heading title="Team policy">It tightens each machine's own policy, and is in force there within 5 seconds.</Heading>
      <Loaded answer={useApi<TeamPolicyReply>(withQuery("/policy", { version, cursor }))}>
        {(policy) => (
          <div class="with-side">
            <div class="stack">
              {policy.in_force ? (
                <KillSwitches switches={policy.kill_switches} />
              ) : (
                <Notice tone="plain" title={`An earlier version, from ${fullTime(policy.recorded_at)}`}>
                  <a href="/policy">Show the one in force</a>
                </Notice>
              )}
              <PolicyWarnings warnings={policy.warnings} />
              <Settings policy={policy} />
            </div>
            <History policy={policy} />
          </div>
        )}
      </Loaded>
    </>
  );
}

function Settings({ policy }: { policy: TeamPolicyReply }) {
  const [{ version }] = useQuery();
  const [draft, setDraft] = useDraft();
  const isAdmin = useIsAdmin();
  if (isAdmin && draft && !version) return <PolicyEditor draft={draft} onChange={setDraft} />;

  // The page is up to a second behind, as right after a save. A rollback goes by what the page showed, so that it hides no change.
  async function begin() {
    setDraft(draftOf(policy.in_force ? await get<TeamPolicyReply>("/policy").catch(() => policy) : policy));
    navigate("/policy");
  }

  const title = (
    <>
      {policy.version ? `Version ${policy.version}` : "Rules"}
      {policy.in_force && policy.version > 0 && <span class="badge good">In force</span>}
    </>
  );
  const label = policy.in_force ? "Edit" : "Start from this version";
  const edit = draft?.isChanged ? (
    <ConfirmButton label={label} title="Discard your edit?" action="Discard and start anew" onConfirm={begin}>
      <p>You have an edit that is not saved. Starting from this version discards it.</p>
    </ConfirmButton>
  ) : (
    <button class="button small" onClick={() => void begin()}>
      {label}
    </button>
  );
  return (
    <>
      {isAdmin && draft?.isChanged && (
        <Notice tone="warn" title="You have an edit that is not saved">
          <a href="/policy">Go back to it</a>
        </Notice>
      )}
      <Card title={title} aside={isAdmin && edit}>
        {policy.version ? <TomlView text={policy.config} /> : <p class="note">The team has no rules yet.</p>}
        {policy.require_team_reviewer && <p class="note">Only a team reviewer can release a held call.</p>}
      </Card>
      <IgnoredByOutdated parts={policy.ignored_by_outdated} />
    </>
  );
}

function History({ policy }: { policy: TeamPolicyReply }) {
  const [{ cursor }, change] = useQuery();
  const first = policy.history[0]?.version ?? 0;
  const hasNewer = first < policy.newest_version;
  return (
    <Card title="History">
      <div class="versions">
        {policy.history.length === 0 && <p class="note">Each change is kept here, with its author.</p>}
        {policy.history.map(({ version, author, comment, recorded_at }) => (
          <a key={version} href={withQuery("/policy", { version, cursor })} aria-current={version === policy.version}>
            <span class="name">Version {version}</span>
            <span class="soft">{dayAndMinute(recorded_at)}</span>
            <small class="soft">
              <Text value={[comment, author].filter(Boolean).join(" · ")} />
            </small>
          </a>
        ))}
      </div>
      {(hasNewer || policy.next_cursor) && (
        <nav class="card-foot" aria-label="Paging">
          <button class="button small" disabled={!hasNewer} onClick={() => change({ cursor: first + versionsOnPage + 1 })}>
            Newer
          </button>
          <button class="button small" disabled={!policy.next_cursor} onClick={() => change({ cursor: policy.next_cursor })}>
            Older
          </button>
        </nav>
      )}
    </Card>
  );
}
