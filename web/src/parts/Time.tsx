import { useEffect, useState } from "preact/hooks";
import { fullTime, span } from "../text/format";

function useNow(): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return now;
}

/** Whether a time has come, which it notices by itself. No time never comes. */
export function useHasPassed(time: string | null): boolean {
  const now = useNow();
  return time !== null && now >= Date.parse(time);
}

export function Ago({ time }: { time: string }) {
  const age = useNow() - Date.parse(time);
  return (
    <time dateTime={time} title={fullTime(time)}>
      {age < 5000 ? "just now" : `${span(age)} ago`}
    </time>
  );
}

export function Remaining({ until }: { until: string }) {
  const left = Date.parse(until) - useNow();
  return (
    <time dateTime={until} title={fullTime(until)} class={left < 60_000 ? "bad" : undefined}>
      {span(left)}
    </time>
  );
}
