"""YAML files that remember their lines, so that each mistake is reported at its place."""
