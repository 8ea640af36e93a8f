import { RefreshCw, ShieldAlert, ShieldCheck, ShieldOff } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { withQuery } from "../../api/client";
import { connection } from "../../api/status";
import { useApi } from "../../api/useApi";
import { Notice } from "../../parts/Messages";
import { useStore } from "../../store";
import { counted, sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Attention } from "./Attention";
import { Clients } from "./Clients";
import type { Check, CoverageReply } from "./types";

const checkEvery = 15_000;

/** Whether this machine's agents are guarded, by the checks of `estoppl doctor`. A team server has no such machine. */
export function Coverage() {
  const { status } = useStore(connection);
  return status && !status.team ? <LocalCoverage isLedgerDamaged={status.verification === "failed"} /> : null;
}

function LocalCoverage({ isLedgerDamaged }: { isLedgerDamaged: boolean }) {
  const [round, setRound] = useState(0);
  const answer = useApi<CoverageReply>(withQuery("/coverage", { fresh: round > 0 ? "true" : null, round }), false);

  // Clients' files change without the ledger, and most often in a terminal while this page is in the background.
  useEffect(() => {
    const checkAgain = () => {
      if (!document.hidden) setRound((before) => before + 1);
    };
    const timer = setInterval(checkAgain, checkEvery);
    addEventListener("focus", checkAgain);
    return () => {
      clearInterval(timer);
      removeEventListener("focus", checkAgain);
    };
  }, []);

  if (answer.error) {
    return (
      <Notice tone="warn" title="This machine could not be checked">
        <Text value={answer.error.message} /> <code>estoppl doctor</code> runs the same checks.
      </Notice>
    );
  }

  if (!answer.data) return <section class="card coverage waiting" aria-label="Coverage" aria-busy="true" />;

  const coverage = answer.data;
  const checks = isLedgerDamaged ? [damagedLedger, ...coverage.checks] : coverage.checks;
  const { title, tone, Icon } = verdictOf(coverage, checks);
  return (
    <section id="coverage" class="card coverage" aria-label="Coverage">
      <div class="verdict">
        <span class={`emblem ${tone}`}>
          <Icon aria-hidden />
        </span>
        <div>
          <h2>{title}</h2>
          <p class="soft">
            {inShort(coverage)} <Levels configs={coverage.configs} />
          </p>
        </div>
        <button class="button" onClick={() => setRound(round + 1)}>
          <RefreshCw aria-hidden /> Check again
        </button>
      </div>
      <Clients clients={coverage.clients} />
      <Attention checks={checks} />
    </section>
  );
}

const damagedLedger: Check = {
  status: "fault",
  subject: "ledger",
  message: "It fails verification.",
  fix: "Run: estoppl audit --verify",
};

function verdictOf({ clients, configs }: CoverageReply, checks: Check[]) {
  const servers = clients.flatMap((client) => client.servers);
  const hasHooks = clients.some((client) => client.hooks === "on" || client.hooks === "in_some_projects");
  const faults = checks.filter((check) => check.status === "fault").length;
  if (!hasHooks && !servers.some((server) => server.is_guarded)) {
    return { title: "None of your clients is guarded", tone: "bad", Icon: ShieldOff };
  }

  if (faults > 0)
    return { title: `${counted(faults, "thing needs", "things need")} your attention`, tone: "bad", Icon: ShieldAlert };

  const hasGaps =
    servers.some((server) => !server.is_guarded) ||
    clients.some((client) => client.hooks !== null && client.hooks !== "on") ||
    configs.some((config) => config.protection_level === "off" || config.observes_only);
  if (hasGaps) return { title: "You are partly covered", tone: "warn", Icon: ShieldAlert };
  return { title: "You are covered", tone: "good", Icon: ShieldCheck };
}

function inShort({ clients }: CoverageReply): string {
  const servers = clients.flatMap((client) => client.servers);
  const guarded = servers.filter((server) => server.is_guarded).length;
  const hookable = clients.filter((client) => client.hooks !== null);
  const hooked = hookable.filter((client) => client.hooks === "on").length;
  const ofServers =
    servers.length === 0 ? "No client has a server." : `${guarded} of ${counted(servers.length, "server")} guarded.`;
  return hookable.length === 0
    ? ofServers
    : `${ofServers} Hooks in ${hooked} of ${counted(hookable.length, "client")} that can run them.`;
}

function Levels({ configs }: { configs: CoverageReply["configs"] }) {
  return (
    <>
      {configs.map(({ path, protection_level, observes_only }, index) => {
        const level = sentence(protection_level ?? "unknown") + (observes_only ? ", only observing" : "");
        return (
          <span key={path}>
            {index === 0 ? (
              <>
                Protection level: <a href="/policy">{level}</a>.{" "}
              </>
            ) : (
              <>
                In <Text value={path} />: {level}.{" "}
              </>
            )}
          </span>
        );
      })}
    </>
  );
}
