import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { asApiError } from "../../api/client";
import { connection, refreshStatus } from "../../api/status";
import { CopyButton } from "../../parts/Copy";
import { Notice } from "../../parts/Messages";
import { useStore } from "../../store";
import { Text } from "../../text/Text";

export const useIsAdmin = () => useStore(connection).status?.team?.scopes.includes("admin") ?? false;

/** On a machine's own dashboard, its user answers every review. */
export const useMayReview = () => useStore(connection).status?.team?.scopes.includes("review") ?? true;

/** A change on the server: whether it is under way, and why it was refused. */
export function useChange() {
  const [state, setState] = useState({ busy: false, error: "" });
  async function run(change: () => Promise<unknown>): Promise<void> {
    setState({ busy: true, error: "" });
    try {
      await change();
      await refreshStatus();
      setState({ busy: false, error: "" });
    } catch (failure) {
      setState({ busy: false, error: asApiError(failure).message });
    }
  }
  return { ...state, run };
}

export type Fields = (name: string) => string;

interface FormProps {
  /** Gets the fields by name, and the value of the pressed button as "action". */
  onSend: (field: Fields, form: HTMLFormElement) => Promise<unknown>;
  children: ComponentChildren;
}

/** The fields keep their own values, so that a live update of the page never overwrites typing. */
export function Form({ onSend, children }: FormProps) {
  const { busy, error, run } = useChange();
  function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    const form = event.currentTarget;
    const data = new FormData(form, event.submitter);
    const field = (name: string) =>
      data
        .getAll(name)
        .filter((value) => typeof value === "string")
        .join("\n")
        .trim();
    if (!busy) void run(() => onSend(field, form));
  }
  return (
    <form class="form" onSubmit={submit} aria-busy={busy}>
      {children}
      {error && (
        <p class="bad" role="alert">
          <Text value={error} />
        </p>
      )}
    </form>
  );
}

export function Field({ label, hint, children }: { label: string; hint?: string; children: ComponentChildren }) {
  return (
    <label class="field">
      <span class="name">{label}</span>
      {children}
      {hint && <small class="soft">{hint}</small>}
    </label>
  );
}

export const listOf = (text: string) =>
  text
    .split(/[\n,]/)
    .map((item) => item.trim())
    .filter(Boolean);

/** It scrolls into view and takes the focus, since it cannot be looked up later. */
export function Secret({ title, value }: { title: string; value: string }) {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    box.current?.focus({ preventScroll: true });
    box.current?.scrollIntoView({ block: "center" });
  }, [value]);
  return (
    <div ref={box} class="secret" role="group" aria-label={title} tabIndex={-1}>
      <Notice tone="warn" title={title}>
        It is shown only this once.
        <div class="command">
          <code>{value}</code>
          <CopyButton text={value} what="secret" />
        </div>
      </Notice>
    </div>
  );
}

/** On a phone each row becomes a list, whose labels the style sheet takes from the heads. Wider, it may scroll sideways. */
export function Table({ label, heads, children }: { label: string; heads: string[]; children: ComponentChildren }) {
  const labels = Object.fromEntries(heads.map((head, index) => [`--head-${index + 1}`, JSON.stringify(head)]));
  return (
    <div class="wide labelled" role="group" aria-label={label} tabIndex={0} style={labels}>
      <table>
        <thead>
          <tr>
            {heads.map((head) => (
              <th key={head}>{head || <span class="unseen">Actions</span>}</th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}
