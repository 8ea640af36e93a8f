import { GitCompare, ScanSearch } from "lucide-preact";
import { useState } from "preact/hooks";
import { send, withQuery } from "../../api/client";
import { navigate, useQuery } from "../../frame/router";
import { Card, Heading } from "../../parts/Layout";
import { Empty, Loaded } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { Ago } from "../../parts/Time";
import { plain, Text } from "../../text/Text";
import { Field, type Fields, Form } from "../team/Parts";
import { compareLink, isOpen, may, Outcome, scanLink, useScans } from "./parts";
import type { History, Scan } from "./types";
import "./scans.css";

export function Scanner() {
  const [{ cursor, subject }] = useQuery();
  const [answer] = useScans<History>(withQuery("/scans", { cursor, subject }), ({ scans }) => scans.some(isOpen));
  return (
    <>
      <Heading title="Scanner">What is risky in a server or a package, before an agent trusts it.</Heading>
      <Loaded answer={answer}>
        {(history) => (
          <>
            {(may("review") || may("scan:submit")) && <NewScan history={history} />}
            {history.scans.length > 0 ? (
              <ScanList history={history} subject={subject} />
            ) : (
              <Empty icon={ScanSearch} title="No scans yet">
                <p>
                  This server scans by address or package. For a server that runs on your machine, use <code>estoppl scan</code>.
                </p>
              </Empty>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}

function NewScan({ history }: { history: History }) {
  async function submit(field: Fields) {
    const headers = field("value") ? { [field("header") || "Authorization"]: field("value") } : undefined;
    const order = { input: field("input"), mode: field("deep") ? "deep" : "fast", headers };
    const { id } = await send<{ id: string }>("POST", "/scans", JSON.stringify(order));
    navigate(scanLink(id));
  }

  return (
    <Card title="New scan">
      <Form onSend={submit}>
        <Field label={history.scans_packages ? "A server's URL or an npm package" : "A server's URL"}>
          <input name="input" required />
        </Field>
        <div class="fields">
          <Field label="Header" hint="For a server that needs a token">
            <input name="header" defaultValue="Authorization" autocomplete="off" />
          </Field>
          <Field label="Its value" hint="Such as Bearer TOKEN. It is used for this scan, and never stored">
            <input name="value" type="password" autocomplete="new-password" />
          </Field>
        </div>
        {history.scans_deep && (
          <label class="check">
            <input type="checkbox" name="deep" /> Ask the models too
          </label>
        )}
        <button class="button primary">Run scan</button>
      </Form>
    </Card>
  );
}

function ScanList({ history, subject }: { history: History; subject?: string }) {
  const [chosen, setChosen] = useState<Scan[]>([]);
  const isChosen = (scan: Scan) => chosen.some(({ id }) => id === scan.id);
  const toggle = (scan: Scan) =>
    setChosen(isChosen(scan) ? chosen.filter(({ id }) => id !== scan.id) : [...chosen.slice(-1), scan]);
  const [before, after] = chosen.toSorted((one, other) => one.created_at.localeCompare(other.created_at));
  const aside = (
    <>
      {subject && <a href="/scanner">Show all</a>}
      {!after && "Tick two scans to compare them"}
      <button class="button" disabled={!after} onClick={() => before && after && navigate(compareLink(before.id, after.id))}>
        <GitCompare aria-hidden /> Compare
      </button>
    </>
  );
  return (
    <Card title="History" aside={aside}>
      <table class="scan-table">
        <thead>
          <tr>
            <th class="tick">
              <span class="unseen">Compare</span>
            </th>
            <th>Target</th>
            <th>Open findings</th>
            <th class="minor">By</th>
            <th class="number minor">When</th>
          </tr>
        </thead>
        <tbody>
          {history.scans.map((scan) => (
            <tr key={scan.id}>
              <td>
                <input
                  type="checkbox"
                  aria-label={`Compare ${plain(scan.subject)} ${plain(scan.version ?? "")}`}
                  disabled={scan.status !== "completed"}
                  checked={isChosen(scan)}
                  onChange={() => toggle(scan)}
                />
              </td>
              <td>
                <a class="name" href={scanLink(scan.id)}>
                  <Text value={scan.subject} />
                </a>{" "}
                <span class="soft">
                  <Text
                    value={[scan.version, scan.mode === "deep" && "deep", scan.public && "public"].filter(Boolean).join(" · ")}
                  />
                </span>
              </td>
              <td>
                <Outcome scan={scan} />
              </td>
              <td class="minor soft">
                <Text value={scan.submitted_by} />
              </td>
              <td class="number minor soft">
                <Ago time={scan.created_at} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <Pager next={history.next_cursor} />
    </Card>
  );
}
