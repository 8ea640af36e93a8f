import { GitCompare } from "lucide-preact";
import { withQuery } from "../../api/client";
import { useQuery } from "../../frame/router";
import { Card, Heading, Segments } from "../../parts/Layout";
import { Loaded, Notice } from "../../parts/Messages";
import { Ago } from "../../parts/Time";
import { sentence } from "../../text/format";
import { Prose, Text } from "../../text/Text";
import { ComparePage } from "./ComparePage";
import { Findings } from "./Findings";
import { compareLink, isOpen, Outcome, placeOf, useScans } from "./parts";
import { SbomView } from "./SbomView";
import type { Report, ScanDetails } from "./types";

export const ScanPage = ({ id }: { id: string }) => (id === "compare" ? <ComparePage /> : <OneScan id={id} />);

function OneScan({ id }: { id: string }) {
  const [answer, reload] = useScans<ScanDetails>(`/scans/${id}`, isOpen);
  return (
    <Loaded answer={answer}>
      {(scan) => (
        <>
          <Top scan={scan} />
          {scan.error && (
            <Notice tone="bad" title="Nothing was checked">
              <Text value={scan.error} />
            </Notice>
          )}
          {scan.not_scanned && (
            <Notice tone="warn" title="Not scanned: its tools were never read">
              This scan says nothing about what the server offers. If it needs a token, <a href="/scanner">scan it again</a> with
              a header.
            </Notice>
          )}
          {isOpen(scan) && (
            <div class="indexing">
              <progress value={scan.percent} max={100} aria-label="Scanning" />
              <Text value={scan.step} />
            </div>
          )}
          {scan.report && <Result scan={scan} report={scan.report} reload={reload} />}
        </>
      )}
    </Loaded>
  );
}

function Top({ scan }: { scan: ScanDetails }) {
  const title = (
    <>
      <Text value={`${scan.subject} ${scan.version ?? ""}`} />
      <Outcome scan={scan} />
    </>
  );
  const aside = (
    <>
      <a href={withQuery("/scanner", { subject: scan.subject })}>All its scans</a>
      {scan.previous_id && scan.report && (
        <a class="button" href={compareLink(scan.previous_id, scan.id)}>
          <GitCompare aria-hidden /> Compare with the previous scan
        </a>
      )}
    </>
  );
  return (
    <Heading title={title} aside={aside}>
      Submitted <Ago time={scan.created_at} /> by <Text value={scan.submitted_by} /> · {scan.public ? "public" : "private"}
    </Heading>
  );
}

function Result({ scan, report, reload }: { scan: ScanDetails; report: Report; reload: () => void }) {
  const [{ view = "findings" }, change] = useQuery();
  const choices = {
    findings: "Findings",
    ...(report.tools.length > 0 && { tools: `Tools (${report.tools.length})` }),
    ...(report.sbom && { sbom: `SBOM (${report.sbom.components.length})` }),
    ...(report.consensus && { verdicts: "Verdicts" }),
  };
  const sbom = view === "sbom" ? report.sbom : undefined;
  return (
    <>
      <div>
        <Segments label="View" choices={choices} value={view} onChoose={(to) => change({ view: to }, { replace: true })} />
      </div>
      {sbom && <SbomView id={scan.id} sbom={sbom} />}
      {view === "tools" && <Tools report={report} />}
      {view === "verdicts" && <Verdicts report={report} />}
      {!sbom && view !== "tools" && view !== "verdicts" && (
        <div class="with-side">
          <Findings scan={scan} findings={report.findings} reload={reload} />
          <Checks report={report} />
        </div>
      )}
    </>
  );
}

const checkLooks = { ran: ["Ran", "good"], partial: ["In part", "warn"], not_run: ["Not run", "plain"] };

function Checks({ report }: { report: Report }) {
  const order = Object.keys(checkLooks);
  const checks = report.checks.toSorted((one, other) => order.indexOf(one.status) - order.indexOf(other.status));
  return (
    <Card title="Checks">
      <ul class="scan-checks">
        {checks.map(({ check, status, reasons }) => (
          <li key={check}>
            <div class="heading">
              {check === "oauth" ? "OAuth" : sentence(check)}
              <span class={`badge ${checkLooks[status][1] ?? ""}`}>{checkLooks[status][0]}</span>
            </div>
            {reasons.map((reason) => (
              <p key={reason} class="soft">
                <Text value={reason} />
              </p>
            ))}
          </li>
        ))}
      </ul>
    </Card>
  );
}

function Tools({ report }: { report: Report }) {
  return (
    <Card title="Tools as the server listed them">
      {report.tools.map((tool, index) => (
        <details key={index} class="scan-finding">
          <summary class="name">
            <Text value={typeof tool?.name === "string" ? tool.name : "(no name)"} />
          </summary>
          <Prose value={JSON.stringify(tool, null, 2)} />
        </details>
      ))}
    </Card>
  );
}

function verdictTone(verdict: string) {
  if (verdict === "safe") {
    return "good";
  }
  return verdict === "malicious" ? "bad" : "warn";
}

function Verdicts({ report }: { report: Report }) {
  return (
    <Card title="What each model said">
      {report.consensus?.map(({ subject, verdict, votes }, index) => (
        <article key={index} class="scan-finding">
          <div class="actions">
            <span class={`badge ${verdictTone(verdict)}`}>{sentence(verdict)}</span>
            <h3 class="name">
              <Text value={placeOf(subject) ?? "The server's instructions"} />
            </h3>
          </div>
          {votes.map((vote) => (
            <p key={vote.model}>
              <Text value={vote.model} />: <span class={verdictTone(vote.verdict)}>{vote.verdict}</span>.{" "}
              <span class="soft">
                <Text value={vote.reason} />
              </span>
            </p>
          ))}
        </article>
      ))}
    </Card>
  );
}
