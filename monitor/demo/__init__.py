"""A seeded, simulated refinery: its site file, and a historian that writes its readings as CSV."""
