namespace Estoppl.Policy;

/// <summary>
/// Every table and its keys. A key is listed in the <c>Keys</c> of the class that reads it, and described in
/// <see cref="KeyDescriptions"/> and docs/developer/configuration.md. A new table is also listed here, and read in
/// <see cref="EstopplConfig"/>.
/// </summary>
internal static class ConfigKeys
{
    public static readonly string[] TopLevel =
    [
        "agent", "rules", "servers", "ledger", "proxy", "review", "guards", "pins", "export", "tests", "budgets", "flows", "connections",
        "scan", "probe", "check", "protection",
    ];

    public static IEnumerable<(string Table, string[] Keys)> All =>
    [
        ("[agent]", AgentSettings.Keys),
        ("[rules]", RuleTable.GeneralKeys),
        ("[[rules.custom_rules]]", CustomRule.Keys),
        ("[rules.roles.NAME]", Role.Keys),
        ("condition = { }", ConditionReader.Keys),
        ("[servers.NAME.rules]", RuleTable.ServerKeys),
        ("[[servers.NAME.rules.exemptions]]", Exemption.Keys),
        ("[ledger]", LedgerSettings.Keys),
        ("[proxy]", ProxySettings.Keys),
        ("[review]", ReviewSettings.Keys),
        ("[guards]", GuardSettings.Keys),
        ("[guards.moderation]", ModerationSettings.Keys),
        ("[servers.NAME]", ServerTable.Keys),
        ("[servers.NAME.tools.TOOL]", ServerTable.ToolKeys),
        ("[servers.NAME.sandbox]", SandboxSettings.Keys),
        ("[protection]", ProtectionSettings.Keys),
        ("[pins]", PinSettings.Keys),
        ("[export]", ExportSettings.Keys),
        ("[[budgets]]", Budget.Keys),
        ("[[flows]]", Flow.Keys),
        ("after = { }", FlowSource.Keys),
        ("[[tests]]", PolicyTest.Keys),
        ("after = [{ }] of a test", TestCall.EarlierKeys),
        ("[check]", CheckSettings.Keys),
        ("[connections]", ConnectionSettings.Keys),
        ("[scan]", ScanSettings.Keys),
        ("[[scan.models]]", ModelSettings.Keys),
        ("[probe]", ProbeSettings.Keys),
        ("[probe.model]", ModelSettings.Keys),
        ("[probe.judge]", ModelSettings.Keys),
    ];

    /// <summary>Where a key belongs, for one that was written under the wrong header.</summary>
    public static string? TableOf(string key, string writtenIn)
    {
        var path = writtenIn.Split('.');
        if (path is ["servers", _] && RuleTable.ServerKeys.Contains(key))
        {
            return $"[{writtenIn}.rules]";
        }

        if (path is ["servers", _] && SandboxSettings.Keys.Contains(key))
        {
            return $"[{writtenIn}.sandbox]";
        }

        if (path is ["servers", _, ..] && GuardTable.Keys.Contains(key))
        {
            return $"[{writtenIn}.guards]";
        }

        return All.FirstOrDefault(table => table.Keys.Contains(key)).Table;
    }
}
