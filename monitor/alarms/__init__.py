"""What an operator is told, and when: the one definition behind the page, the alerts and the `alarms` table."""
