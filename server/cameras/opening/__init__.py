"""Opening a source: addresses, logins, TLS and HTTP, up to its packets or the reason why there are none."""
