"""What the page "Try your own data" runs in the browser. It is no part of optk."""
