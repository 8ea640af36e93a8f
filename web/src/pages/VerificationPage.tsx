import { RefreshCw, Shield, ShieldAlert, ShieldCheck } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { asApiError, get, post, withQuery } from "../api/client";
import { connection, refreshStatus } from "../api/status";
import type { Verification } from "../api/types";
import { useApi } from "../api/useApi";
import { callLink, navigate, useQuery } from "../frame/router";
import { toastFailure } from "../frame/Toasts";
import { Command, CopyButton, DownloadButton } from "../parts/Copy";
import { Card, Facts, Heading } from "../parts/Layout";
import { Loaded, Notice } from "../parts/Messages";
import { Ago } from "../parts/Time";
import { count, counted, sentence } from "../text/format";
import { Prose, Text } from "../text/Text";

interface Props {
  verification: Verification;
}

const team = () => connection.value.status?.team;

const looks = {
  unchecked: { title: "Not checked yet", tone: "", Icon: Shield },
  running: { title: "Checking the ledger", tone: "", Icon: Shield },
  intact: { title: "The ledger is intact", tone: "good", Icon: ShieldCheck },
  wasIntact: { title: "The ledger was intact at its last check", tone: "", Icon: ShieldCheck },
  failed: { title: "The ledger fails its check", tone: "bad", Icon: ShieldAlert },
  error: { title: "The check could not be made", tone: "warn", Icon: ShieldAlert },
};

/** A check keeps every core busy, so a larger ledger is checked only on request. */
const maxEntriesForAutomaticCheck = 20_000;

/** After this long, a verdict is told in the past tense. */
const freshTime = 60_000;

export function VerificationPage() {
  const [{ check }] = useQuery();
  const [wasAsked] = useState(check !== undefined);
  const [isStarting, setIsStarting] = useState(true);

  // The verdict that the server has is from before this visit, so it is not shown where a new one is cheap or was asked for.
  useEffect(() => {
    async function begin() {
      const { entries } = await get<Verification>("/verification");
      const isCheap = !team() && entries > 0 && entries <= maxEntriesForAutomaticCheck;
      if (wasAsked || isCheap) await post("/verification");
    }
    void begin()
      .catch(toastFailure)
      .then(() => {
        if (wasAsked && location.pathname === "/verification") navigate("/verification", { replace: true });
        setIsStarting(false);
      });
  }, [wasAsked]);

  return (
    <>
      <Heading title="Verification" />
      {isStarting ? <div class="loading" aria-busy="true" /> : <Verdict />}
    </>
  );
}

function Verdict() {
  return (
    <Loaded answer={useApi<Verification>("/verification")}>
      {(verification) => (
        <>
          <Summary verification={verification} />
          {verification.report?.recoveries.map((recovery) => (
            <Notice key={recovery} tone="warn" title="The ledger went on after a loss">
              <Text value={recovery} />
            </Notice>
          ))}
          <div class="columns">
            <Guarantees verification={verification} />
            <Export />
          </div>
          <Checkpoint verification={verification} />
        </>
      )}
    </Loaded>
  );
}

function Summary({ verification }: Props) {
  const { state, checked_at, entries, report } = verification;
  const isPast = entries !== report?.entries || Date.now() - Date.parse(checked_at ?? "") > freshTime;
  const { title, tone, Icon } = looks[state === "intact" && isPast ? "wasIntact" : state];
  const isRecovered = verification.state === "intact" && Boolean(verification.report?.recoveries.length);
  const start = () => void post("/verification").then(refreshStatus, toastFailure);
  return (
    <div class="card verdict">
      <span class={`emblem ${isRecovered ? "warn" : tone}`}>
        <Icon aria-hidden />
      </span>
      <div>
        <h2 aria-live="polite">{isRecovered ? `${title}, after a recovery` : title}</h2>
        <Explanation verification={verification} />
      </div>
      <button class="button" disabled={verification.state === "running"} onClick={start}>
        <RefreshCw aria-hidden /> Check now
      </button>
    </div>
  );
}

function Explanation({ verification: { state, progress, check_error, checked_at, entries, report } }: Props) {
  if (state === "running") return <progress value={progress ?? 0} aria-label="Progress of the check" />;
  if (!report || !checked_at) {
    const task = entries > 0 ? `A check reads all ${count(entries)} entries and their signatures.` : "Nothing is recorded yet.";
    return (
      <p class="soft">
        {checked_at && (
          <>
            Tried <Ago time={checked_at} />:{" "}
          </>
        )}
        <Text value={check_error ?? task} />
      </p>
    );
  }

  const { fault } = report;
  if (state === "failed") {
    const where = fault?.position ? `Entry ${count(fault.position)}: ` : "";
    const problem =
      fault?.problem ?? `${counted(report.old_damage, "entry was", "entries were")} damaged before the migration from 0.26`;
    return (
      <p>
        <Text value={where ? where + problem : sentence(problem)} />{" "}
        {fault?.event_id && <a href={callLink(fault.event_id)}>Open it</a>}
        <br />
        <span class="soft">
          Checked <Ago time={checked_at} />.{" "}
          {team() ? (
            "The server's database was changed. Keep a copy of it, then restore a backup."
          ) : (
            <>
              Keep a copy of the files, then run <code>estoppl audit --verify</code> for what to do next.
            </>
          )}
        </span>
      </p>
    );
  }

  return (
    <p class="soft">
      Checked <Ago time={checked_at} />: every hash and signature of {counted(report.entries, "entry", "entries")}.
      {entries > report.entries && ` ${counted(entries - report.entries, "entry", "entries")} came after that.`}
    </p>
  );
}

function Guarantees({ verification: { report } }: Props) {
  const covered = report?.checkpoint_size
    ? `, which covered ${counted(report.checkpoint_size, "entry", "entries")} at the last check`
    : "";
  return (
    <Card title="What a passed check proves">
      <Facts
        facts={{
          Recorded: "Each entry is signed and chained to the one before. An edit shows.",
          Checkpointed: team()
            ? "Each machine's entries lead to a checkpoint that the machine signed."
            : `A signed checkpoint lies outside the database${covered}. A cut or rolled-back ledger shows.`,
          Witnessed: team()
            ? "This server cosigned that checkpoint, and refuses a ledger that does not extend it."
            : "Not checked here. The key's holder can rewrite both; only a checkpoint kept elsewhere exposes that.",
        }}
      />
    </Card>
  );
}

function Export() {
  const [from, setFrom] = useState("");
  const [to, setTo] = useState("");
  const [failure, setFailure] = useState<{ path: string; cause: string }>();
  const path = withQuery("/export", { from, to });
  const isReversed = from !== "" && to !== "" && from > to;
  return (
    <Card title="Evidence for an auditor">
      <div class="export">
        <p class="soft">
          A signed export can be checked without this machine. Dates are in UTC; leave them empty for everything.
        </p>
        <div class="actions">
          <label>
            From <input type="date" value={from} onInput={(event) => setFrom(event.currentTarget.value)} />
          </label>
          <label>
            To <input type="date" value={to} onInput={(event) => setTo(event.currentTarget.value)} />
          </label>
          <DownloadButton
            path={path}
            name="estoppl-export.json"
            disabled={isReversed}
            onFailure={(error) => setFailure({ path, cause: asApiError(error).message })}
          >
            Export
          </DownloadButton>
        </div>
        {isReversed && (
          <Notice tone="bad" title="From is after To">
            No entry can be in this range. Swap the two dates.
          </Notice>
        )}
        {failure?.path === path && (
          <Notice tone="bad" title="The export failed">
            <Text value={failure.cause} />
          </Notice>
        )}
        <Command text={`estoppl audit --verify-export estoppl-export.json${team() ? " --witness KEY" : ""}`} />
      </div>
    </Card>
  );
}

function Checkpoint({ verification: { report } }: Props) {
  const witness = team()?.witness;
  if (witness) {
    return (
      <Card title="This server's witness key" aside={<CopyButton text={witness} what="witness key" />}>
        <Prose value={witness} />
      </Card>
    );
  }

  if (!report?.checkpoint || !report.public_key) return null;
  return (
    <>
      <Card title="Checkpoint at the last check" aside={<CopyButton text={report.checkpoint} what="checkpoint" />}>
        <Prose value={report.checkpoint} />
      </Card>
      <Card title="Public key" aside={<CopyButton text={report.public_key} what="public key" />}>
        <Prose value={report.public_key} />
      </Card>
    </>
  );
}
