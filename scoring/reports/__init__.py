"""Results for people to look at: the self-contained HTML reports, and what the site shares with them."""
