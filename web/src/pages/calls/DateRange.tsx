import { useQuery } from "../../frame/router";

const padded = (number: number, digits: number) => String(number).padStart(digits, "0");

/** The local midnight at which a day starts, or one of the days after it. */
function midnight(day: string, daysLater: number): string | null {
  if (!day) return null;
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return time.toISOString();
}

/** The reverse of `midnight`. Empty for an age such as 24h, and for a time within a day. */
export function dayOf(bound: string | undefined, daysLater = 0): string {
  if (!bound?.includes("T") || isNaN(Date.parse(bound))) return "";
  const time = new Date(bound);
  time.setDate(time.getDate() - daysLater);
  const day = `${padded(time.getFullYear(), 4)}-${padded(time.getMonth() + 1, 2)}-${padded(time.getDate(), 2)}`;
  return midnight(day, daysLater) === new Date(bound).toISOString() ? day : "";
}

/** Whole days in the reader's time zone. Both ends are included. */
export function DateRange() {
  const [{ since, until }, change] = useQuery();
  const from = dayOf(since);
  const to = dayOf(until, 1);

  // A date is reported again for each digit that is typed, so only the first one makes a step in the history.
  const choose = (name: string, bound: string | null, isSet: boolean) =>
    change({ [name]: bound, cursor: null }, { replace: isSet });
  return (
    <div class="date-range">
      <label>
        From{" "}
        <input
          type="date"
          max="9998-12-31"
          value={from}
          onInput={(event) => choose("since", midnight(event.currentTarget.value, 0), from !== "")}
        />
      </label>
      <label>
        To{" "}
        <input
          type="date"
          max="9998-12-31"
          value={to}
          onInput={(event) => choose("until", midnight(event.currentTarget.value, 1), to !== "")}
        />
      </label>
      {from && to && from > to && (
        <span class="bad" role="alert">
          From is after To. Swap the two.
        </span>
      )}
    </div>
  );
}
