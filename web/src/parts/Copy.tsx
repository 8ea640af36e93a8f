import { Copy, Download } from "lucide-preact";
import { useState } from "preact/hooks";
import { download } from "../api/client";
import { toast, toastFailure } from "../frame/Toasts";

export function CopyButton({ text, what }: { text: string; what: string }) {
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      toast(`Copied the ${what}`);
    } catch {
      toast("The browser does not allow copying here. Select the text instead.", true);
    }
  };
  return (
    <button class="icon-button" aria-label={`Copy the ${what}`} title={`Copy the ${what}`} onClick={() => void copy()}>
      <Copy aria-hidden />
    </button>
  );
}

export function Command({ text }: { text: string }) {
  return (
    <div class="command">
      <code>{text}</code>
      <CopyButton text={text} what="command" />
    </div>
  );
}

interface DownloadProps {
  path: string;
  name: string;
  disabled?: boolean;
  /** Shows a failure in place of a toast. */
  onFailure?: (failure: unknown) => void;
  children: string;
}

export function DownloadButton({ path, name, disabled = false, onFailure = toastFailure, children }: DownloadProps) {
  const [busy, setBusy] = useState(false);
  const save = async () => {
    setBusy(true);
    await download(path, name).catch(onFailure);
    setBusy(false);
  };
  return (
    <button class="button" disabled={busy || disabled} onClick={() => void save()}>
      <Download aria-hidden /> {children}
    </button>
  );
}
