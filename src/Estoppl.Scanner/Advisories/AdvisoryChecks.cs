using Estoppl.Scanner.Dependencies;
using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Reports;

namespace Estoppl.Scanner.Advisories;

/// <summary>Looks packages up in the advisories that the user chose, and says which it could not look up.</summary>
internal static class AdvisoryChecks
{
    public static async Task<List<Exposure>> RunAsync(
        List<Dependency> all, ScanOptions options, Notebook notebook, CancellationToken cancellation)
    {
        if (all.Count == 0)
        {
            return [];
        }

        if (options is { Advisories: [], OsvApi: null })
        {
            notebook.Skip(Check.Dependencies, "no advisories to compare with; add --advisories PATH or --osv");
            return [];
        }

        void LeaveOut(Func<Dependency, bool> which, string why)
        {
            if (all.Where(which).Select(package => Quote.Of(package.Name)).Distinct().ToList() is [_, ..] names)
            {
                notebook.Skip(Check.Dependencies, $"{why}: {Quote.Some(names)}");
            }
        }

        LeaveOut(package => package.IsForeign, "not from a registry");
        LeaveOut(package => package is { IsForeign: false, Version: null }, "no exact version or lock file");
        var packages = all.FindAll(package => package is { IsForeign: false, Version: not null });
        var dump = new OsvDump(packages);
        options.Advisories.ToList().ForEach(path => dump.Read(path, cancellation));
        if (dump.Unreadable.Count > 0)
        {
            notebook.Skip(Check.Dependencies, $"advisories that are not JSON: {Quote.Some(dump.Unreadable)}");
        }

        var exposures = dump.Exposures;
        if (options.OsvApi is { } api && packages.Count > 0)
        {
            try
            {
                exposures.AddRange(await OsvApi.AskAsync(api, packages, options.Connection.Timeout, cancellation));
                dump.Covered.UnionWith(packages.Select(package => package.Ecosystem));
            }
            catch (ScanException failure)
            {
                notebook.Fail(Check.Dependencies, failure.Message);
            }
        }

        foreach (var ecosystem in packages.Select(package => package.Ecosystem).Distinct())
        {
            if (dump.Covered.Contains(ecosystem))
            {
                notebook.Ran(Check.Dependencies);
            }
            else if (options.Advisories.Count > 0)
            {
                notebook.Skip(Check.Dependencies, $"the advisories hold nothing for {ecosystem.Name}");
            }
        }

        exposures = [.. exposures.GroupBy(exposure => (exposure.Package.Place.Server, exposure.Package.Purl)).SelectMany(OnePerFlaw)];
        notebook.Add(exposures.Select(FindingOf));
        return exposures;
    }

    // Several databases describe one flaw, and name each other as aliases, also by way of a third. The one that rates it is kept.
    private static IEnumerable<Exposure> OnePerFlaw(IEnumerable<Exposure> exposures)
    {
        var flaws = new List<(Exposure Kept, HashSet<string> Names)>();
        var ranked = exposures.OrderByDescending(each => each.Advisory.Severity).ThenBy(each => each.Advisory.Id, StringComparer.Ordinal);
        foreach (var exposure in ranked)
        {
            flaws.Add((exposure, [exposure.Advisory.Id, .. exposure.Advisory.Aliases]));
            var same = flaws.FindAll(flaw => flaw.Names.Overlaps(flaws[^1].Names));
            foreach (var later in same.Skip(1))
            {
                same[0].Names.UnionWith(later.Names);
                flaws.Remove(later);
            }
        }

        return flaws.Select(flaw => flaw.Kept);
    }

    private static ScanFinding FindingOf(Exposure exposure)
    {
        var (package, advisory) = exposure;
        var rule = advisory.IsMalware ? ScanRules.Malicious : ScanRules.Vulnerable;
        var names = string.Join(
            ", ", advisory.Aliases.Where(alias => alias.StartsWith("CVE-", StringComparison.Ordinal)).Prepend(advisory.Id));
        var notes = (package.IsForDevelopment ? " It is used only in development." : "")
            + (advisory.Severity is null ? " The advisory is not rated." : "");
        var place = package.Place with { Purl = package.Purl, Advisory = advisory.Id };
        var finding = ScanFinding.Of(
            rule, place, $"{package} is affected by {names}.{notes}", advisory.Summary, $"{package.Key.Name} {advisory.Id}");
        return finding with
        {
            Severity = advisory.Severity ?? ScanSeverity.Medium,
            Remediation = !advisory.IsMalware && advisory.FixFor(package) is { } fix
                ? $"Upgrade {package.Name} to {fix} or later."
                : rule.Remedy,
        };
    }
}
