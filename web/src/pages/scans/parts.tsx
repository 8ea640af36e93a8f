import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { withQuery } from "../../api/client";
import { connection } from "../../api/status";
import { type Answer, useApi } from "../../api/useApi";
import { sentence } from "../../text/format";
import { Prose, Text } from "../../text/Text";
import { withScope } from "../team";
import { type Finding, type Place, type Scan, severities, type Severity } from "./types";

export const scanLink = (id: string) => `/scanner/${id}`;

export const compareLink = (before: string, after: string) => withQuery("/scanner/compare", { a: before, b: after });

export const may = (scope: string) => withScope(scope)(connection.value.status);

export const isOpen = ({ status }: Scan) => status === "queued" || status === "running";

export function toneOf(severity: Severity | "unknown") {
  if (severity === "critical" || severity === "high") {
    return "bad";
  }
  return severity === "medium" ? "warn" : "plain";
}

export const placeOf = ({ toolName, promptName, resource, file, line }: Place) =>
  toolName ?? promptName ?? resource ?? (file && line ? `${file}:${line}` : file);

/** Scans are no part of the ledger, whose changes refresh the other pages. This reads again on request, and while one runs. */
export function useScans<T>(path: string, isRunning: (data: T) => boolean): [Answer<T>, () => void] {
  const [round, setRound] = useState(0);
  const answer = useApi<T>(`${path}${path.includes("?") ? "&" : "?"}round=${round}`, false);
  const reload = () => setRound((before) => before + 1);
  const isWaiting = !answer.stale && answer.data !== undefined && isRunning(answer.data);
  useEffect(() => {
    const timer = isWaiting ? setTimeout(reload, 700) : undefined;
    return () => clearTimeout(timer);
  }, [isWaiting, round]);
  return [answer, reload];
}

/** How a scan stands. One that is not completed, or that never read the tools, never looks clean. */
export function Outcome({ scan }: { scan: Scan }) {
  const { active } = scan;
  if (!active) return <span class={`badge ${scan.status === "failed" ? "bad" : "plain"}`}>{sentence(scan.status)}</span>;
  return (
    <span class="actions">
      {scan.not_scanned && <span class="badge warn">Not scanned</span>}
      {active.total === 0 && !scan.not_scanned && <span class="badge good">No open findings</span>}
      {severities.map(
        (severity) =>
          active[severity] > 0 && (
            <span key={severity} class={`badge ${toneOf(severity)}`}>
              {active[severity]} {severity}
            </span>
          ),
      )}
    </span>
  );
}

/** The scanner's own advice for these rules names flags of its command. */
const adviceOnThisPage: Partial<Record<string, string>> = {
  "connection.unauthorized": "Scan it again with a header that the server accepts, such as Authorization.",
  "connection.timeout": "Scan it again. If it is only slow, this server's operator can allow it more time.",
};

export function FindingView({ finding, children }: { finding: Finding; children?: ComponentChildren }) {
  const { file, line } = finding.metadata;
  return (
    <article class="scan-finding" aria-label={finding.title}>
      <div class="actions">
        <span class={`badge ${toneOf(finding.severity)}`}>{sentence(finding.severity)}</span>
        <h3>{finding.title}</h3>
        <span class="soft">
          {finding.ruleId} · OWASP {finding.owasp}
        </span>
      </div>
      <p>
        <Text value={finding.description} />{" "}
        {file && (
          <code>
            <Text value={line ? `${file}:${line}` : file} />
          </code>
        )}
      </p>
      <Prose value={finding.evidence} />
      <p class="soft">
        <Text value={adviceOnThisPage[finding.ruleId] ?? finding.remediation} />
      </p>
      {children}
    </article>
  );
}
