import { ChartColumn, Hand, List, MessagesSquare, Pin, ScanSearch, ScrollText, Server, ShieldCheck } from "lucide-preact";
import type { Page } from "../frame/Page";
import { CallPage } from "./call/CallPage";
import { Calls } from "./calls/Calls";
import { ConversationPage } from "./conversations/ConversationPage";
import { Conversations } from "./conversations/Conversations";
import { Overview } from "./Overview";
import { PinsPage } from "./PinsPage";
import { PolicyPage } from "./policy/PolicyPage";
import { Reviews } from "./reviews/Reviews";
import { Scanner } from "./scans/Scanner";
import { ScanPage } from "./scans/ScanPage";
import { ServersPage } from "./ServersPage";
import { onOneMachine, teamPages, withScope } from "./team";
import { VerificationPage } from "./VerificationPage";

/** Every page, in the order of the navigation. */
export const pages: Page[] = [
  { path: "/", title: "Overview", icon: ChartColumn, key: "o", View: Overview },
  { path: "/calls", title: "Calls", icon: List, key: "c", View: Calls, Item: CallPage },
  { path: "/conversations", title: "Conversations", icon: MessagesSquare, key: "t", View: Conversations, Item: ConversationPage },
  {
    path: "/reviews",
    title: "Reviews",
    icon: Hand,
    key: "r",
    View: Reviews,
    mark: ({ pending_reviews }) => pending_reviews > 0 && <span class="count">{pending_reviews}</span>,
  },
  { path: "/servers", title: "Servers", icon: Server, key: "s", View: ServersPage },
  {
    path: "/pins",
    title: "Pins",
    icon: Pin,
    key: "i",
    View: PinsPage,
    isShown: onOneMachine,
    mark: ({ pending_pins }) => (pending_pins ?? 0) > 0 && <span class="count">{pending_pins}</span>,
  },
  { path: "/policy", title: "Policy", icon: ScrollText, key: "p", View: PolicyPage, isShown: onOneMachine },
  { path: "/scanner", title: "Scanner", icon: ScanSearch, key: "a", View: Scanner, Item: ScanPage, isShown: withScope("read") },
  ...teamPages,
  {
    path: "/verification",
    title: "Verification",
    icon: ShieldCheck,
    key: "v",
    View: VerificationPage,
    mark: ({ verification }) => verification === "failed" && <span class="count failed">Failed</span>,
  },
];
