import { useQuery } from "../../frame/router";

/** A search field for the page's parameter q. */
export function FindBox({ label, hint }: { label: string; hint: string }) {
  const [{ q }, change] = useQuery();
  return (
    <input
      type="search"
      class="find"
      aria-label={label}
      placeholder={hint}
      spellcheck={false}
      value={q ?? ""}
      onInput={(event) => change({ q: event.currentTarget.value, cursor: undefined }, { replace: true })}
    />
  );
}
