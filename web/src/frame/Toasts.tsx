import { CircleAlert, CircleCheck } from "lucide-preact";
import { asApiError } from "../api/client";
import { Store, useStore } from "../store";
import { Text } from "../text/Text";

type Tone = "good" | "warn" | "bad";

const shown = new Store<{ text: string; tone: Tone } | undefined>(undefined);
let timer: number | undefined;

function show(text: string, tone: Tone): void {
  clearTimeout(timer);
  shown.set({ text, tone });
  timer = setTimeout(() => shown.set(undefined), tone === "good" ? 3500 : 10_000);
}

export const toast = (text: string, failed = false) => show(text, failed ? "bad" : "good");

/** For something that went well, and that leaves the user a thing to do. */
export const toastAdvice = (text: string) => show(text, "warn");

export const toastFailure = (failure: unknown) => toast(asApiError(failure).message, true);

export function Toasts() {
  const message = useStore(shown);
  return (
    <div role="status">
      {message && (
        <div class="toast">
          {message.tone === "good" ? <CircleCheck class="good" aria-hidden /> : <CircleAlert class={message.tone} aria-hidden />}
          <Text value={message.text} />
        </div>
      )}
    </div>
  );
}
