"""A schedule of send-out pressure against the weather (Case and others, Hill Air Force Base)."""
