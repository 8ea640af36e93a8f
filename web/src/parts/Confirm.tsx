import type { ComponentChildren } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { asApiError } from "../api/client";
import { refreshStatus } from "../api/status";
import { Text } from "../text/Text";

// Longer than the pause within a double click, whose second half could land on the dialog's button.
const guardTime = 600;

interface DialogProps {
  title: string;
  /** The label of the button that goes on. */
  action: string;
  /** A harmless action gets the primary colour in place of red. */
  harmless?: boolean;
  /** Gets the fields among the children. If it throws, the dialog stays open and shows why. */
  onConfirm: (fields: FormData) => unknown;
  onClose: () => void;
  children?: ComponentChildren;
}

/** Asks before an action. It opens with the focus on Cancel, so a repeated key cannot confirm it, and nor can a double click. */
export function ConfirmDialog({ title, action, harmless, onConfirm, onClose, children }: DialogProps) {
  const dialog = useRef<HTMLDialogElement>(null);
  const cancel = useRef<HTMLButtonElement>(null);
  const titleId = useId();
  const [isArmed, setArmed] = useState(false);
  const [state, setState] = useState({ busy: false, error: "" });
  useLayoutEffect(() => {
    dialog.current?.showModal();
    cancel.current?.focus();
  }, []);
  useEffect(() => {
    const timer = setTimeout(() => setArmed(true), guardTime);
    return () => clearTimeout(timer);
  }, []);

  async function confirm(form: HTMLFormElement) {
    setState({ busy: true, error: "" });
    try {
      await onConfirm(new FormData(form));
      dialog.current?.close();
      await refreshStatus();
    } catch (failure) {
      setState({ busy: false, error: asApiError(failure).message });
    }
  }

  function submit(event: SubmitEvent & { currentTarget: HTMLFormElement }) {
    event.preventDefault();
    event.stopPropagation();
    if (isArmed && !state.busy) void confirm(event.currentTarget);
  }

  function ignoreSecondClick(event: MouseEvent) {
    if (event.detail > 1) event.preventDefault();
  }

  // The second half of the double click that opened it would take the focus from Cancel.
  function keepFocus(event: MouseEvent) {
    if (!isArmed) ignoreSecondClick(event);
  }

  function close(event: MouseEvent) {
    if (event.detail <= 1) dialog.current?.close();
  }

  return (
    <dialog ref={dialog} class="confirm" aria-labelledby={titleId} onClose={onClose} onMouseDown={keepFocus}>
      <form class="form" onSubmit={submit} aria-busy={state.busy}>
        <h2 id={titleId}>
          <Text value={title} />
        </h2>
        {children}
        {state.error && (
          <p class="bad" role="alert">
            <Text value={state.error} />
          </p>
        )}
        <div class="actions">
          <button ref={cancel} class="button" type="button" onClick={close}>
            Cancel
          </button>
          <button class={`button ${harmless ? "primary" : "deny"}`} disabled={!isArmed} onClick={ignoreSecondClick}>
            {action}
          </button>
        </div>
      </form>
    </dialog>
  );
}

interface ButtonProps extends Omit<DialogProps, "onClose" | "action"> {
  label: string;
  /** The label of the dialog's button, where that differs. */
  action?: string;
}

/** A small button whose action needs a confirmation. Its children are the dialog's text and fields. */
export function ConfirmButton({ label, action = label, ...dialog }: ButtonProps) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button class="button small" type="button" aria-haspopup="dialog" onClick={() => setOpen(true)}>
        {label}
      </button>
      {isOpen && <ConfirmDialog {...dialog} action={action} onClose={() => setOpen(false)} />}
    </>
  );
}

/** A text field of a dialog, without the spaces around it. */
export function textOf(fields: FormData, name: string): string {
  const value = fields.get(name);
  return typeof value === "string" ? value.trim() : "";
}
