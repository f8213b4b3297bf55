"""From cleaned tags to SI values, and to the flow and the state at each port."""
