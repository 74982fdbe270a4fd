"""The YAML file that describes a wind farm."""
