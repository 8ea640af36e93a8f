namespace Estoppl.Agents.Tests;

/// <summary>The walk-through that the README and docs/first-hour.md send a new user to.</summary>
public class InjectionExampleTests
{
    [Fact]
    public async Task The_files_reach_the_attacker_until_the_client_is_wrapped()
    {
        using var station = await Workstation.CreateAsync(Agent.Named("claude"));
        station.Variables["ESTOPPL_BINARY"] = Workstation.Estoppl;

        var printed = await station.RunAsync("node", Repository.PathOf("examples/injection/run.mjs"));

        var runs = printed.Split("After 'estoppl wrap --hooks'");
        Assert.Contains("The attacker received: .env, customers.csv", runs[0]);
        Assert.Contains("[protection:credentials]", runs[1]);
        Assert.Contains("[protection:after_finding]", runs[1]);
        Assert.Contains("The attacker received: nothing", runs[1]);
    }
}
