import { ArrowRight, Ban, Flag, Hand } from "lucide-preact";
import { withQuery } from "../api/client";
import { connection } from "../api/status";
import type { CallPage, Counts, Stats } from "../api/types";
import { useApi } from "../api/useApi";
import { callsLink, navigate } from "../frame/router";
import { DecisionBar, guardName, heldOf } from "../parts/Badges";
import { CallTable, ToolName } from "../parts/CallTable";
import { Chart, Legend, type Series } from "../parts/Chart";
import { Card, Heading } from "../parts/Layout";
import { Loaded, Notice } from "../parts/Messages";
import { NothingInRange, RangePicker, useRange } from "../parts/Range";
import { useStore } from "../store";
import { compact, count, counted, duration, share } from "../text/format";
import { Text } from "../text/Text";
import { Coverage } from "./coverage/Coverage";
import { FleetNotice } from "./fleet/FleetNotice";

const listLength = 6;

interface Props {
  stats: Stats;
  since?: string;
}

export function Overview() {
  const { range, since } = useRange();
  const answer = useApi<Stats>(withQuery("/stats", { range }));
  const { status } = useStore(connection);
  const waiting = status?.pending_reviews ?? 0;
  return (
    <>
      <Heading title="Overview" aside={<RangePicker />} />
      {waiting > 0 && (
        <a class="notice warn call-to-review" href="/reviews">
          <Hand aria-hidden />
          <strong>{counted(waiting, "call awaits", "calls await")} your review</strong>
          <span>
            Review <ArrowRight aria-hidden />
          </span>
        </a>
      )}
      <Coverage />
      {status?.team && <FleetNotice />}
      {answer.data && answer.data.notices > 0 && (
        <Notice tone="plain" title={`${counted(answer.data.notices, "notice")} about servers`}>
          A withheld tool, a flagged message or a connection is no call, and is not counted below.{" "}
          <a href={callsLink({ kind: "notice", since })}>Show notices</a>
        </Notice>
      )}
      <Loaded answer={answer}>
        {(stats) =>
          stats.total_events === 0 ? (
            <NothingInRange />
          ) : (
            <>
              {stats.observed > 0 && (
                <Notice tone="plain" title="Rules were observed, not enforced">
                  They would have blocked or held{" "}
                  <a href={callsLink({ observed: "true", since })}>{counted(stats.observed, "call")}</a>.
                </Notice>
              )}
              <Figures stats={stats} since={since} />
              <Charts stats={stats} />
              <div class="columns">
                <TopTools stats={stats} since={since} />
                <Interventions stats={stats} since={since} />
              </div>
              <LatestCalls />
            </>
          )
        }
      </Loaded>
    </>
  );
}

function Figures({ stats, since }: Props) {
  const part = (name: string, number: number, filter: Record<string, string>) => ({
    name,
    value: count(number),
    note: `${share(number, stats.total_events)} of calls`,
    link: callsLink({ ...filter, since }),
  });
  const figures = [
    {
      ...part("Calls", stats.total_events, {}),
      note: `${counted(stats.unique_agents, "agent")}, ${counted(stats.unique_servers, "server")}`,
    },
    part("Stopped", stats.stopped, { stopped: "true" }),
    part("Held for review", stats.human_review, { decision: "HUMAN_REQUIRED" }),
    part("With findings", stats.with_findings, { finding: "any" }),
    part("Tool errors", stats.errors, { outcome: "error" }),
    {
      name: "Median latency",
      value: duration(stats.p50_ms),
      note: `p95: ${duration(stats.p95_ms)}`,
      link: withQuery("/servers", { range: since ?? "all" }),
    },
  ];
  return (
    <div class="card figures">
      {figures.map(({ name, value, note, link }) => (
        <a key={name} href={link}>
          <span class="soft">{name}</span> <strong>{value}</strong> <small class="soft">{note}</small>
        </a>
      ))}
    </div>
  );
}

function Charts({ stats }: Props) {
  const line = (name: string, colour: string, key: keyof Counts): Series => ({
    name,
    colour,
    values: stats.series.map((bar) => bar[key]),
  });
  const decisions = [
    line("Allowed", "allowed", "allowed"),
    { name: "Held", colour: "held", values: stats.series.map(heldOf) },
    line("Stopped", "blocked", "stopped"),
  ];
  const latency = [line("Median", "median", "p50_ms"), line("p95", "tail", "p95_ms")];
  const time = {
    start: Date.parse(stats.series_start),
    step: stats.series_step_seconds * 1000,
    onPick: (from: Date, until: Date) => {
      // The range begins inside its first bar.
      const since = stats.since && from < new Date(stats.since) ? stats.since : from.toISOString();
      navigate(callsLink({ since, until: until.toISOString() }));
    },
  };
  return (
    <div class="columns">
      <Card title="Calls by decision" aside={<Legend series={decisions} />}>
        <Chart
          {...time}
          kind="bars"
          summary={`Calls over time: ${stats.allowed} allowed, ${heldOf(stats)} held, ${stats.stopped} stopped`}
          series={decisions}
          format={count}
          formatAxis={compact}
        />
      </Card>
      <Card title="Server latency" aside={<Legend series={latency} />}>
        <Chart
          {...time}
          kind="lines"
          summary={`Latency over time: median ${duration(stats.p50_ms)}, 95th percentile ${duration(stats.p95_ms)}`}
          series={latency}
          format={duration}
          formatAxis={duration}
        />
      </Card>
    </div>
  );
}

function TopTools({ stats, since }: Props) {
  return (
    <Card title="Busiest tools" aside={<a href={withQuery("/servers", { range: since ?? "all" })}>All tools</a>}>
      <div class="ranking">
        {stats.top_tools.slice(0, listLength).map((tool, index) => (
          <a key={index} href={callsLink({ server: tool.tool_server, tool: tool.tool_name, since })}>
            <span class="clip">
              <ToolName server={tool.tool_server} tool={tool.tool_name} />
            </span>
            <DecisionBar counts={tool} largest={stats.top_tools[0]?.total_events ?? 1} />
            <span class="number">{count(tool.total_events)}</span>
          </a>
        ))}
      </div>
    </Card>
  );
}

function Interventions({ stats, since }: Props) {
  const rules = stats.top_rules.map(({ policy_rule, policy_decision, total_events }) => ({
    name: policy_rule,
    calls: total_events,
    link: callsLink({ rule: policy_rule, decision: policy_decision, since }),
    ...(policy_decision === "BLOCK" ? { verb: "Blocked", tone: "bad", Icon: Ban } : { verb: "Held", tone: "warn", Icon: Hand }),
  }));
  const found = { verb: "Found", tone: "soft", Icon: Flag };
  const guards = stats.guards
    .flatMap(({ guard, total_events, notices }) => [
      { ...found, name: guardName(guard), calls: total_events - notices, link: callsLink({ finding: guard, since }) },
      {
        ...found,
        name: `${guardName(guard)}, in notices`,
        calls: notices,
        link: callsLink({ finding: guard, since, kind: "notice" }),
      },
    ])
    .filter(({ calls }) => calls > 0);
  const rows = [...rules, ...guards].sort((one, other) => other.calls - one.calls).slice(0, listLength);
  return (
    <Card title="Rules and guards at work" aside={<a href="/policy">Policy</a>}>
      <div class="ranking">
        {rows.length === 0 && <p class="note">Nothing was blocked, held or flagged in this range.</p>}
        {rows.map(({ name, calls, link, verb, tone, Icon }) => (
          <a key={link} href={link}>
            <Icon class={tone} aria-hidden />
            <span class="clip name">
              <Text value={name} />
            </span>
            <span class="soft">{verb}</span>
            <span class="number">{count(calls)}</span>
          </a>
        ))}
      </div>
    </Card>
  );
}

function LatestCalls() {
  const { data } = useApi<CallPage>(withQuery("/events", { limit: listLength, payloads: "preview" }));
  return (
    <Card title="Latest calls" aside={<a href="/calls">All calls</a>}>
      <CallTable calls={data?.events ?? []} brief ofManyMachines />
    </Card>
  );
}
