import { ArrowDown, Check, X } from "lucide-preact";
import type { RefObject } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { asApiError, send } from "../../api/client";
import { type Fix, postEdit } from "../../api/editing";
import { connection, refreshStatus } from "../../api/status";
import type { CallDetail } from "../../api/types";
import { useShortcuts } from "../../frame/shortcuts";
import { toast, toastAdvice, toastFailure } from "../../frame/Toasts";
import { Notice } from "../../parts/Messages";
import { useHasPassed } from "../../parts/Time";
import { useMayReview } from "../team/Parts";
import { type Action, type Choice, fixPath, Reach } from "./Reach";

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

/** Gives the cause if the change could not be made. The answer itself stands either way. */
async function tryToApply(change: Fix, path: string): Promise<string | undefined> {
  try {
    await postEdit(path, { version: change.version });
    return undefined;
  } catch (failure) {
    return asApiError(failure).message;
  }
}

interface Props {
  call: CallDetail;
  onAnswered?: () => void;
}

export function AnswerBar(props: Props) {
  if (useMayReview()) return <Answer {...props} />;
  return (
    <Notice tone="plain" title="This call waits for a reviewer">
      You can read it, but not answer it. An admin can make you a reviewer.
    </Notice>
  );
}

function Answer({ call, onAnswered }: Props) {
  const [reason, setReason] = useState("");
  const [choice, setChoice] = useState<Choice>({ scope: "once" });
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
  const isKnown = call.input_state === "whole" && (call.signatures_valid || !call.signatures_checked);
  const works = (action: Action) => ready && (!choice.changes || Boolean(choice.changes[action]));
  const canApprove = works("approved") && isKnown && !isForTeamOnly;

  async function answer(action: Action) {
    if (!(action === "approved" ? canApprove : works(action))) return;
    setReady(false);
    try {
      const change = choice.changes?.[action];
      const body = JSON.stringify({ action, reason, scope: change ? "once" : choice.scope });
      const answered = await send<CallDetail>("POST", `/review/${encodeURIComponent(call.event_id)}`, body);
      const done = `${action === "approved" ? "Approved" : "Denied"} ${call.tool_name}`;
      const failure = change && (await tryToApply(change, fixPath(call, action)));
      const advice = [
        answered.awaits_repeat && "It has not run: the agent must send it again.",
        failure && `The config is unchanged. ${failure}`,
      ].filter(Boolean);
      if (advice.length > 0) toastAdvice(`${done}. ${advice.join(" ")}`);
      else toast(change ? `${done}, and changed the config` : done);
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
        <p class="reach warn">
          The agent has stopped waiting. If you approve, it must send the call again.
          {call.entrance === "hook" && " If its client is asking you too, answer there."}
        </p>
      )}
      {isForTeamOnly && <p class="reach soft">Only one of the team's reviewers can approve this call. Here it can be denied.</p>}
      {/* A standing answer or a change belongs to the call's own machine, so a team server cannot give one. */}
      {!isTeam && !call.needs_team_reviewer && <Reach call={call} choice={choice} onChoose={setChoice} />}
      <input
        ref={field}
        aria-label="Reason"
        aria-keyshortcuts="r"
        placeholder="Reason, recorded with your answer (optional)"
        maxLength={2000}
        value={reason}
        onInput={(event) => setReason(event.currentTarget.value)}
      />
      <button class="button deny" aria-keyshortcuts="d" disabled={!works("denied")} onClick={() => void answer("denied")}>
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
