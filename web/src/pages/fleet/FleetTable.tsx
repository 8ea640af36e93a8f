import type { ComponentProps } from "preact";
import { Table } from "../team/Parts";
import "./fleet.css";

/** A table whose rows become blocks on a phone, where a cell's data-label stands in for its column's head. */
export function FleetTable(props: ComponentProps<typeof Table>) {
  return (
    <div class="fleet-table">
      <Table {...props} />
    </div>
  );
}
