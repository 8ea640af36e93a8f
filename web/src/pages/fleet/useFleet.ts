import { useRef } from "preact/hooks";
import type { FleetSummary } from "../../api/schema";
import { useApi } from "../../api/useApi";

// Counting reads every machine, which for a larger fleet is too much to repeat each second.
const maxLiveMachines = 2000;

/** How many machines there are, and how many need attention. */
export function useFleet(): FleetSummary | undefined {
  const isLive = useRef(true);
  const { data } = useApi<FleetSummary>("/fleet", isLive.current);
  isLive.current = (data?.machines ?? 0) <= maxLiveMachines;
  return data;
}
