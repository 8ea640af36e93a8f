namespace Estoppl.Ledger;

/// <summary>Where a <see cref="LedgerTransaction"/> keeps entries. A read sees what the same transaction has inserted.</summary>
public interface IEntryRows
{
    /// <param name="subject">What <see cref="EntriesAbout"/> finds it by.</param>
    /// <param name="subtrees">The roots of the tree that it completes.</param>
    void Insert(Entry entry, string kind, string subject, byte[] subtrees);

    /// <summary>A call and the entries that name it, or the entries of one policy. Oldest first.</summary>
    IEnumerable<Entry> EntriesAbout(string subject, bool payloads);

    /// <summary>Newest first. For any kind but calls and results.</summary>
    IEnumerable<Entry> NewestOfKind(string kind);

    /// <summary>Oldest first, without payloads. For any kind but calls and results.</summary>
    IEnumerable<Entry> OfKindAfter(string kind, long position);
}

/// <summary>The storage of a <see cref="StateTable"/>, which describes each method.</summary>
public interface IStateRows
{
    string? Find(string name);

    List<(string Name, string Value)> StartingWith(string prefix);

    void Put(string name, string value);

    void PutAsNewest(string name, string value);

    void KeepNewest(string prefix, int count);

    void Delete(string name);
}

/// <summary>The storage of a <see cref="TallyTable"/>. Times are in milliseconds.</summary>
public interface ITallyRows
{
    /// <summary>The time of a tally's newest row, and the running total after it.</summary>
    (long At, decimal After)? Newest(string name);

    /// <summary>The running total before the first row from a time on.</summary>
    decimal? TotalBefore(string name, long start);

    /// <summary>Adds a row. One that exists keeps its total before.</summary>
    void Put(string name, long at, decimal before, decimal after);

    void DeleteBefore(string name, long start);

    void DeleteAllBefore(string prefix, long start);

    void MoveBack(string name, long milliseconds);
}
