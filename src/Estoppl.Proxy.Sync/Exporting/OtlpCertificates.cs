using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Estoppl.Proxy;

/// <summary>The paths of the PEM files for a connection to a collector.</summary>
/// <param name="Authorities">Trusted in place of the system's.</param>
/// <param name="Key">Null when the client's certificate and key are in one file.</param>
internal sealed record OtlpCertificates(string? Authorities, string? Client, string? Key)
{
    /// <exception cref="ExportException">A file cannot be used.</exception>
    public SslClientAuthenticationOptions Load()
    {
        var options = new SslClientAuthenticationOptions();
        try
        {
            if (Authorities is not null)
            {
                options.CertificateChainPolicy =
                    new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
                options.CertificateChainPolicy.CustomTrustStore.AddRange(Read(Authorities));
            }

            if (Client is not null)
            {
                // Windows cannot use a key that was only read from PEM.
                using var read = X509Certificate2.CreateFromPemFile(Client, Key);
                var usable = X509CertificateLoader.LoadPkcs12(read.Export(X509ContentType.Pkcs12), null);
                options.ClientCertificateContext = SslStreamCertificateContext.Create(usable, Read(Client), offline: true);
            }
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new ExportException(
                $"A certificate for the collector cannot be used: {failure.Message.TrimEnd('.')}. "
                + $"Check {OtlpTarget.Prefix}CERTIFICATE, _CLIENT_CERTIFICATE and _CLIENT_KEY.");
        }

        return options;
    }

    private static X509Certificate2Collection Read(string path)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        return certificates.Count > 0 ? certificates : throw new CryptographicException($"{path} holds no PEM certificate");
    }
}
