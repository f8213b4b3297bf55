"""Units of measure: reading them, converting them to SI, and choosing those that people see."""
