// Generated from the team server's /openapi.json. Do not edit: change the server's records, and run
// DashboardTypesTests with ESTOPPL_UPDATE_TYPES=1.

export interface AdminAction {
  at: string;
  actor: string;
  action: string;
  detail: string;
}

export interface AdminLogPage {
  actions: AdminAction[];
  next_cursor: string | null;
}

export interface AgentStats {
  agent_id: string;
  p99_ms: number | null;
  last_event: string | null;
  total_events: number;
  allowed: number;
  blocked: number;
  withheld: number;
  stopped: number;
  human_review: number;
  errors: number;
  with_findings: number;
  p50_ms: number | null;
  p95_ms: number | null;
}

export interface AgentStatsList {
  agents: AgentStats[];
}

export interface AlertPage {
  alerts: AlertReply[];
  next_cursor: string | null;
}

export interface AlertReply {
  id: number;
  at: string;
  kind: string;
  text: string;
  has_evidence: boolean;
  machine_id: number | null;
  machine_name: string | null;
}

export interface AllowedServersReply {
  unlisted: string;
  allowed: number;
  total: number;
  servers: ObjectedServer[];
}

export interface Banner {
  kind: string;
  title: string;
  text: string;
  tone: string;
  link: string | null;
  link_text: string | null;
}

export interface BlockedToolReply {
  tool: string;
  policy_version: number;
}

export interface CallAction {
  kind: string;
  target: string;
  detail?: string | null;
  host: string | null;
}

export interface CallCauseView {
  call_id: string;
  tool_server: string;
  tool_name: string;
}

export interface CallDetailReply {
  event_id: string;
  timestamp: string | null;
  agent_id: string;
  tool_server: string;
  tool_name: string;
  method: string;
  kind: string;
  policy_decision: string;
  policy_rule: string;
  outcome: string;
  enforcement: string | null;
  outcome_reason: string | null;
  latency_ms: number;
  latency_us: number | null;
  signatures_valid: boolean;
  signatures_checked: boolean;
  awaits_review: boolean;
  summary: CallSummary | null;
  covers: QuestionSubject[];
  needs_team_reviewer: boolean;
  rule_line: RuleLine | null;
  finding_details: FindingDetail[];
  input_text: string | null;
  input_state: string;
  input_bytes: number;
  output_text: string | null;
  output_state: string;
  output_bytes: number;
  findings: unknown[];
  rule_source: RuleSource | null;
  causes: CallCauseView[];
  question: CallQuestionView | null;
  standing_answers: string[];
  review: CallReviewView | null;
  result_review: ResultReviewView | null;
  history: CallHistoryView[];
  sandbox: SandboxEventView[];
  observed_decision: string | null;
  reason: string | null;
  expires_at: string | null;
  held_until: string | null;
  awaits_repeat: boolean;
  continues: string | null;
  agent_version: string | null;
  authorized_by: string | null;
  session_id: string | null;
  entrance: string | null;
  client: string | null;
  conversation: string | null;
  subagent: string | null;
  project: string | null;
  machine_id: number | null;
  machine_name: string | null;
  person: string | null;
  policy_hash: string | null;
  prev_hash: string | null;
  proxy_key_id: string | null;
  input_hash: string | null;
  output_hash: string | null;
  position: number;
  sequence_number: number | null;
  event_hash: string;
  signature: string;
}

export interface CallHistoryView {
  kind: string | null;
  event_id: string | null;
  timestamp: string | null;
  status: string | null;
}

export type CallList = CallListCallsInFull | CallListCallPreviews;

export interface CallListCallPreviews {
  events: ListedCall[];
  next_cursor: string | null;
  searched_to: string | null;
}

export interface CallListCallsInFull {
  events: CallWithPayloadsView[];
  next_cursor: string | null;
  searched_to: string | null;
}

export interface CallQuestionView {
  text: string;
  subjects: QuestionSubject[];
  passage: string | null;
  source_call_id: string | null;
}

export interface CallReviewView {
  status: string | null;
  reviewer: string | null;
  reason: string | null;
  channel: string | null;
  timestamp: string | null;
}

export interface CallSummary {
  headline: string;
  facts: SummaryFact[];
  programs: SummaryProgram[];
  edits: FileEdit[];
  actions: CallAction[];
  left_out: LeftOutArgument[];
  cautions: string[];
  suspect_values: string[];
}

export interface CallWithPayloadsView {
  event_id: string;
  timestamp: string | null;
  agent_id: string;
  tool_server: string;
  tool_name: string;
  method: string;
  kind: string;
  policy_decision: string;
  policy_rule: string;
  outcome: string;
  enforcement: string | null;
  outcome_reason: string | null;
  latency_ms: number;
  latency_us: number | null;
  input_data: PayloadValue;
  input_state: string;
  input_bytes: number;
  output_data: PayloadValue;
  output_state: string;
  output_bytes: number;
  findings: unknown[];
  rule_source: RuleSource | null;
  causes: CallCauseView[];
  question: CallQuestionView | null;
  standing_answers: string[];
  review: CallReviewView | null;
  result_review: ResultReviewView | null;
  history: CallHistoryView[];
  sandbox: SandboxEventView[];
  observed_decision: string | null;
  reason: string | null;
  expires_at: string | null;
  held_until: string | null;
  awaits_repeat: boolean;
  continues: string | null;
  agent_version: string | null;
  authorized_by: string | null;
  session_id: string | null;
  entrance: string | null;
  client: string | null;
  conversation: string | null;
  subagent: string | null;
  project: string | null;
  machine_id: number | null;
  machine_name: string | null;
  person: string | null;
  policy_hash: string | null;
  prev_hash: string | null;
  proxy_key_id: string | null;
  input_hash: string | null;
  output_hash: string | null;
  position: number;
  sequence_number: number | null;
  event_hash: string;
  signature: string;
}

export interface ChangedLine {
  mark: string;
  line: number;
  text: string;
}

export interface ChannelsReply {
  email: string[];
  email_available: boolean;
  slack_webhook_url: string | null;
  webhook_url: string | null;
  webhook_secret: string | null;
  deliveries: DeliveryReply[];
}

export interface ConversationPage {
  conversations: ConversationView[];
  next_cursor: string | null;
}

export interface ConversationReply {
  conversation: ConversationView;
  story: ConversationStory;
  is_whole: boolean;
}

export interface ConversationStory {
  calls: number;
  servers: string[];
  read: StoryListOfStoryItem;
  changed: StoryListOfStoryItem;
  commands: StoryListOfStoryItem;
  hosts: StoryListOfStoryItem;
  sent: StoryListOfStoryItem;
  other_actions: StoryListOfStoryItem;
  stopped: StoryListOfStoryStop;
  flagged: StoryListOfStoryStep;
  subagents: StoryListOfStorySubagent;
  gaps: string[];
}

export interface ConversationView {
  id: string;
  grouped_by: string;
  client: string | null;
  client_title: string | null;
  project: string | null;
  agent_id: string;
  tool_server: string;
  machine_id: number | null;
  machine_name: string | null;
  person: string | null;
  started_at: string;
  last_call_at: string;
  last_call_id: string;
  calls: number;
  blocked: number;
  held: number;
}

export interface CountsReply {
  total_events: number;
  allowed: number;
  blocked: number;
  withheld: number;
  stopped: number;
  human_review: number;
  errors: number;
  with_findings: number;
  p50_ms: number | null;
  p95_ms: number | null;
}

export interface DashboardStatusReply {
  name: string;
  user: string;
  revision: string;
  pending_reviews: number;
  pending_pins?: number | null;
  indexed: number;
  verification: string;
  problem: string | null;
  banners: Banner[];
  team?: TeamStatus | null;
}

export interface DeliveryReply {
  at: string;
  type: string;
  recipient: string;
  state: DeliveryState;
  attempts: number;
  last_error: string | null;
}

export type DeliveryState = "queued" | "sent" | "failed" | "dropped";

export interface EditLine {
  mark: string;
  text: string;
  cut: number;
}

export interface ErasurePage {
  erasures: ErasureReply[];
  next_cursor: string | null;
}

export interface ErasureReply {
  id: number;
  at: string;
  calls: number;
  payloads: number;
  machines: number;
  calls_before: string | null;
  payloads_before: string | null;
  statement: string;
  signature: string;
  signature_holds: boolean;
}

export interface FaultReply {
  position: number | null;
  event_id: string | null;
  problem: string;
}

export interface FileEdit {
  path: string;
  note: string;
  lines: EditLine[];
  cut_lines: number;
}

export interface FilterValues {
  agents: string[];
  servers: string[];
  tools: string[];
  outcomes: string[];
  guards: string[];
  clients: string[];
  projects: string[];
}

export interface FindingDetail {
  rule_source: RuleSource | null;
  flagged: FlaggedText | null;
}

export interface FindingIdReply {
  finding_id: string;
}

export interface FindingNote {
  finding_id: string;
  acknowledged_by: string | null;
  reason: string | null;
  assignee: string | null;
  updated_at: string;
}

export interface FlaggedText {
  before: string;
  text: string;
  after: string;
}

export interface FleetServerPage {
  server: FleetServerReply;
  next_cursor: string | null;
}

export interface FleetServerReply {
  id: string;
  kind: string;
  ecosystem: string | null;
  package: string | null;
  version: string | null;
  url: string | null;
  command: string | null;
  other_packages: string[];
  guarded: boolean;
  banned: boolean;
  machine_count: number;
  unguarded_count: number;
  machines: ServerUseReply[];
}

export interface FleetSummary {
  machines: number;
  urgent: number;
  unguarded: number;
  outdated: number;
  without_inventory: number;
  silent: number;
  retired: number;
  silent_after_hours: number;
  version: string;
}

export interface GuardCount {
  guard: string;
  total_events: number;
  notices: number;
}

export interface Inventory {
  version: string;
  system: string;
  person: string | null;
  protection_level: string;
  mode: string;
  clients: InventoryClient[];
  servers: InventoryServer[];
  servers_left_out: number;
}

export interface InventoryClient {
  id: string;
  title: string;
  hooks: InventoryHooks[];
  has_unreadable_file: boolean;
}

export interface InventoryFinding {
  rule: string;
  severity: string;
  title: string;
  tool: string | null;
}

export interface InventoryHooks {
  project: string | null;
  state: string;
}

export interface InventoryPage {
  servers: FleetServerReply[];
  next_cursor: string | null;
}

export interface InventoryServer {
  name: string;
  client: string;
  project: string | null;
  source: InventorySource;
  guard: string;
  is_disabled: boolean;
  can_be_wrapped: boolean;
  sandbox: string;
  is_code_pinned: boolean;
  pinned_tools: number;
  tools: InventoryTool[];
  findings: InventoryFinding[];
}

export interface InventorySource {
  kind: string;
  ecosystem: string | null;
  package: string | null;
  version: string | null;
  url: string | null;
  command: string | null;
  other_packages: string[];
}

export interface InventoryTool {
  name: string;
  status: string;
  hash: string;
}

export type JsonElement = unknown;

export type JsonObject = Record<string, unknown>;

export interface KeyList {
  api_keys: KeyReply[];
  max_active: number;
  scopes: ScopeReply[];
}

export interface KeyReply {
  id: string;
  name: string;
  prefix: string;
  scopes: string[];
  allowed_cidrs: string[];
  rate_limit_per_minute: number;
  status: KeyStatus;
  expires_soon: boolean;
  created_by: string;
  created_at: string;
  expires_at: string;
  revoked_at: string | null;
  last_used_at: string | null;
  last_address: string | null;
}

export type KeyStatus = "active" | "expired" | "revoked";

export interface KillSwitchMatch {
  tool: string;
  agent: string;
  machine: string | null;
  tools: MatchedNames;
  agents: MatchedNames;
  machines: MatchedNames;
  warning: string | null;
}

export interface KillSwitchMatchesReply {
  switches: KillSwitchMatch[];
}

export interface KillSwitchReply {
  tool: string;
  agent: string;
  reason: string | null;
  by: string;
  at: string;
  machine: string | null;
}

export interface LeftOutArgument {
  argument: string;
  value: string | null;
}

export interface ListedCall {
  event_id: string;
  timestamp: string | null;
  agent_id: string;
  tool_server: string;
  tool_name: string;
  method: string;
  kind: string;
  policy_decision: string;
  policy_rule: string;
  outcome: string;
  enforcement: string | null;
  outcome_reason: string | null;
  latency_ms: number;
  latency_us: number | null;
  findings: unknown[];
  rule_source: RuleSource | null;
  causes: CallCauseView[];
  question: CallQuestionView | null;
  standing_answers: string[];
  review: CallReviewView | null;
  result_review: ResultReviewView | null;
  history: CallHistoryView[];
  sandbox: SandboxEventView[];
  observed_decision: string | null;
  reason: string | null;
  expires_at: string | null;
  held_until: string | null;
  awaits_repeat: boolean;
  continues: string | null;
  agent_version: string | null;
  authorized_by: string | null;
  session_id: string | null;
  entrance: string | null;
  client: string | null;
  conversation: string | null;
  subagent: string | null;
  project: string | null;
  machine_id: number | null;
  machine_name: string | null;
  person: string | null;
  policy_hash: string | null;
  prev_hash: string | null;
  proxy_key_id: string | null;
  input_hash: string | null;
  output_hash: string | null;
  position: number;
  sequence_number: number | null;
  event_hash: string;
  signature: string;
  input_preview: string | null;
}

export interface MachineDetail {
  machine: MachineReply;
  policy_version: number;
  key: MachineKey | null;
  inventory: Inventory | null;
}

export interface MachineKey {
  id: string;
  name: string;
  prefix: string;
  is_bound: boolean;
  is_own: boolean;
  expires_at: string;
  revoked_at: string | null;
}

export interface MachineKeyReply {
  checked: number;
}

export interface MachinePage {
  policy_version: number;
  machines: MachineReply[];
  next_cursor: string | null;
}

export interface MachineReply {
  id: number;
  name: string;
  display_name: string;
  person: string | null;
  origin: string;
  agent_id: string | null;
  proxy_version: string | null;
  state: MachineState;
  entries: number;
  backlog: number;
  witnessed_entries: number;
  checkpoint: string | null;
  policy_version: number | null;
  enrolled_at: string;
  seen_at: string;
  synced_at: string | null;
  signatures: SignatureCheck;
  problem: string | null;
  forked_at: string | null;
  retired_at: string | null;
  inventory_at: string | null;
  unguarded_servers: number;
  stopped_hooks: number;
  silent: boolean;
  lacks_inventory: boolean;
  outdated: boolean;
  hosted: boolean;
}

export type MachineState = "in_sync" | "behind" | "idle" | "refused" | "key_revoked" | "key_expired" | "retired";

export interface MatchedNames {
  count: number;
  names: string[];
}

export interface MemberList {
  members: MemberReply[];
  sign_in_available: boolean;
}

export interface MemberReply {
  email: string;
  role: string;
  added_at: string;
}

export interface NewKeyReply {
  api_key: string;
  id: string;
  name: string;
  prefix: string;
  scopes: string[];
  allowed_cidrs: string[];
  rate_limit_per_minute: number;
  status: KeyStatus;
  expires_soon: boolean;
  created_by: string;
  created_at: string;
  expires_at: string;
  revoked_at: string | null;
  last_used_at: string | null;
  last_address: string | null;
}

export interface ObjectedServer {
  server: string;
  has_version: boolean;
  status: string;
  is_refused: boolean;
  reason: string;
  machine_count: number;
  machines: ServerMachine[];
}

export type PayloadValue = unknown;

export interface QuestionSubject {
  rule: string;
  subject: string;
}

export interface ResultReviewView {
  event_id: string;
  outcome: string;
  policy_rule: string;
  review: CallReviewView | null;
}

export interface RetentionPreview {
  calls: number;
  calls_losing_payloads: number;
  is_capped: boolean;
  calls_before: string | null;
  payloads_before: string | null;
  needs_confirmation: boolean;
}

export interface RetentionReply {
  payload_days: number | null;
  call_days: number | null;
  checked_at: string | null;
  calls_erased_before: string | null;
  preview: RetentionPreview | null;
}

export type ReviewedCallList = ReviewedCallListReviewsInFull | ReviewedCallListReviewPreviews;

export interface ReviewedCallListReviewPreviews {
  reviews: ListedCall[];
  next_cursor: string | null;
  searched_to: string | null;
}

export interface ReviewedCallListReviewsInFull {
  reviews: CallWithPayloadsView[];
  next_cursor: string | null;
  searched_to: string | null;
}

export interface RuleLine {
  text: string;
  line_now: number | null;
}

export interface RuleSource {
  file: string;
  line: number;
  key: string;
  pattern: string | null;
  is_default: boolean;
  team_version: number | null;
}

export interface SandboxEventView {
  event_id: string;
  status: string;
  access: string;
  target: string;
  reason: string | null;
  allowing_line: string | null;
}

export interface ScanComparisonReply {
  before: ScanReply;
  after: ScanReply;
  comparison: VerbatimJson;
}

export interface ScanHistory {
  scans: ScanReply[];
  next_cursor: string | null;
  scans_packages: boolean;
  scans_deep: boolean;
}

export interface ScanIdReply {
  id: string;
}

export interface ScanReply {
  id: string;
  source: string;
  subject: string;
  version: string | null;
  mode: string;
  status: string;
  step: string;
  percent: number;
  error: string | null;
  not_scanned: boolean;
  public: boolean;
  created_at: string;
  summary: SeverityCounts;
  submitted_by?: string | null;
  active?: SeverityCounts;
}

export interface ScanWithNotes {
  id: string;
  source: string;
  subject: string;
  version: string | null;
  mode: string;
  status: string;
  step: string;
  percent: number;
  error: string | null;
  not_scanned: boolean;
  public: boolean;
  created_at: string;
  summary: SeverityCounts;
  submitted_by?: string | null;
  active?: SeverityCounts;
  previous_id: string | null;
  blocked_tools: string[];
  notes: FindingNote[];
  report: VerbatimJson;
}

export interface ScopeReply {
  name: string;
  description: string;
}

export interface ServerListChanged {
  version: number;
}

export interface ServerMachine {
  id: number;
  name: string;
  is_guarded: boolean;
}

export interface ServerRequestPage {
  requests: ServerRequestReply[];
  next_cursor: string | null;
}

export interface ServerRequestReply {
  id: number;
  server: string;
  has_version: boolean;
  reason: string;
  event_id: string;
  machine_id: number;
  machine_name: string;
  person: string | null;
  asked_at: string;
  status: string;
  answered_by: string | null;
  answered_at: string | null;
  answer: string | null;
}

export interface ServerStats {
  tool_server: string;
  unique_tools: number;
  tools: ToolStats[];
  p99_ms: number | null;
  last_event: string | null;
  total_events: number;
  allowed: number;
  blocked: number;
  withheld: number;
  stopped: number;
  human_review: number;
  errors: number;
  with_findings: number;
  p50_ms: number | null;
  p95_ms: number | null;
}

export interface ServerStatsList {
  unique_servers: number;
  servers: ServerStats[];
}

export interface ServerUseReply {
  machine_id: number;
  machine_name: string;
  person: string | null;
  guarded: boolean;
  sandboxed: boolean;
  clients: string[];
  server_names: string[];
}

export interface SeverityCounts {
  critical: number;
  high: number;
  medium: number;
  low: number;
  info: number;
  total: number;
}

export interface SignOutReply {
  ended: boolean;
}

export type SignatureCheck = "checked" | "unchecked";

export interface StatsReply {
  since: string | null;
  first_event: string | null;
  notices: number;
  observed: number;
  unique_tools: number;
  unique_servers: number;
  unique_agents: number;
  top_tools: TopTool[];
  top_rules: TopRule[];
  guards: GuardCount[];
  series_start: string;
  series_step_seconds: number;
  series: CountsReply[];
  p99_ms: number | null;
  last_event: string | null;
  total_events: number;
  allowed: number;
  blocked: number;
  withheld: number;
  stopped: number;
  human_review: number;
  errors: number;
  with_findings: number;
  p50_ms: number | null;
  p95_ms: number | null;
}

export interface StoryItem {
  kind: string;
  target: string;
  detail: string | null;
  count: number;
  failed: number;
  unconfirmed: number;
  call_id: string;
}

export interface StoryListOfStoryItem {
  total: number;
  items: StoryItem[];
}

export interface StoryListOfStoryStep {
  total: number;
  items: StoryStep[];
}

export interface StoryListOfStoryStop {
  total: number;
  items: StoryStop[];
}

export interface StoryListOfStorySubagent {
  total: number;
  items: StorySubagent[];
}

export interface StorySource {
  call_id: string | null;
  tool_server: string | null;
  tool_name: string | null;
  passage: string | null;
  suspect_values: string[];
}

export interface StoryStep {
  event_id: string;
  timestamp: string;
  tool_server: string;
  tool_name: string;
  subagent: string | null;
  policy_decision: string;
  outcome: string;
  verb: string;
  action: CallAction;
  awaits_repeat: boolean;
  guards: string[];
  arguments_gap: string | null;
}

export interface StoryStepPage {
  steps: StoryStep[];
  next_cursor: string | null;
}

export interface StoryStop {
  step: StoryStep;
  rule: string;
  reason: string;
  answer: string | null;
  source: StorySource | null;
}

export interface StorySubagent {
  id: string;
  calls: number;
  stopped: number;
}

export interface SummaryFact {
  label: string;
  argument: string | null;
  value: string;
  cut: number;
}

export interface SummaryProgram {
  depth: number;
  words: string[][];
}

export interface TeamPolicyReply {
  version: number;
  author: string | null;
  comment: string | null;
  recorded_at: string | null;
  in_force: boolean;
  rules: JsonObject;
  kill_switches: KillSwitchReply[];
  require_team_reviewer: boolean;
  rules_text: string;
  text: string;
  warnings: string[];
  history: TeamPolicyVersion[];
  next_cursor: string | null;
  newest_version: number;
  config: string;
  ignored_by_outdated: string[];
  preview?: JsonElement | null;
  diff: ChangedLine[];
  refused_servers: ObjectedServer[];
}

export interface TeamPolicyVersion {
  version: number;
  author: string | null;
  comment: string | null;
  recorded_at: string | null;
}

export interface TeamStatus {
  org_id: string;
  scopes: string[];
  address: string;
  witness: string;
  open_server_requests: number;
}

export interface TestNoticeReply {
  queued: number;
}

export interface ToolStats {
  tool_name: string;
  p99_ms: number | null;
  last_event: string | null;
  total_events: number;
  allowed: number;
  blocked: number;
  withheld: number;
  stopped: number;
  human_review: number;
  errors: number;
  with_findings: number;
  p50_ms: number | null;
  p95_ms: number | null;
}

export interface TopRule {
  policy_rule: string;
  policy_decision: string;
  total_events: number;
}

export interface TopTool {
  tool_server: string;
  tool_name: string;
  p99_ms: number | null;
  last_event: string | null;
  total_events: number;
  allowed: number;
  blocked: number;
  withheld: number;
  stopped: number;
  human_review: number;
  errors: number;
  with_findings: number;
  p50_ms: number | null;
  p95_ms: number | null;
}

export type VerbatimJson = unknown;

export interface VerificationReply {
  state: string;
  progress: number | null;
  checked_at: string | null;
  check_error: string | null;
  entries: number;
  report: VerificationResult | null;
}

export interface VerificationResult {
  entries: number;
  calls: number;
  legacy_entries: number;
  old_damage: number;
  public_key: string | null;
  checkpoint: string | null;
  checkpoint_size: number | null;
  recoveries: string[];
  fault: FaultReply | null;
}
