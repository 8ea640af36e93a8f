import { ArrowDown, Check, X } from "lucide-preact";
import type { RefObject } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { send } from "../../api/client";
import { connection, refreshStatus } from "../../api/status";
import type { CallDetail } from "../../api/types";
import { useShortcuts } from "../../frame/shortcuts";
import { toast, toastAdvice, toastFailure } from "../../frame/Toasts";
import { Segments } from "../../parts/Layout";
import { useHasPassed } from "../../parts/Time";
import { Text } from "../../text/Text";

/** A second click or key press that was meant for the call before must not answer this one. */
const readingTime = 500;

const argumentsEnd = () => document.querySelector("#arguments > :last-child");

/** Whether some of the arguments lie under or below the bar, or are folded away. Padding must not hide their end from a reviewer. */
function useUnseenArguments(bar: RefObject<HTMLElement>): boolean {
  const [isUnseen, setUnseen] = useState(false);
  useEffect(() => {
    const look = () => {
      const end = argumentsEnd();
      const top = bar.current?.getBoundingClientRect().top ?? 0;
      setUnseen(end !== null && (end.matches(".more") || end.getBoundingClientRect().bottom > top + 1));
    };
    const resizing = new ResizeObserver(look);
    resizing.observe(document.body);
    addEventListener("scroll", look);
    return () => {
      resizing.disconnect();
      removeEventListener("scroll", look);
    };
  }, [bar]);
  return isUnseen;
}

export function AnswerBar({ call, onAnswered }: { call: CallDetail; onAnswered?: () => void }) {
  const [reason, setReason] = useState("");
  const [scope, setScope] = useState("once");
  const [ready, setReady] = useState(false);
  const bar = useRef<HTMLDivElement>(null);
  const goesOn = useUnseenArguments(bar);
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const timer = setTimeout(() => setReady(true), readingTime);
    return () => clearTimeout(timer);
  }, []);

  const hasHoldEnded = useHasPassed(call.held_until);
  const isTeam = Boolean(connection.value.status?.team);
  const isForTeamOnly = call.needs_team_reviewer && !isTeam;

  // Nobody can vouch for arguments that they cannot see.
  const canApprove =
    ready && !isForTeamOnly && call.input_state === "whole" && (call.signatures_valid || !call.signatures_checked);

  // A standing answer is an entry in the ledger of the call's own machine, so a team server cannot give one.
  const subjects = isTeam ? [] : call.covers;
  const scopes = {
    once: "This call",
    conversation: call.conversation ? "This conversation" : "This session",
    always: "Always",
  };

  async function answer(action: "approved" | "denied") {
    if (!(action === "approved" ? canApprove : ready)) return;
    setReady(false);
    try {
      const answered = await send<CallDetail>(
        "POST",
        `/review/${encodeURIComponent(call.event_id)}`,
        JSON.stringify({ action, reason, scope }),
      );
      const done = `${action === "approved" ? "Approved" : "Denied"} ${call.tool_name}`;
      if (answered.awaits_repeat) toastAdvice(`${done}. It has not run: the agent must send it again.`);
      else toast(done);
      onAnswered?.();
    } catch (failure) {
      toastFailure(failure);
      setReady(true);
    }
    await refreshStatus();
  }

  useShortcuts({
    a: (event) => !event.repeat && void answer("approved"),
    d: (event) => !event.repeat && void answer("denied"),
    r: () => field.current?.focus(),
  });

  return (
    <div ref={bar} class="card answer-bar" role="group" aria-label="Your answer">
      {goesOn && (
        <button class="badge warn" onClick={() => argumentsEnd()?.scrollIntoView({ block: "end" })}>
          <ArrowDown aria-hidden /> The arguments go on below
        </button>
      )}
      {hasHoldEnded && !isForTeamOnly && (
        <p class="reach warn">The agent has stopped waiting. If you approve, it must send the call again.</p>
      )}
      {isForTeamOnly && <p class="reach soft">Only one of the team's reviewers can approve this call. Here it can be denied.</p>}
      {subjects.length > 0 && (
        <div class="reach">
          <Segments label="How far the answer reaches" choices={scopes} value={scope} onChoose={setScope} />
          <span class="soft">
            {scope === "once" ? (
              "The next such call asks again."
            ) : (
              <>
                Also covers: <Text value={subjects.map((each) => each.subject).join("; ")} />
              </>
            )}
          </span>
        </div>
      )}
      <input
        ref={field}
        aria-label="Reason"
        aria-keyshortcuts="r"
        placeholder="Reason, recorded with your answer (optional)"
        maxLength={2000}
        value={reason}
        onInput={(event) => setReason(event.currentTarget.value)}
      />
      <button class="button deny" aria-keyshortcuts="d" disabled={!ready} onClick={() => void answer("denied")}>
        <X aria-hidden /> Deny <kbd aria-hidden>d</kbd>
      </button>
      {!isForTeamOnly && (
        <button class="button primary" aria-keyshortcuts="a" disabled={!canApprove} onClick={() => void answer("approved")}>
          <Check aria-hidden /> Approve <kbd aria-hidden>a</kbd>
        </button>
      )}
    </div>
  );
}
