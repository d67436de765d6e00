"""From files, columns and specifications to schedules."""
