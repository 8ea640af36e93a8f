import { CircleAlert, Info, type LucideIcon, Plug, TriangleAlert } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { connection } from "../api/status";
import type { Answer } from "../api/useApi";
import { Text } from "../text/Text";
import { Command } from "./Copy";

export function Empty({ icon: Icon, title, children }: { icon: LucideIcon; title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <span class="emblem">
        <Icon aria-hidden />
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function NoCallsYet() {
  const team = connection.value.status?.team;
  if (team) {
    return (
      <Empty icon={Plug} title="No calls yet">
        <p>
          Run this on each workstation, and give it an enrolment token, which an admin makes on the Machines page. Its calls
          appear here as they happen.
        </p>
        <Command text={`estoppl connect ${team.address} --wrap`} />
      </Empty>
    );
  }

  return (
    <Empty icon={Plug} title="No calls yet">
      <p>Put Estoppl in front of the servers of your MCP clients, then restart them. Calls appear here as they happen.</p>
      <Command text="estoppl wrap" />
      <p>
        Already did? <code>estoppl doctor</code> finds what is in the way.
      </p>
    </Empty>
  );
}

const icons = { bad: CircleAlert, warn: TriangleAlert, plain: Info };

export function Notice({ tone, title, children }: { tone: keyof typeof icons; title: string; children?: ComponentChildren }) {
  const Icon = icons[tone];
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      <Icon aria-hidden />
      <div>
        <strong>{title}</strong>
        {children && <div>{children}</div>}
      </div>
    </div>
  );
}

/** Shows an answer once it is there, and until then a placeholder or the error. */
export function Loaded<T>({ answer, children }: { answer: Answer<T>; children: (data: T) => ComponentChildren }) {
  if (answer.error) {
    // The frame already shows a problem of the whole ledger.
    return answer.error.message === connection.value.status?.problem ? null : (
      <Notice tone="bad" title="This cannot be shown">
        <Text value={answer.error.message} />
      </Notice>
    );
  }

  return answer.data === undefined ? (
    <div class="loading" aria-busy="true" />
  ) : (
    <div class="stack" aria-busy={answer.stale}>
      {children(answer.data)}
    </div>
  );
}

export function PolicyWarnings({ warnings }: { warnings: string[] }) {
  return warnings.map((warning) => (
    <Notice key={warning} tone="warn" title="This may not do what you meant">
      <Text value={warning} />
    </Notice>
  ));
}
