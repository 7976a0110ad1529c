"""Who may see what: tokens, logins, and the checks that keep other web pages out."""
