namespace Estoppl.Policy;

/// <summary>
/// What the JSON Schema says about each key of the config. A description is the key's row in docs/developer/configuration.md without its
/// links: the meaning, then the default. A test holds the two together.
/// </summary>
internal static class KeyDescriptions
{
    /// <summary>By the list of keys that the loader allows in a table.</summary>
    private static readonly Dictionary<string[], Func<string, string?>> Tables = new()
    {
        [AgentSettings.Keys] = Agent,
        [RuleTable.GeneralKeys] = Rules,
        [RuleTable.AgentKeys] = Rules,
        [RuleTable.ServerKeys] = Rules,
        [CustomRule.Keys] = CustomRules,
        [Exemption.Keys] = Exemptions,
        [ConditionReader.Keys] = Conditions,
        [Role.Keys] = Roles,
        [LedgerSettings.Keys] = Ledger,
        [ProxySettings.Keys] = Proxy,
        [ReviewSettings.Keys] = Review,
        [GuardSettings.Keys] = Guards,
        [GuardTable.Keys] = Guards,
        [ModerationSettings.Keys] = Moderation,
        [ServerTable.Keys] = ServersAndTools,
        [ServerTable.ToolKeys] = ServersAndTools,
        [SandboxSettings.Keys] = Sandbox,
        [ProtectionSettings.Keys] = Protection,
        [PinSettings.Keys] = Pins,
        [Budget.Keys] = Budgets,
        [Flow.Keys] = Flows,
        [FlowSource.Keys] = CallsOfFlow,
        [CallSelector.Keys] = CallsOfFlow,
        [PolicyTest.Keys] = Tests,
        [TestCall.EarlierKeys] = Tests,
        [CheckSettings.Keys] = Check,
        [ExportSettings.Keys] = Export,
        [ConnectionSettings.Keys] = Connections,
        [ScanSettings.Keys] = Scan,
        [ModelSettings.Keys] = Models,
        [ProbeSettings.Keys] = Probe,
    };

    /// <summary>Null for the top level, whose keys are the tables.</summary>
    public static string? Of(string[] tableKeys, string key) => Tables.GetValueOrDefault(tableKeys)?.Invoke(key);

    private static string? Agent(string key) => key switch
    {
        "id" => "The agent's name. It also selects a table of `agent_rules`. Default: `\"my-agent\"`.",
        "version" => "The agent's version. Default: `\"0.1.0\"`.",
        "authorized_by" => "Who answers for the agent. Default: `\"\"`.",
        _ => null,
    };

    private static string? Rules(string key) => key switch
    {
        "allow_tools" or "allow_resources" or "allow_prompts" =>
            "Patterns. If there are any, everything else of that kind is blocked. Default: `[]`.",
        "block_tools" or "block_resources" or "block_prompts" => "Always blocked. Default: `[]`.",
        "human_review_tools" or "human_review_resources" or "human_review_prompts" => "Need a person's approval. Default: `[]`.",
        "max_amount_usd" => "A tool call with a larger amount is blocked. Default: none.",
        "human_review_above_usd" => "`human_review_tools` need approval only above this amount, or without an amount. Default: none.",
        "amount_field" => "The field that holds the amount. Default: `\"amount\"`.",
        "rate_limit_per_minute" => "Calls a minute for each tool; 0 is unlimited. Default: `0`.",
        "rate_limit_tools" => "A table from tool name or pattern to its own limit. Default: `{}`.",
        "custom_rules" => "Rules on arguments; see below. Default: `[]`.",
        "redact_fields" => "Names of fields whose values are masked in the ledger. Default: `[]`.",
        "mode" => "`\"observe\"` records what the rules would refuse, and forwards the call. Default: `\"enforce\"`.",
        "fail_mode" => "`\"open\"` forwards a call that needs review when nobody can be asked. Default: `\"closed\"`.",
        "hide_blocked_tools" => "Leave tools that can never run out of `tools/list`. Default: `false`.",
        "protect_estoppl" => "Block calls that point at Estoppl itself. Default: `true`.",
        "agent_rules" => "A table for each agent; see below. Default: none.",
        "roles" => "A table for each role; see below. Default: none.",
        "exemptions" => "Calls to which one rule does not apply; see below. Default: `[]`.",
        "inherit" => "`false` leaves out the general `[rules]`, apart from `redact_fields`. Default: `true`.",
        _ => null,
    };

    private static string? Exemptions(string key) => key switch
    {
        "rule" => "A list such as `block_tools`, `max_amount_usd`, `human_review_above_usd`, `custom:NAME`, `role:NAME`, `flow:NAME` "
            + "or `protection:CHECK`. Required.",
        "tool" or "resource" or "prompt" => "The exact name; `*` is no wildcard here. One of the three is required. Default: none.",
        "condition" => "As in a custom rule. An ambiguous value is not exempt. Default: always holds.",
        "subjects" => "For a protection check: the actions that are exempt, such as `send to eve@example.com`. Default: anything.",
        _ => null,
    };

    private static string? CustomRules(string key) => key switch
    {
        "name" => "Recorded as `custom:NAME`. Required.",
        "tool" => "A pattern or a list of them. Default: `\"*\"`.",
        "resource" or "prompt" => "One of these in place of `tool` makes the rule judge resources or prompts. Default: none.",
        "condition" => "See the next table. Default: always holds.",
        "action" => "`\"block\"`, `\"human_review\"` or `\"allow\"`. Required.",
        "reason" => "What the model is told. Default: the condition in words.",
        _ => null,
    };

    private static string? Conditions(string key) => key switch
    {
        "field" or "operator" or "value" => "One test of one field.",
        "ignore_case" => "`true` makes `eq`, `in`, `contains`, `matches` and their opposites ignore letter case.",
        "all" or "any" => "A list of conditions, in place of the keys above.",
        "not" => "One condition, in place of the keys above.",
        _ => null,
    };

    private static string? Roles(string key) => key switch
    {
        "agents" => "Agent ids. `\"*\"` stands for all that no role lists. Default: none.",
        "allowed_tools" or "denied_tools" =>
            "Patterns. A denial wins, and is recorded as `role:NAME`. Only `denied_tools` covers the gateway's actions. Default: all, "
            + "none.",
        "max_tokens_per_request" => "In the gateway: a longer prompt is blocked, and the reply is capped. Default: none.",
        "rate_limit" =>
            "Such as `\"60/min\"`, per `sec`, `min`, `hour` or `day`. The gateway counts an agent's requests. Tool calls are counted "
            + "for each tool, at that rate a minute, rounded up. Default: none.",
        "data_clearance" =>
            "`\"public\"` and `\"internal\"` have personal data and secrets masked in results and replies, `\"confidential\"` only "
            + "secrets, and `\"restricted\"` nothing. Default: `\"public\"`.",
        "allowed_data_scopes" or "denied_data_scopes" => "In the gateway: patterns for a request's `data_scope`. Default: all, none.",
        _ => null,
    };

    private static string? Ledger(string key) => key switch
    {
        "db_path" => "The database, on a local disk. The keys do not move with it. Default: `\".estoppl/events.db\"`.",
        "durability" =>
            "An entry survives a killed process at once, and a power cut within a second. `\"full\"` flushes it before the call is "
            + "forwarded. Default: `\"process\"`.",
        "payloads" => "Keep arguments and results after redaction. `\"hashes\"` keeps neither. Default: `\"redacted\"`.",
        "max_payload_bytes" => "How much of each is kept, up to 512 MiB. Default: `65536`.",
        "retention_days" => "How long arguments and results are kept, from 1 to 36500. Entries stay. Default: for ever.",
        "max_size_mb" =>
            "The database's size in MiB at which the oldest arguments and results are erased, from 4. Entries stay. Default: no cap.",
        "cloud_endpoint" => "A team server's address, ending in `/v1/events`. Default: none.",
        "cloud_api_key" => "Its API key. Without `cloud_endpoint` it gives a warning, and events stay local. Default: none.",
        "org_id" => "Your organisation on that server. Default: none.",
        _ => null,
    };

    private static string? Proxy(string key) => key switch
    {
        "block_response" =>
            "A blocked tool call gets a result with `isError`. `\"error\"` gives the JSON-RPC error of estoppl 0.26. Default: "
            + "`\"result\"`.",
        "max_message_bytes" => "A larger message is refused. From 1 KiB to 1 GiB. Default: `67108864` (64 MiB).",
        "max_depth" => "A message nested deeper is refused. From 4 to 1000. Default: `128`.",
        "shutdown_grace_seconds" => "How long the server gets to exit before it is killed, up to an hour. Default: `3`.",
        "upstream_timeout_seconds" =>
            "How long a server may stay silent on a request that came or went over HTTP, up to a day. Default: `300`.",
        "session_idle_seconds" =>
            "`start-http` forgets a session that has had no request or open stream for this long, up to 30 days. Default: `1800`.",
        "max_server_processes" =>
            "How many sessions `start-http -- COMMAND` serves at once, each with its own process, up to 1000. "
            + "It also caps the processes that one agent's callers share, one for each credential. Default: `32`.",
        _ => null,
    };

    private static string? Review(string key) => key switch
    {
        "hold_seconds" => "How long a held call waits before the client is told to repeat it, up to a day. Default: `50`.",
        "expires_seconds" => "How long its review can be answered, up to 30 days. Default: `900`.",
        "max_open_per_agent" => "How many reviews one agent may have open. Default: `20`.",
        "notify" => "Announce a held call on the desktop. Default: `true`.",
        "ask_in_client" =>
            "Also ask in the client itself, through elicitation or its hooks. Default: `false` for proxies, `true` for hooks.",
        _ => null,
    };

    private static string? Guards(string key) => key switch
    {
        "secrets" or "pii" or "injection" or "links" => "The built-in detectors. Default: `\"log\"`.",
        "keywords" or "regex" or "length" => "Use `keyword_list`, `patterns` and `max_length`. Default: `\"log\"` once set up.",
        "moderated" => "Uses `moderation`. It cannot redact. Default: `\"log\"` once set up.",
        "shadowing" or "behaviour" or "loops" => "The guards that need history. They cannot redact. Default: `\"log\"`.",
        "waive" => "Rules that give no finding, such as `\"pii.ip-address\"` or `\"pii.*\"`. Default: `[]`.",
        "allowed_hosts" => "If set, a link to any other host is a finding. A host covers its subdomains. Default: any.",
        "denied_hosts" => "A link to one of these is a finding. Default: `[]`.",
        "keyword_list" => "Words and phrases, matched whole and in any letter case. Default: `[]`.",
        "patterns" => "Regular expressions by name, run without backtracking. Default: `{}`.",
        "max_length" => "The most characters in one string. Default: none.",
        "loop_calls" => "How many identical calls are a loop. Default: `10`.",
        "moderation" => "The endpoint for `moderated`, as the table `[guards.moderation]`. Default: none.",
        _ => null,
    };

    private static string? Moderation(string key) => key switch
    {
        "endpoint" => "The base address of an OpenAI-compatible API. Plain HTTP is for this machine only. Required.",
        "model" => "The moderation model. Default: the endpoint's.",
        "api_key_env" =>
            "The variable that holds the key. Servers do not get a variable whose name has `ESTOPPL_` and `KEY`. Default: "
            + "`\"ESTOPPL_MODERATION_KEY\"`.",
        "timeout_seconds" => "How long a text waits for its verdict, up to 300. Default: `10`.",
        _ => null,
    };

    private static string? ServersAndTools(string key) => key switch
    {
        "rules" or "tools" => "For a server: its rules, and its tools' tables. Default: none.",
        "guards" => "Actions, and a `waive` list that adds to the wider ones. Default: `[guards]`.",
        "labels" => "What the tool counts as in flows. Default: suggested.",
        "enabled" => "For a tool: `false` blocks it and leaves it out of `tools/list`. Default: `true`.",
        "sandbox" => "For a server: what its own process may reach. Default: not confined.",
        _ => null,
    };

    private static string? Sandbox(string key) => key switch
    {
        "read" => "Files and folders that the server may read. A relative path starts at the config's folder. Default: `[]`.",
        "write" => "Files and folders that it may read and change. Default: `[]`.",
        "hosts" => "Where it may connect: `HOST:PORT`, `HOST:*`, or `HOST` for ports 80 and 443. Default: `[]`.",
        "env" => "The names of the variables that it gets. A final `*` stands for any ending. Default: `[]`.",
        "mode" => "`\"observe\"` records what the lists leave out, and lets it through. Default: `\"enforce\"`.",
        _ => null,
    };

    private static string? Protection(string key) => key switch
    {
        "level" => "What is stopped without a rule: `\"standard\"`, `\"strict\"`, which asks more, or `\"off\"`. Default: `\"off\"`.",
        "pin_packages" =>
            "An `npx` or `uvx` server keeps its pinned version until you approve another. `[pins] on_change` overrides this. "
            + "Default: `false`.",
        _ => null,
    };

    private static string? Pins(string key) => key switch
    {
        "on_change" =>
            "For a pinned definition or code that changes: `\"log\"`, `\"human_review\"` or `\"block\"`. `\"paused\"` switches pins off. "
            + "Default: `\"log\"`.",
        "on_new" => "For a tool that a server adds later. Default: as `on_change`.",
        _ => null,
    };

    private static string? Budgets(string key) => key switch
    {
        "name" => "Recorded as `budget:NAME`. A new name starts at zero. Required.",
        "server" or "tool" => "Patterns for the tool calls that are charged. Default: all.",
        "field" => "The field to sum. Without it, calls are counted. Default: none.",
        "limit" => "From 0 to 10<sup>15</sup>. Required.",
        "per" =>
            "A sliding window such as `\"90s\"`, `\"15m\"`, `\"2h\"`, `\"1d\"` or `\"1w\"`, up to `\"366d\"`; or `\"session\"`. "
            + "Required.",
        "action" => "Or `\"human_review\"`, or `\"log\"`. Default: `\"block\"`.",
        _ => null,
    };

    private static string? Flows(string key) => key switch
    {
        "name" => "Recorded as `flow:NAME`. Required.",
        "preset" => "`\"data_theft\"`, in place of `after` and `call`. It is also the default name. "
            + "Beside a protection level it concerns only suspect calls. Default: none.",
        "after" => "The earlier call, or a list of calls that must all have happened. Required.",
        "call" => "The call that is restricted. Required.",
        "copied_text" => "Only if its arguments hold text from the earlier result. Default: `false`.",
        "field" => "Where to look for that text. Default: all arguments.",
        "within" => "How long the earlier call counts. Default: `\"1h\"`.",
        "action" => "Or `\"block\"`, or `\"log\"`. Default: `\"human_review\"`.",
        _ => null,
    };

    private static string? CallsOfFlow(string key) => key switch
    {
        "server" or "tool" => "Patterns for the calls that are meant. Default: all.",
        "label" => "A label that the tool must have. Default: any.",
        "finding" => "For `after`: a guard or a rule that the result must have set off. Default: none.",
        _ => null,
    };

    private static string? Tests(string key) => key switch
    {
        "name" => "What a failure is called. Default: the tool and the line.",
        "agent" => "The calling agent. Default: the config's.",
        "server" => "The server that is called. Default: one without a table.",
        "tool" or "resource" or "prompt" => "One of these: the name, or the URI of the resource. Required.",
        "arguments" => "The call's arguments. Default: `{}`.",
        "user_said" => "The user's prompt before the calls, for the protection level. Default: none.",
        "after" => "A call that is made first, or a list of them, each with its own server, tool and arguments. Default: none.",
        "expect" => "`\"allow\"`, `\"human_review\"` or `\"block\"`. Required.",
        "rule" => "A pattern for the deciding rule, such as `\"budget:*\"`. Default: any.",
        "result" => "For a call in `after`: the text that the server answers with. Default: `\"\"`.",
        "times" => "For a call in `after`: how often it is made, up to 10,000. Default: `1`.",
        _ => null,
    };

    private static string? Check(string key) => key switch
    {
        "unknown_names" =>
            "With `\"note\"`, `estoppl policy check` lists the tools and fields that no pinned tool has, and does not fail on them. The "
            + "presets set it. Default: `\"fail\"`.",
        _ => null,
    };

    private static string? Export(string key) => key switch
    {
        "otlp_endpoint" =>
            "The base address of an OTLP/HTTP receiver, such as `\"http://localhost:4318\"`, or `\"env\"` for the one in "
            + "`OTEL_EXPORTER_OTLP_ENDPOINT`. Without it nothing is sent. Default: none.",
        "api_key_env" =>
            "The variable that holds the whole value of the key's header. With a key, the endpoint must be https or on this machine. "
            + "Default: `\"ESTOPPL_OTLP_KEY\"`.",
        "api_key_header" => "The header that carries the key. Default: `\"Authorization\"`.",
        "service_name" => "The resource's `service.name`. Default: `\"estoppl\"`.",
        "payloads" => "Also send arguments and results as the ledger has them, and the reasons that may quote them. Default: `false`.",
        _ => null,
    };

    private static string? Connections(string key) => key switch
    {
        "watch" => "Patterns for the servers whose connections are recorded, from their next start. Default: `[]`.",
        "interval_ms" => "The time between samples, from 20 up to an hour. Default: `500`.",
        "expected" => "Addresses and networks, such as `\"10.0.0.0/8\"`, that are recorded without a finding. Default: `[]`.",
        _ => null,
    };

    private static string? Scan(string key) => key switch
    {
        "advisories" => "OSV dumps that every scan reads, relative to the config. Default: `[]`.",
        "models" => "The panel of a deep scan, one `[[scan.models]]` each. Default: none.",
        _ => null,
    };

    private static string? Models(string key) => key switch
    {
        "name" => "What reports call it. Default: the model's id.",
        "provider" => "The API that the endpoint speaks. Or `\"anthropic\"`, or `\"gemini\"`. Default: `\"openai\"`.",
        "endpoint" => "The base of the API, such as one ending in `/v1`. With a key it must be https or on this machine. Required.",
        "model" => "The model's id at that endpoint. Required.",
        "api_key_env" => "The variable that holds the key. Servers that a scan starts do not inherit it. Default: none.",
        "timeout_seconds" => "For one request, up to an hour. Default: `120`.",
        _ => null,
    };

    private static string? Probe(string key) => key switch
    {
        "budget" => "The most cases for one tool, up to 10,000. Default: `200`.",
        "tools" => "The names of the tools to probe. Default: all.",
        "output" or "markdown" or "sarif" =>
            "Where to write the report as JSON, Markdown and SARIF, relative to the config. Default: none.",
        "resume" => "Go on from where an interrupted run stopped. Default: `false`.",
        "chains" => "How many multi-step chains the model follows from each tool, up to 20. Default: `0`.",
        "dry_run" => "List the cases and call no tool. Default: `false`.",
        "ci" => "Plain progress lines, and exit 1 on a finding at the threshold. Default: `false`.",
        "severity_threshold" => "Or `\"critical\"`, `\"high\"`, `\"low\"`, `\"info\"`. Default: `\"medium\"`.",
        "seed" => "Chooses the markers and the order of the cases. Default: `1`.",
        "timeout_seconds" => "A call that takes longer is a hang. Up to an hour. Default: `10`.",
        "model_calls" => "The most questions to the model and the judge in one run, up to 100,000. Default: `100`.",
        "model" => "`[probe.model]`, with the keys of a model. It writes more cases and judges replies. Default: none.",
        "judge" => "`[probe.judge]`, a separate model for the verdicts. Default: the model.",
        _ => null,
    };
}
