"""From each window's damage to the years that are left."""
