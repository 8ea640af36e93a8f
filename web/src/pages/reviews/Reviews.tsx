import { Inbox } from "lucide-preact";
import { withQuery } from "../../api/client";
import { connection } from "../../api/status";
import type { ReviewPage } from "../../api/types";
import { useApi } from "../../api/useApi";
import { navigate, useQuery } from "../../frame/router";
import { CallTable } from "../../parts/CallTable";
import { Heading, Segments } from "../../parts/Layout";
import { Empty, Loaded } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { MachineFilter } from "../fleet/MachineFilter";
import { Queue } from "./Queue";
import { StandingAnswers } from "./StandingAnswers";

const statuses = { pending: "Waiting", approved: "Approved", denied: "Denied", expired: "Expired", answered: "All past" };

export function Reviews() {
  const [{ status = "pending", machine }] = useQuery();
  const choose = (chosen: string) => navigate(withQuery("/reviews", { status: chosen === "pending" ? null : chosen, machine }));
  const choices = connection.value.status?.team ? statuses : { ...statuses, standing: "Standing" };
  return (
    <>
      <Heading
        title="Reviews"
        aside={
          <>
            <MachineFilter />
            <Segments label="Status" choices={choices} value={status} onChoose={choose} />
          </>
        }
      />
      {status === "pending" && <Queue key={machine} machine={machine} />}
      {status === "standing" && <StandingAnswers />}
      {status !== "pending" && status !== "standing" && <Past status={status} />}
    </>
  );
}

function Past({ status }: { status: string }) {
  const [{ cursor, machine }] = useQuery();
  return (
    <Loaded answer={useApi<ReviewPage>(withQuery("/reviews", { status, cursor, machine, payloads: "preview" }))}>
      {({ reviews, next_cursor }) => (
        <div class="card">
          {reviews.length > 0 ? (
            <CallTable calls={reviews} answers />
          ) : (
            <Empty icon={Inbox} title="No such reviews yet">
              <p>Each answer is listed here, with who gave it and why.</p>
            </Empty>
          )}
          <Pager next={next_cursor} />
        </div>
      )}
    </Loaded>
  );
}
