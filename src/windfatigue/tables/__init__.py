"""What every step shares: tasks and their runner, records, the quality summary, and the published tables."""
