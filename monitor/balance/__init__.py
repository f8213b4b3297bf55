"""Header balances, segment flows and flags, from cleaned readings."""
